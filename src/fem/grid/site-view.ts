/** Inside a kernel, addresses the arrays of a grid's vectors relative to a site. */
import type { Symbols } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { arrayNamed } from "../../mesh/site-data.js";
import type { Form } from "./form.js";

/** The parameters that `Layout.strides` fills. */
export const STRIDES = { stride: "i32", stepY: "i32", stepZ: "i32" } as const;

/** Threads divide the sites among them in multiples of this. */
export const SITE_GRAIN = 512;

/** Kernels prefetch so many sites ahead. */
const PREFETCH_DISTANCE = 96;

/** A kernel's access to vectors around the sites in the SIMD lanes. */
export class SiteView {
  private readonly prefetched = new Set<string>();

  constructor(
    readonly k: Builder,
    private readonly strides: Symbols<typeof STRIDES>,
    private readonly site: Value,
  ) {}

  /** Returns the view of the sites that lie further on by `offset`. */
  moved(offset: Value): SiteView {
    return new SiteView(this.k, this.strides, this.site.plus(offset));
  }

  index(array: number, shift: readonly number[] = []): Value {
    const { stride, stepY, stepZ } = this.strides;
    const [x = 0, y = 0, z = 0] = shift;
    return this.site
      .plus(stepY.times(y).plus(stepZ.times(z)))
      .plus(stride.times(array))
      .plus(x);
  }

  load(vector: Memory, array: number, shift?: readonly number[]): Value {
    this.prefetch(vector, array, shift?.[2]);
    return this.k.load(vector, this.index(array, shift));
  }

  store(vector: Memory, array: number, value: Value): void {
    this.prefetch(vector, array);
    this.k.store(vector, this.index(array), value);
  }

  /** Loads the product of some of a form's coefficients. */
  coefficient(
    form: Pick<Form, "coefficients">,
    vector: Memory,
    names: readonly string[],
    shift?: readonly number[],
  ): Value {
    const factors = names.map((name) => this.load(vector, arrayNamed(form.coefficients, name), shift));
    return factors.reduce((product, factor) => product.times(factor), this.k.value(1));
  }

  /** A kernel follows far more streams, one for each array and plane, than the processor can track. */
  private prefetch(vector: Memory, array: number, plane = 0): void {
    const stream = `${vector.name} ${array} ${plane}`;
    if (!this.prefetched.has(stream)) this.k.prefetch(vector, this.index(array, [PREFETCH_DISTANCE, 0, plane]));
    this.prefetched.add(stream);
  }
}

/** Gives the shift to a site that is `by` steps away along one axis. */
export function shiftAlong(dimension: number, axis: number, by: number): number[] {
  return new Array<number>(dimension).fill(0).with(axis, by);
}
