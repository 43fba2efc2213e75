/** Boxes of integer points, by which grids address their cells and sites. */
import { product } from "../runtime/util.js";

/** The integer points with lo <= point < hi along every axis. */
export interface Box {
  readonly lo: readonly number[];
  readonly hi: readonly number[];
}

/** Returns the count of points along each axis. */
export function extents({ lo, hi }: Box): number[] {
  return lo.map((low, axis) => Math.max(0, hi[axis] - low));
}

export function pointCount(box: Box): number {
  return product(extents(box));
}

export function intersect(a: Box, b: Box): Box {
  return {
    lo: a.lo.map((low, axis) => Math.max(low, b.lo[axis])),
    hi: a.hi.map((high, axis) => Math.min(high, b.hi[axis])),
  };
}

/** Returns a box with so many more layers at the lower and at the upper end of every axis. */
export function grow({ lo, hi }: Box, below: number, above = below): Box {
  return { lo: lo.map((low) => low - below), hi: hi.map((high) => high + above) };
}

/** Returns the same box with another range along one axis. */
export function withRange({ lo, hi }: Box, axis: number, low: number, high: number): Box {
  return { lo: lo.with(axis, low), hi: hi.with(axis, high) };
}

export function contains({ lo, hi }: Box, point: readonly number[]): boolean {
  return point.every((i, axis) => lo[axis] <= i && i < hi[axis]);
}
