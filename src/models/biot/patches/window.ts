/** Assembles the elastic matrix that a patch signature describes. */
import { Assembler } from "../../../fem/grid/assembly.js";
import type { Form } from "../../../fem/grid/form.js";
import type { KernelRuntime } from "../../../kernel/runtime.js";
import { grow } from "../../../mesh/box.js";
import { Layout } from "../../../mesh/layout.js";
import { SiteData } from "../../../mesh/site-data.js";
import { range } from "../../../runtime/util.js";
import { padded } from "../../../solve/direct/dense.js";
import { BiotCoefficients, propertyRules } from "../grid/coefficients.js";
import type { Sheared } from "../grid/space.js";
import { ElasticSignature, WINDOW } from "./elastic-signature.js";
import type { PatchShape } from "./shape.js";

/** A grid of one patch and its surroundings, on which the model's own form is assembled. */
export class PatchWindow {
  private readonly layout: Layout;
  private readonly indices: number[] = [];
  readonly signature: ElasticSignature;
  private readonly properties: SiteData;
  private readonly coefficients: SiteData;
  private readonly formula: BiotCoefficients;
  private readonly assembler: Assembler;
  private readonly unknowns: { position: number; index: number; freedom: Float64Array; widths: Float64Array[] }[];

  constructor(
    shape: PatchShape,
    block: Sheared,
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
    this.signature = new ElasticSignature(space.dimension, block);
    this.properties = new SiteData(layout, Object.keys(propertyRules(space)));
    this.assembler = new Assembler(form, layout, kernels, block.fields);
    this.unknowns = shape.vectorUnknowns(block.fields).map(({ field, modes, site }) => ({
      position: field.array(modes) * layout.stride + layout.index(site),
      index: layout.index(site),
      freedom: coefficients.get(form.freedom(field, modes)),
      widths: widths[block.fields.indexOf(field)],
    }));
  }

  /** Writes A, padded, on the free unknowns, and returns their numbers in the patch. */
  assemble(numbers: Float64Array, matrix: Float64Array): number[] {
    const { layout, signature, coefficients, unknowns } = this;
    signature.numbers.set(numbers);
    for (const [name, values] of signature.properties) {
      const array = this.properties.get(name);
      for (let i = 0; i < values.length; i++) array[this.indices[i]] = values[i];
    }
    this.formula.of(
      this.properties,
      (axis, site) => signature.widths[WINDOW * axis + site + WINDOW / 2],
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

function scaleUpperTriangle(matrix: Float64Array, n: number, factors: Float64Array): void {
  for (let i = 0; i < factors.length; i++)
    for (let j = i; j < factors.length; j++) matrix[i * n + j] *= factors[i] * factors[j];
}
