/** Named arrays of numbers on the sites of a grid, and their averaging onto a coarser grid. */
import type { Precision } from "../kernel/language.js";
import { type Reals, share } from "../kernel/memory.js";
import { product, range } from "../runtime/util.js";
import { extents } from "./box.js";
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

  /** Returns the vector as kernels of that precision read it; it must not change afterwards. */
  inPrecision(precision: Precision): Reals {
    if (precision === "f64") return this.vector;
    this.single ??= share(precision, this.vector);
    return this.single;
  }
}

/** Returns the index of a name, and throws if it is not there. */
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
  const { owned, grid } = coarse;
  const children = {
    lo: owned.lo.map((i, axis) => coarsening.firstChild(axis, i)),
    hi: owned.hi.map((i, axis) => coarsening.firstChild(axis, i)),
  };
  // By axis, for each child: its parent, and its fraction of the parent's width.
  const parents = [] as number[][];
  const fractions = [] as number[][];
  extents(owned).forEach((count, axis) => {
    const childCount = (parent: number) =>
      coarsening.firstChild(axis, parent + 1) - coarsening.firstChild(axis, parent);
    parents.push(range(count).flatMap((i) => range(childCount(owned.lo[axis] + i)).map(() => owned.lo[axis] + i)));
    fractions.push(
      parents[axis].map(
        (parent, i) => coarsening.fine.width(axis, children.lo[axis] + i) / grid.width(axis, parent) || 1,
      ),
    );
  });
  const parentsAlongX = Int32Array.from(parents[0]);
  const fractionsAlongX = Float64Array.from(fractions[0]);
  const arrays = fine.names.map((name) => ({
    from: fine.get(name),
    to: result.get(name),
    merge: rules[name] === "max" ? takeMax : addWeighted,
  }));
  fine.layout.forEachRow(children, (start, child) => {
    const position = child.map((i, axis) => i - children.lo[axis]);
    const row = coarse.layout.index(position.map((i, axis) => (axis > 0 ? parents[axis][i] : 0)));
    const fraction = product(position.map((i, axis) => (axis > 0 ? fractions[axis][i] : 1)));
    for (const { from, to, merge } of arrays) merge(to, row, from, start, parentsAlongX, fractionsAlongX, fraction);
  });
  return result;
}

function addWeighted(
  to: Float64Array,
  row: number,
  from: Float64Array,
  start: number,
  parents: Int32Array,
  fractions: Float64Array,
  fraction: number,
): void {
  for (let i = 0; i < parents.length; i++) to[row + parents[i]] += fraction * fractions[i] * from[start + i];
}

function takeMax(to: Float64Array, row: number, from: Float64Array, start: number, parents: Int32Array): void {
  for (let i = 0; i < parents.length; i++) to[row + parents[i]] = Math.max(to[row + parents[i]], from[start + i]);
}
