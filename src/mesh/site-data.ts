import type { Precision } from "../kernel/language.js";
import { allocate, type Reals, share } from "../kernel/memory.js";
import type { Coarsening } from "./coarsening.js";
import type { Layout } from "./layout.js";
import type { Subdomain } from "./subdomain.js";

/** Named numbers per site, such as materials or coefficients: one vector, with an array for each name. */
export class SiteData {
  readonly vector: Float64Array;
  private readonly arrays: Map<string, Float64Array>;
  private single?: Reals;

  constructor(
    readonly layout: Layout,
    readonly names: readonly string[],
  ) {
    this.vector = layout.allocate("f64", names.length);
    this.arrays = new Map(names.map((name, array) => [name, layout.array(this.vector, array)]));
  }

  get(name: string): Float64Array {
    return this.arrays.get(name) ?? this.layout.array(this.vector, arrayNamed(this.names, name));
  }

  /** The product of some arrays, site by site. */
  product(names: readonly string[]): Float64Array {
    const result = allocate("f64", this.layout.stride).fill(1);
    for (const array of names.map((name) => this.get(name)))
      for (let i = 0; i < result.length; i++) result[i] *= array[i];
    return result;
  }

  /** The vector as kernels of that precision read it; it must not change afterwards. */
  inPrecision(precision: Precision): Reals {
    if (precision === "f64") return this.vector;
    this.single ??= share(precision, this.vector);
    return this.single;
  }
}

export function arrayNamed(names: readonly string[], name: string): number {
  const array = names.indexOf(name);
  if (array < 0) throw new Error(`there is no array "${name}" among ${names.join(", ")}`);
  return array;
}

/** How a coarse site takes a property from its children: their mean by volume, or their largest value. */
export type Averaging = "mean" | "max";

/** Fills the owned sites of `coarse`. An outside site averages over the faces that it stands for. */
export function coarsenData(
  fine: SiteData,
  coarsening: Coarsening,
  coarse: Subdomain,
  rules: Record<string, Averaging>,
): SiteData {
  const result = new SiteData(coarse.layout, fine.names);
  const [from, to] = [fine.vector, result.vector];
  const takesMax = fine.names.map((name) => rules[name] === "max");
  coarse.layout.forEach(coarse.owned, (parent, site) => {
    const lo = site.map((i, axis) => coarsening.firstChild(axis, i));
    const hi = site.map((i, axis) => coarsening.firstChild(axis, i + 1));
    fine.layout.forEach({ lo, hi }, (child, childSite) => {
      let share = 1;
      for (let axis = 0; axis < site.length; axis++) {
        if (hi[axis] - lo[axis] > 1)
          share *= coarsening.fine.widths[axis][childSite[axis]] / coarse.grid.widths[axis][site[axis]];
      }
      for (let array = 0; array < takesMax.length; array++) {
        const [value, at] = [from[array * fine.layout.stride + child], array * coarse.layout.stride + parent];
        to[at] = takesMax[array] ? Math.max(to[at], value) : to[at] + share * value;
      }
    });
  });
  return result;
}
