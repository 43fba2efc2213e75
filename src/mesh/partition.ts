/** Partitions of a grid into boxes, by recursive coordinate bisection. */
import { range } from "../runtime/util.js";
import { type Box, extents, intersect, withRange } from "./box.js";
import type { Grid } from "./grid.js";
import { Subdomain } from "./subdomain.js";

/** SIMD vectors run along x, so that axis counts as this many times shorter, and is cut only where it clearly pays. */
const X_CUT_PENALTY = 2;
/** The count of cells that `inParts` aims for in each part. */
const CELLS_A_PART = 2 ** 17;

/**
 * Returns the sites that each rank owns, by recursive bisection in proportion to the ranks on either side. With more ranks
 * than cells, some boxes are empty.
 */
export function partition(grid: Grid, ranks: number): Box[] {
  const bisect = (box: Box, parts: number): Box[] => {
    if (parts === 1) return [box];
    const cells = intersect(box, grid.cells);
    const lengths = extents(cells).map((count, axis) => {
      if (count < 2) return 0;
      return axis === 0 ? count / X_CUT_PENALTY : count;
    });
    const axis = lengths.lastIndexOf(Math.max(...lengths));
    if (lengths[axis] === 0) return [box, ...range(parts - 1).map(() => ({ lo: box.lo, hi: box.lo }))];
    const count = extents(cells)[axis];
    const lowerCells = Math.max(1, Math.round((count * Math.floor(parts / 2)) / parts));
    const lowerParts = Math.max(1, Math.min(parts - 1, Math.round((parts * lowerCells) / count)));
    const cut = cells.lo[axis] + lowerCells;
    return [
      ...bisect(withRange(box, axis, box.lo[axis], cut), lowerParts),
      ...bisect(withRange(box, axis, cut, box.hi[axis]), parts - lowerParts),
    ];
  };
  return bisect(grid.sites, ranks);
}

/** Cuts the whole grid into parts, for one process to go through in little memory. */
export function inParts(grid: Grid): Subdomain[] {
  const boxes = partition(grid, Math.ceil(grid.cellCount / CELLS_A_PART));
  return boxes.map((_, part) => new Subdomain(grid, boxes, part));
}
