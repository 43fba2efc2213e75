/** Periodic boxes, whose opposite sides are identified. A vertex on such a *seam* is stored at the lower side. */
import { share } from "../../kernel/memory.js";
import { memo } from "../../runtime/util.js";
import type { Point } from "./shapes.js";

/** The extent of a box along a periodic axis. */
export interface Period {
  readonly axis: number;
  readonly start: number;
  readonly length: number;
}

/**
 * With fewer cells than this, two edges would join the same vertices, and a cell could not tell which way round it
 * goes.
 */
export const FEWEST_CELLS_IN_A_PERIOD = 3;

/** A point this near the upper side, as a fraction of the period, lies on it. */
const ON_SEAM = 1e-9;

/** Where cells lie: the coordinates of some points, and each cell's corners among them. */
export interface Placing {
  readonly points: Float64Array;
  readonly corners: Int32Array;
}

/** Moves a point on an upper periodic side to its image on the lower side. */
export function wrapped(point: Point, periods: readonly Period[]): Point {
  let moved = point;
  for (const { axis, start, length } of periods)
    if (moved[axis] - start > length * (1 - ON_SEAM)) moved = moved.with(axis, start);
  return moved;
}

/** Gives the last cells of each period copies of their vertices on the seam, at the upper side. */
export function unwrapped(
  vertices: Placing,
  dimension: number,
  cornerCount: number,
  periods: readonly Period[],
): Placing {
  if (periods.length === 0) return vertices;
  const points = Array.from(vertices.points);
  const corners = share("i32", vertices.corners.slice());
  for (const { axis, length } of periods) {
    const copies = new Map<number, number>();
    const along = (corner: number) => points[dimension * corners[corner] + axis];
    const copyOf = (point: number) => {
      const own = points.slice(dimension * point, dimension * (point + 1));
      return points.push(...own.with(axis, own[axis] + length)) / dimension - 1;
    };
    for (let first = 0; first < corners.length; first += cornerCount) {
      let highest = -Infinity;
      for (let i = first; i < first + cornerCount; i++) highest = Math.max(highest, along(i));
      for (let i = first; i < first + cornerCount; i++)
        if (highest - along(i) > length / 2) corners[i] = memo(copies, corners[i], () => copyOf(corners[i]));
    }
  }
  return { points: share("f64", points), corners };
}
