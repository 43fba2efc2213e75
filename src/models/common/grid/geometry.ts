/** The coefficients that carry a Cartesian cell's shape into the terms of a form. */
import { extents } from "../../../mesh/box.js";
import { AXIS_NAMES, type Grid } from "../../../mesh/grid.js";
import type { SiteData } from "../../../mesh/site-data.js";
import { range, sum } from "../../../runtime/util.js";

/** The name of an array that exists once for each axis. */
export const along = (name: string, axis: number): string => `${name}.${AXIS_NAMES[axis]}`;

export type WidthOf = (axis: number, site: number) => number;

/** Names and fills the coefficients that describe the cells' widths. */
export class CellGeometry {
  readonly axes: number[];

  constructor(dimension: number) {
    this.axes = range(dimension);
  }

  /**
   * `inside` is 1 on cells of the grid; a width and its inverse are 0 outside it. `hasFaces` is 1 on the sites whose lower
   * neighbours are all stored on this rank.
   */
  get names(): string[] {
    return ["inside", "hasFaces", ...this.perAxis("width", "perWidth")];
  }

  perAxis(...names: string[]): string[] {
    return names.flatMap((name) => this.axes.map((axis) => along(name, axis)));
  }

  /** The volume, over the widths along the given axes: each derivative, and each face, divides by one. */
  measure(...divisors: number[]): string[] {
    const widths = this.axes.filter((axis) => !divisors.includes(axis)).map((axis) => along("width", axis));
    return divisors.length === 2 && divisors[0] === divisors[1] ? [...widths, along("perWidth", divisors[0])] : widths;
  }

  fill(coefficients: SiteData, widthOf: WidthOf): void {
    const { layout } = coefficients;
    const counts = extents(layout.box);
    const widths = this.axes.map((axis) => range(counts[axis]).map((i) => widthOf(axis, layout.box.lo[axis] + i)));
    const ones = counts.map((count) => range(count).map(() => 1));
    const fill = (name: string, factors: readonly number[][]) =>
      layout.fillWithProduct(coefficients.get(name), factors);
    const allButFirst = ones.map((line) => line.with(0, 0));
    const isInside = widths.map((line) => line.map(Math.sign));
    fill("hasFaces", allButFirst);
    fill("inside", isInside);
    for (const axis of this.axes) {
      const inverses = widths[axis].map((h) => h && 1 / h);
      fill(along("width", axis), ones.with(axis, widths[axis]));
      fill(along("perWidth", axis), ones.with(axis, inverses));
    }
  }
}

/** A power of two near the typical cell width. Solvers work in such units, to stay in the range of single precision. */
export function lengthUnit(grid: Grid): number {
  return 2 ** Math.round(sum(grid.size.map((size, axis) => Math.log2(size / grid.counts[axis]))) / grid.dimension);
}
