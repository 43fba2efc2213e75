/** The coefficients that carry a Cartesian cell's shape into the terms of a form. */
import { extents } from "../mesh/box.js";
import { AXIS_NAMES, type Grid } from "../mesh/grid.js";
import type { SiteData } from "../mesh/site-data.js";
import { range, sum } from "../util.js";

/** The name of an array that exists once for each axis. */
export const along = (name: string, axis: number): string => `${name}.${AXIS_NAMES[axis]}`;

export type WidthOf = (axis: number, site: number) => number;

export class Geometry {
  readonly axes: number[];

  constructor(dimension: number) {
    this.axes = range(dimension);
  }

  /** `inside` is 1 on cells of the grid; a width and its inverse are 0 outside it. */
  get names(): string[] {
    return ["inside", ...this.perAxis("width", "perWidth")];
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
    const [inside, ...arrays] = this.names.map((name) => coefficients.get(name));
    const [widths, perWidths] = [arrays.slice(0, this.axes.length), arrays.slice(this.axes.length)];
    const alongX = Float64Array.from(range(extents(layout.box)[0]), (i) => widthOf(0, layout.box.lo[0] + i));
    const [perAlongX, insideAlongX] = [alongX.map((h) => h && 1 / h), alongX.map(Math.sign)];
    layout.forEachRow(layout.box, (start, site) => {
      widths[0].set(alongX, start);
      perWidths[0].set(perAlongX, start);
      inside.set(insideAlongX, start);
      for (let axis = 1; axis < site.length; axis++) {
        const [h, end] = [widthOf(axis, site[axis]), start + alongX.length];
        widths[axis].fill(h, start, end);
        perWidths[axis].fill(h && 1 / h, start, end);
        if (h === 0) inside.fill(0, start, end);
      }
    });
  }
}

/** A power of two near the typical cell width. Solvers work in such units, to stay in the range of single precision. */
export function lengthUnit(grid: Grid): number {
  return 2 ** Math.round(sum(grid.size.map((size, axis) => Math.log2(size / grid.counts[axis]))) / grid.dimension);
}
