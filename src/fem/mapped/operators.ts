/** Applies the matrices of mapped forms, and the stretch between fluxes and normal components. */
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import { precisionOf, type Reals } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { GridField, Space } from "../grid/space.js";
import { type cellKernel, gatherKernel, localArrays } from "./cell-pass.js";
import type { MappedForm, VectorField } from "./form.js";
import { mappedProductKernel } from "./product-kernel.js";
import { stretchKernel } from "./stretch-kernel.js";

/** The operators on one rank's part of a mapped grid. Each needs valid ghosts, and gives valid owned sites. */
export class MappedOperators {
  private readonly vertices: Float64Array;
  private readonly local: Float64Array;

  constructor(
    private readonly space: Space,
    private readonly subdomain: Subdomain,
    lengthUnit: number,
    private readonly kernels: KernelRuntime,
  ) {
    const { layout, grid } = subdomain;
    this.vertices = layout.allocate("f64", 3);
    this.local = layout.allocate("f64", localArrays(space.fields));
    layout.forEach(subdomain.live(layout.box), (index, vertex) => {
      for (const [axis, x] of grid.vertex(vertex).entries())
        this.vertices[axis * layout.stride + index] = x / lengthUnit;
    });
  }

  /** `stretched` is a field of the first form, or empty. */
  static kernels(forms: readonly MappedForm[], stretched: VectorField, precision: Precision): KernelDefinition[] {
    const { space } = forms[0];
    return [
      ...forms.map(mappedProductKernel),
      gatherKernel(space, space.fields, "f64"),
      ...(stretched.length > 0
        ? [
            ...[false, true].map((isTransposed) => stretchKernel(forms[0], stretched, precision, isTransposed)),
            gatherKernel(space, stretched, precision),
          ]
        : []),
    ];
  }

  /** Sets out = A x. */
  product(form: MappedForm, out: Float64Array, x: Float64Array, coefficients: SiteData): void {
    this.run(mappedProductKernel(form), this.space.fields, out, x, coefficients);
  }

  /** Sets x = S x, or S' x, in one field: see `stretch-kernel.ts`. */
  stretch(form: MappedForm, field: VectorField, x: Reals, coefficients: SiteData, isTransposed: boolean): void {
    if (field.length > 0) this.run(stretchKernel(form, field, precisionOf(x), isTransposed), field, x, x, coefficients);
  }

  private run(
    inCells: ReturnType<typeof cellKernel>,
    fields: readonly GridField[],
    out: Reals,
    x: Reals,
    coefficients: SiteData,
  ): void {
    const { subdomain, kernels, vertices, local } = this;
    const { layout } = subdomain;
    const args = { out, x, local, vertices, coefficients: coefficients.vector, ...layout.strides };
    kernels.get(inCells)(args, ...layout.span(subdomain.reachingCells));
    kernels.get(gatherKernel(this.space, fields, precisionOf(out)))(
      args,
      ...layout.span(subdomain.live(subdomain.owned)),
    );
  }
}
