/** The nested lattices of cells in a box, from which a quadtree or octree takes its leaves. */
import { range } from "../../runtime/util.js";
import type { Point } from "../unstructured/shapes.js";
import type { ShapeRegion } from "./shape.js";

/** A cell's place in the lattice of its level. There are three entries, also in 2D. */
export type Place = readonly number[];

/**
 * The lattices of a box. That of level 0 has one cell, and each halves the last. `base` has the case's cells. Where their count is odd,
 * coarser cells reach beyond the box. A cell's *key* counts through its lattice, x fastest.
 */
export class Lattices {
  readonly dimension: number;
  readonly base: number;
  private readonly known: { counts: Place; widths: Point }[] = [];

  constructor(
    readonly box: ShapeRegion,
    private readonly cells: readonly number[],
  ) {
    this.dimension = cells.length;
    this.base = Math.ceil(Math.log2(Math.max(...cells)));
  }

  at(level: number): { counts: Place; widths: Point } {
    this.known[level] ??= {
      counts: range(3).map((axis) =>
        axis < this.dimension ? Math.ceil(this.cells[axis] * 2 ** (level - this.base)) : 1,
      ),
      widths: this.cells.map((count, axis) => this.box.widths[axis] / (count * 2 ** (level - this.base))),
    };
    return this.known[level];
  }

  /** Returns a cell's key, or -1 beyond the box. */
  keyOf(level: number, i: number, j: number, k: number): number {
    const { counts } = this.at(level);
    return i < 0 || j < 0 || k < 0 || i >= counts[0] || j >= counts[1] || k >= counts[2]
      ? -1
      : i + counts[0] * (j + counts[1] * k);
  }

  placeOf(level: number, key: number): Place {
    const { counts } = this.at(level);
    const row = Math.floor(key / counts[0]);
    return [key - row * counts[0], row % counts[1], Math.floor(row / counts[1])];
  }

  parentOf(level: number, key: number): number {
    const place = this.placeOf(level, key);
    return this.keyOf(level - 1, place[0] >> 1, place[1] >> 1, place[2] >> 1);
  }

  regionOf(level: number, place: Place): ShapeRegion {
    const { widths } = this.at(level);
    return { low: widths.map((width, axis) => this.box.low[axis] + place[axis] * width), widths };
  }

  /** Returns the part of a cell that lies within the box. */
  clipped(level: number, place: Place): ShapeRegion {
    const { low, widths } = this.regionOf(level, place);
    return {
      low,
      widths: widths.map(
        (width, axis) => width * Math.min(1, this.cells[axis] * 2 ** (level - this.base) - place[axis]),
      ),
    };
  }

  /** Returns the sides of the box that a cell touches, each as 2 axis, plus 1 for the upper. */
  sidesOf(level: number, place: Place): number[] {
    const { counts } = this.at(level);
    const sides = [] as number[];
    for (let axis = 0; axis < this.dimension; axis++) {
      if (place[axis] === 0) sides.push(2 * axis);
      if (place[axis] === counts[axis] - 1) sides.push(2 * axis + 1);
    }
    return sides;
  }
}
