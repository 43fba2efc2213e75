import { Assembler } from "../../fem/assembly.js";
import type { Form } from "../../fem/form.js";
import type { Precision } from "../../kernel/language.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { grow } from "../../mesh/box.js";
import { Layout } from "../../mesh/layout.js";
import { SiteData } from "../../mesh/site-data.js";
import { BLOCK, Dense, padded } from "../../solve/dense.js";
import { range } from "../../util.js";
import { BiotCoefficients, propertyRules } from "./coefficients.js";
import { ELASTIC_PROPERTIES, ElasticLikeness, WINDOW } from "./elastic-likeness.js";
import type { PatchShape } from "./patch-shape.js";

/** The factors of every elastic class, packed for the patch kernels. */
export interface ElasticFactors {
  /** By class: where its inverse starts, its count of free unknowns (padded), and their numbers in the patch. */
  readonly elasticClasses: Int32Array;
  /** By class: [A^-1  A^-1 B'] on the free unknowns, in panels of BLOCK rows, column by column. */
  readonly elasticInverses: Reals;
  readonly elasticSchur: Float64Array;
}

/** The most that one class takes. */
export function bytesPerElasticClass({ vectorSize, pressureSize }: PatchShape, precision: Precision): number {
  return (precision === "f32" ? 4 : 8) * vectorSize * (vectorSize + pressureSize) + 8 * pressureSize ** 2;
}

/** `likenesses` are the `numbers` of an `ElasticLikeness`, one for each class. */
export function factorElasticClasses(
  likenesses: readonly Float64Array[],
  shape: PatchShape,
  form: Form,
  precision: Precision,
  kernels: KernelRuntime,
): ElasticFactors {
  const { vectorSize, pressureSize, paddedPressures } = shape;
  const headerSize = vectorSize + BLOCK + 2;
  const factors = {
    elasticClasses: allocate("i32", likenesses.length * headerSize),
    // Boundary patches are smaller; the pages that they leave untouched cost nothing.
    elasticInverses: allocate(precision, likenesses.length * padded(vectorSize) * (padded(vectorSize) + pressureSize)),
    elasticSchur: allocate("f64", likenesses.length * paddedPressures ** 2),
  };
  const [window, dense] = [new PatchWindow(shape, form, kernels), new Dense(kernels)];
  const [inverse, pushes] = [
    allocate("f64", padded(vectorSize) ** 2),
    allocate("f64", pressureSize * padded(vectorSize)),
  ];
  const [entries, numbers] = [divergenceEntries(shape), new Int32Array(vectorSize)];
  let first = 0;
  likenesses.forEach((likeness, patchClass) => {
    const free = window.assemble(likeness, inverse);
    const n = padded(free.length);
    dense.invert(inverse, n);
    const header = [first, n, ...free, ...range(n - free.length).map(() => vectorSize)];
    factors.elasticClasses.set(header, patchClass * headerSize);

    // pushes = B A^-1, and the Schur complement is that times B'.
    numbers.fill(-1);
    for (let i = 0; i < free.length; i++) numbers[free[i]] = i;
    const divergence = entries.filter(({ unknown }) => numbers[unknown] >= 0);
    pushes.fill(0);
    for (const { pressure, unknown, sign } of divergence)
      addRow(pushes, pressure * n, inverse, numbers[unknown] * n, 1, n, sign);
    const schur = factors.elasticSchur.subarray(patchClass * paddedPressures ** 2);
    for (const { pressure, unknown, sign } of divergence) {
      addRow(schur, pressure * paddedPressures, pushes, numbers[unknown], n, pressureSize, sign);
    }
    packPanels(factors.elasticInverses, first, n + pressureSize, inverse, n, n);
    packPanels(factors.elasticInverses, first + n * BLOCK, n + pressureSize, pushes, pressureSize, n);
    first += n * (n + pressureSize);
  });
  return factors;
}

function scaleUpperTriangle(matrix: Float64Array, n: number, factors: Float64Array): void {
  for (let i = 0; i < factors.length; i++)
    for (let j = i; j < factors.length; j++) matrix[i * n + j] *= factors[i] * factors[j];
}

/** target[at + j] += factor source[from + j step] for j < n. */
function addRow(
  target: Float64Array,
  at: number,
  source: Float64Array,
  from: number,
  step: number,
  n: number,
  factor: number,
): void {
  for (let j = 0; j < n; j++) target[at + j] += factor * source[from + j * step];
}

/** Packs the transpose of `source`, which has `count` rows of n, into panels of `columns` columns. */
function packPanels(
  target: Reals,
  first: number,
  columns: number,
  source: Float64Array,
  count: number,
  n: number,
): void {
  for (let i = 0; i < n; i += BLOCK) {
    for (let m = 0; m < count; m++) {
      for (let row = 0; row < BLOCK; row++) target[first + i * columns + m * BLOCK + row] = source[m * n + i + row];
    }
  }
}

/** The entries of B. */
function divergenceEntries(shape: PatchShape) {
  const { divergence } = shape;
  return shape.lines.flatMap(({ axis, firstPressure }, line) =>
    divergence.map(({ unknown, sign }, j) => ({
      pressure: firstPressure + j * shape.pressureStep(axis),
      unknown: line * shape.lineLength + unknown,
      sign,
    })),
  );
}

/** A grid of one patch and its surroundings, on which the model's own form is assembled. */
class PatchWindow {
  private readonly layout: Layout;
  private readonly indices: number[] = [];
  private readonly likeness: ElasticLikeness;
  private readonly properties: SiteData;
  private readonly coefficients: SiteData;
  private readonly formula: BiotCoefficients;
  private readonly assembler: Assembler;
  private readonly unknowns: { position: number; index: number; freedom: Float64Array; widths: Float64Array[] }[];

  constructor(
    shape: PatchShape,
    form: Form,
    private readonly kernels: KernelRuntime,
  ) {
    const { space } = shape;
    const layout = new Layout({ lo: space.axes.map(() => -WINDOW / 2), hi: space.axes.map(() => WINDOW / 2) });
    const coefficients = new SiteData(layout, form.coefficients);
    const widths = space.axes.map((axis) => space.geometry.measure(axis).map((name) => coefficients.get(name)));
    this.layout = layout;
    layout.forEach(layout.box, (index) => this.indices.push(index));
    this.coefficients = coefficients;
    this.formula = new BiotCoefficients(space);
    this.likeness = new ElasticLikeness(space.dimension);
    this.properties = new SiteData(layout, Object.keys(propertyRules(space)));
    this.assembler = new Assembler(form, layout, kernels, space.displacement);
    this.unknowns = shape.vectorUnknowns(space.displacement).map(({ field, modes, site }) => ({
      position: field.array(modes) * layout.stride + layout.index(site),
      index: layout.index(site),
      freedom: coefficients.get(form.freedom(field, modes)),
      widths: widths[space.displacement.indexOf(field)],
    }));
  }

  /** Writes A, padded, on the free unknowns, and returns their numbers in the patch. */
  assemble(numbers: Float64Array, matrix: Float64Array): number[] {
    const { layout, likeness, coefficients, unknowns } = this;
    likeness.numbers.set(numbers);
    for (const name of ELASTIC_PROPERTIES) {
      const [array, values] = [this.properties.get(name), likeness[name]];
      for (let i = 0; i < values.length; i++) array[this.indices[i]] = values[i];
    }
    this.formula.of(
      this.properties,
      (axis, site) => likeness.widths[WINDOW * axis + site + WINDOW / 2],
      this.kernels,
      coefficients,
    );

    const free = range(unknowns.length).filter((i) => unknowns[i].freedom[unknowns[i].index]);
    const n = padded(free.length);
    matrix.fill(0, 0, n * n);
    this.assembler.assemble(
      coefficients,
      grow(layout.box, -1, 0),
      free.map((i) => unknowns[i].position),
      matrix,
      n,
    );
    const perArea = Float64Array.from(free, (i) =>
      unknowns[i].widths.reduce((rest, width) => rest / width[unknowns[i].index], 1),
    );
    scaleUpperTriangle(matrix, n, perArea);
    return free;
  }
}
