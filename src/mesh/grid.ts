import { product, range } from "../util.js";
import type { Box } from "./box.js";

export const AXIS_NAMES = ["x", "y", "z"] as const;

/** A face of the whole grid. */
export interface Side {
  readonly axis: number;
  readonly upper: boolean;
}

export function sidesOf(dimension: number): Side[] {
  return range(dimension).flatMap((axis) => [false, true].map((upper) => ({ axis, upper })));
}

export function sideName({ axis, upper }: Side): string {
  return AXIS_NAMES[axis] + (upper ? "max" : "min");
}

/** A grid as plain data. Widths are kept beside nodes, so that equal cells are equal to the last bit. */
export interface GridSpec {
  readonly nodes: readonly (readonly number[])[];
  readonly widths: readonly (readonly number[])[];
}

/**
 * A Cartesian grid in 2D or 3D, with any spacing along each axis.
 *
 * Data lives on *sites*. Site i is cell i together with its lower faces. Sites -1 and n, just outside, hold what
 * belongs to the boundary: its conditions, and (site n) the unknowns on the last face.
 */
export class Grid implements GridSpec {
  readonly nodes: GridSpec["nodes"];
  readonly widths: GridSpec["widths"];
  readonly counts: number[];
  readonly cells: Box;
  readonly sites: Box;

  constructor({ nodes, widths }: GridSpec) {
    this.nodes = nodes;
    this.widths = widths;
    this.counts = widths.map(({ length }) => length);
    this.cells = { lo: this.counts.map(() => 0), hi: this.counts };
    this.sites = { lo: this.counts.map(() => -1), hi: this.counts.map((count) => count + 1) };
  }

  static box(size: readonly number[], counts: readonly number[], origin = size.map(() => 0)): Grid {
    return new Grid({
      nodes: counts.map((count, axis) => range(count + 1).map((i) => origin[axis] + (size[axis] * i) / count)),
      widths: counts.map((count, axis) => range(count).map(() => size[axis] / count)),
    });
  }

  static fromNodes(nodes: GridSpec["nodes"]): Grid {
    return new Grid({ nodes, widths: nodes.map((line) => line.slice(1).map((x, i) => x - line[i])) });
  }

  get dimension(): number {
    return this.counts.length;
  }

  get cellCount(): number {
    return product(this.counts);
  }

  get size(): number[] {
    return this.nodes.map((line) => line[line.length - 1] - line[0]);
  }

  /** Zero outside the grid. */
  width(axis: number, cell: number): number {
    return cell >= 0 && cell < this.counts[axis] ? this.widths[axis][cell] : 0;
  }

  volume(cell: readonly number[]): number {
    let volume = 1;
    for (let axis = 0; axis < cell.length; axis++) volume *= this.width(axis, cell[axis]);
    return volume;
  }

  /** The area of a site's faces across `normal`. */
  area(site: readonly number[], normal: number): number {
    let area = 1;
    for (let axis = 0; axis < site.length; axis++) if (axis !== normal) area *= this.width(axis, site[axis]);
    return area;
  }

  /** The coordinate that lies `fraction` of the way through a cell; for an outside site, that of the boundary. */
  coordinate(axis: number, site: number, fraction: number): number {
    return this.nodes[axis][Math.max(site, 0)] + fraction * this.width(axis, site);
  }

  /** The centre of a cell, or of the boundary face that an outside site stands for. */
  centre(site: readonly number[], point: number[] = []): number[] {
    for (let axis = 0; axis < site.length; axis++) point[axis] = this.coordinate(axis, site[axis], 0.5);
    return point;
  }

  /** The outside sites that stand for the faces of one side. */
  outside({ axis, upper }: Side): Box {
    const layer = upper ? this.counts[axis] : -1;
    return { lo: this.cells.lo.with(axis, layer), hi: this.cells.hi.with(axis, layer + 1) };
  }

  /** The cells that contain or touch a point, as a box; empty if it lies outside. */
  cellsAt(point: readonly number[]): Box {
    const slack = (axis: number, cell: number) => 1e-9 * this.widths[axis][cell];
    const [lo, hi] = [[] as number[], [] as number[]];
    this.nodes.forEach((line, axis) => {
      const x = point[axis];
      const touching = range(this.counts[axis]).filter(
        (i) => line[i] - slack(axis, i) <= x && x <= line[i + 1] + slack(axis, i),
      );
      lo.push(touching[0] ?? 0);
      hi.push(lo[axis] + touching.length);
    });
    return { lo, hi };
  }

  /** Every cell halved along every axis. */
  refined(): Grid {
    return new Grid({
      nodes: this.nodes.map((line, axis) =>
        line.flatMap((x, i) => (i < this.counts[axis] ? [x, x + this.widths[axis][i] / 2] : [x])),
      ),
      widths: this.widths.map((line) => line.flatMap((width) => [width / 2, width / 2])),
    });
  }
}
