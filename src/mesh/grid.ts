/** Structured grids, Cartesian or mapped, and their sides. */
import { countUpTo, product, range } from "../runtime/util.js";
import { type Box, intersect } from "./box.js";
import { CENTRE } from "./hexahedron.js";
import { GridMapping, type MappingSpec } from "./mapping.js";

/** A point this near a face, as a fraction of its cell's width, lies on it. */
const ON_FACE = 1e-9;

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
  readonly mapped?: MappingSpec;
}

/**
 * A Cartesian grid in 2D or 3D, with any spacing along each axis.
 *
 * Data lives on *sites*. Site i is cell i together with its lower faces. Sites -1 and n, just outside, hold what
 * belongs to the boundary: its conditions, and (site n) the unknowns on the last face.
 *
 * With a `mapping`, it is only the *frame* of a dipping or folded grid. Nodes, widths, areas and volumes are then those of
 * the frame, but positions are those in space.
 */
export class Grid {
  readonly nodes: GridSpec["nodes"];
  readonly widths: GridSpec["widths"];
  readonly mapping?: GridMapping;
  readonly counts: number[];
  readonly cells: Box;
  readonly sites: Box;

  constructor({ nodes, widths, mapped }: GridSpec) {
    this.nodes = nodes;
    this.widths = widths;
    this.counts = widths.map(({ length }) => length);
    this.mapping = mapped && new GridMapping(this.counts, mapped);
    this.cells = { lo: this.counts.map(() => 0), hi: this.counts };
    this.sites = { lo: this.counts.map(() => -1), hi: this.counts.map((count) => count + 1) };
  }

  /** Returns a uniform grid. */
  static box(size: readonly number[], counts: readonly number[], origin = size.map(() => 0)): Grid {
    return new Grid({
      nodes: counts.map((count, axis) => range(count + 1).map((i) => origin[axis] + (size[axis] * i) / count)),
      widths: counts.map((count, axis) => range(count).map(() => size[axis] / count)),
    });
  }

  static fromNodes(nodes: GridSpec["nodes"]): Grid {
    return new Grid({ nodes, widths: nodes.map((line) => line.slice(1).map((x, i) => x - line[i])) });
  }

  get spec(): GridSpec {
    return { nodes: this.nodes, widths: this.widths, ...(this.mapping && { mapped: this.mapping.spec }) };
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

  /** Returns a cell's width along an axis, which is zero outside the grid. */
  width(axis: number, cell: number): number {
    return cell >= 0 && cell < this.counts[axis] ? this.widths[axis][cell] : 0;
  }

  volume(cell: readonly number[]): number {
    let volume = 1;
    for (let axis = 0; axis < cell.length; axis++) volume *= this.width(axis, cell[axis]);
    return volume;
  }

  /** Returns the area of a site's faces across `normal`. */
  area(site: readonly number[], normal: number): number {
    let area = 1;
    for (let axis = 0; axis < site.length; axis++) if (axis !== normal) area *= this.width(axis, site[axis]);
    return area;
  }

  /** Returns where a point of the unit cell lies in a cell, or on the boundary face that an outside site stands for. */
  position(site: readonly number[], local: readonly number[], point: number[] = []): number[] {
    const mapped = this.mapping?.at(site, local).point;
    for (let axis = 0; axis < site.length; axis++)
      point[axis] =
        mapped?.[axis] ?? this.nodes[axis][Math.max(site[axis], 0)] + local[axis] * this.width(axis, site[axis]);
    return point;
  }

  centre(site: readonly number[], point?: number[]): number[] {
    return this.position(site, CENTRE, point);
  }

  vertex(vertex: readonly number[]): number[] {
    return this.mapping?.vertex(vertex) ?? vertex.map((i, axis) => this.nodes[axis][i]);
  }

  /** Returns the outside sites that stand for the faces of one side. */
  outside({ axis, upper }: Side): Box {
    const layer = upper ? this.counts[axis] : -1;
    return { lo: this.cells.lo.with(axis, layer), hi: this.cells.hi.with(axis, layer + 1) };
  }

  /**
   * Returns the *place* of a point, its position counted in cells, if it is in the grid. On a face that is a whole
   * number.
   */
  placeOf(point: readonly number[]): number[] | undefined {
    if (this.mapping) return this.mapping.placeOf(point);
    const place = this.nodes.map((line, axis) => {
      const cell = Math.min(Math.max(countUpTo(line, point[axis]), 1), this.counts[axis]) - 1;
      const fraction = (point[axis] - line[cell]) / this.widths[axis][cell];
      return cell + (Math.abs(fraction - Math.round(fraction)) <= ON_FACE ? Math.round(fraction) : fraction);
    });
    return place.every((i, axis) => i >= 0 && i <= this.counts[axis]) ? place : undefined;
  }

  /** Returns the cells that contain or touch a place. */
  cellsAt(place: readonly number[]): Box {
    return intersect({ lo: place.map((i) => Math.ceil(i) - 1), hi: place.map((i) => Math.floor(i) + 1) }, this.cells);
  }

  /** Returns the grid with every cell halved along every axis. */
  refined(): Grid {
    return new Grid({
      nodes: this.nodes.map((line, axis) =>
        line.flatMap((x, i) => (i < this.counts[axis] ? [x, x + this.widths[axis][i] / 2] : [x])),
      ),
      widths: this.widths.map((line) => line.flatMap((width) => [width / 2, width / 2])),
      mapped: this.mapping && { ...this.mapping.spec, subdivision: 2 * this.mapping.spec.subdivision },
    });
  }
}
