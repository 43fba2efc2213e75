/** Inverts the elastic matrix of each class of patch, and packs the inverses for the kernels. */
import type { Form } from "../../../fem/grid/form.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, type Reals, share } from "../../../kernel/memory.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import { memo, range } from "../../../runtime/util.js";
import { BLOCK, Dense, padded } from "../../../solve/direct/dense.js";
import type { Sheared } from "../grid/space.js";
import { Mirrors } from "./mirrors.js";
import type { PatchShape } from "./shape.js";
import { PatchWindow } from "./window.js";

/** The factors of every elastic class, packed for the patch kernels. */
export interface ElasticFactors {
  /** One `ClassHeader` for each class. */
  readonly elasticClasses: Int32Array;
  /**
   * By class: [A^-1  A^-1 B'] on the free unknowns, in the basis of its `Mirrors` and ordered by their blocks. It lies in
   * panels of BLOCK rows, column by column.
   */
  readonly elasticInverses: Reals;
  readonly elasticSchur: Float64Array;
  readonly vectorMirrors: Int32Array;
  readonly pressureMirrors: Int32Array;
}

/** Where the parts of a class's header start. */
export class ClassHeader {
  /** The start of its inverse, its count of rows (padded), and its symmetric axes as bits. */
  readonly first = 0;
  readonly rows = 1;
  readonly symmetry = 2;
  /** The unknown of the patch that each column stands for; padding rows have `vectorSize`. */
  readonly columns = 3;
  /** For each panel, the columns that are not zero: begin and end among the displacements, then among the pressures. */
  readonly ranges: number;
  readonly size: number;

  constructor({ vectorSize, pressureSize }: PatchShape) {
    this.ranges = this.columns + padded(vectorSize) + pressureSize;
    this.size = this.ranges + (4 * padded(vectorSize)) / BLOCK;
  }
}

/** The most that one class takes. */
export function bytesPerElasticClass({ vectorSize, pressureSize }: PatchShape, precision: Precision): number {
  return (precision === "f32" ? 4 : 8) * vectorSize * (vectorSize + pressureSize) + 8 * pressureSize ** 2;
}

/** One class, by the `numbers` of an `ElasticSignature`. */
export interface ElasticClass {
  readonly block: Sheared;
  readonly signature: Float64Array;
}

export function factorElasticClasses(
  signatures: readonly ElasticClass[],
  shape: PatchShape,
  form: Form,
  precision: Precision,
  kernels: KernelRuntime,
): ElasticFactors {
  const { vectorSize, pressureSize, paddedPressures } = shape;
  const header = new ClassHeader(shape);
  const mirrors = Mirrors.of(shape);
  const factors = {
    elasticClasses: allocate("i32", signatures.length * header.size),
    // Boundary patches are smaller; the pages that they leave untouched cost nothing.
    elasticInverses: allocate(precision, signatures.length * padded(vectorSize) * (padded(vectorSize) + pressureSize)),
    elasticSchur: allocate("f64", signatures.length * paddedPressures ** 2),
    vectorMirrors: share("i32", mirrors.vectors.table),
    pressureMirrors: share("i32", mirrors.pressures.table),
  };
  const windows = new Map<Sheared, PatchWindow>();
  const dense = new Dense(kernels);
  const inverse = allocate("f64", padded(vectorSize) ** 2);
  const pushes = allocate("f64", pressureSize * padded(vectorSize));
  const entries = divergenceEntries(shape);
  const numbers = new Int32Array(vectorSize);
  const pressures = range(pressureSize);
  let first = 0;
  signatures.forEach(({ block, signature }, patchClass) => {
    const window = memo(windows, block, () => new PatchWindow(shape, block, form, kernels));
    const free = window.assemble(signature, inverse);
    const n = padded(free.length);
    dense.invert(inverse, n);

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

    // One mirror saves less than its sums and differences cost.
    const { symmetry: axes } = window.signature;
    const symmetry = axes & (axes - 1) ? axes : 0;
    mirrors.vectors.split(inverse, symmetry, numbers, n, 1, n);
    mirrors.vectors.split(inverse, symmetry, numbers, 1, n, n);
    mirrors.vectors.split(pushes, symmetry, numbers, 1, n, pressureSize);
    mirrors.pressures.split(pushes, symmetry, pressures, n, 1, n);
    const vectorBlocks = byBlock(free, mirrors.vectors, symmetry);
    const pressureBlocks = byBlock(pressures, mirrors.pressures, symmetry);
    const ranges = range(n / BLOCK).flatMap((panel) => {
      const lowest = vectorBlocks.blocks[panel * BLOCK];
      const highest = vectorBlocks.blocks[Math.min(free.length, (panel + 1) * BLOCK) - 1];
      const within = ({ blocks }: typeof vectorBlocks, offset: number) => [
        offset + blocks.findIndex((block) => block >= lowest),
        offset + blocks.findLastIndex((block) => block <= highest) + 1,
      ];
      return [...within(vectorBlocks, 0), ...within(pressureBlocks, n)];
    });
    const padding = range(n - free.length).map(() => vectorSize);
    factors.elasticClasses.set(
      [first, n, symmetry, ...vectorBlocks.unknowns, ...padding, ...pressureBlocks.unknowns],
      patchClass * header.size,
    );
    factors.elasticClasses.set(ranges, patchClass * header.size + header.ranges);

    const rows = Int32Array.from(vectorBlocks.unknowns, (unknown) => numbers[unknown]);
    packPanels(factors.elasticInverses, first, n + pressureSize, rows, inverse, rows, n);
    packPanels(
      factors.elasticInverses,
      first + n * BLOCK,
      n + pressureSize,
      rows,
      pushes,
      Int32Array.from(pressureBlocks.unknowns),
      n,
    );
    first += n * (n + pressureSize);
  });
  return factors;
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

function byBlock(
  unordered: readonly number[],
  mirrors: Mirrors,
  symmetry: number,
): { unknowns: readonly number[]; blocks: number[] } {
  const unknowns = symmetry
    ? unordered.toSorted((a, b) => mirrors.block(a, symmetry) - mirrors.block(b, symmetry))
    : unordered;
  return { unknowns, blocks: unknowns.map((unknown) => mirrors.block(unknown, symmetry)) };
}

/** Packs source[columns[m]][rows[i]] as entry (i, m), into panels that are `width` columns wide. */
function packPanels(
  target: Reals,
  first: number,
  width: number,
  rows: Int32Array,
  source: Float64Array,
  columns: Int32Array,
  n: number,
): void {
  for (let m = 0; m < columns.length; m++) {
    for (let i = 0; i < rows.length; i++)
      target[first + (i - (i % BLOCK)) * width + m * BLOCK + (i % BLOCK)] = source[columns[m] * n + rows[i]];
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
