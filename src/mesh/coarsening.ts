/** The coarser grids of geometric multigrid, found by semi-coarsening. */
import { product, range, sum } from "../runtime/util.js";
import type { Box } from "./box.js";
import { Grid } from "./grid.js";

/**
 * A level must be at most this fraction of the one above it, or it costs more than it gives. With 0.7, the thin layers of a
 * reservoir in its burden fall behind the other axes, and take three times the iterations.
 */
const LARGEST_FRACTION = 0.85;

/** Sums that differ by less than this factor count as equal, so that rounding does not choose between them. */
const TIE = 1 + 1e-6;

/** A grid and the next coarser one, whose cells each merge one or two of its cells along each axis. */
export class Coarsening {
  readonly coarse: Grid;

  constructor(
    readonly fine: Grid,
    /** For each axis, the first fine cell of each coarse cell, and then the count of fine cells. */
    private readonly starts: readonly (readonly number[])[],
  ) {
    this.coarse = new Grid({
      nodes: starts.map((line, axis) => line.map((i) => fine.nodes[axis][i])),
      widths: starts.map((line, axis) => line.slice(1).map((end, i) => sum(fine.widths[axis].slice(line[i], end)))),
    });
  }

  /** Returns the first fine site of a coarse site; that of site + 1 ends its range. Outside sites match one to one. */
  firstChild(axis: number, site: number): number {
    const line = this.starts[axis];
    return site < 0 ? site : site < line.length ? line[site] : this.fine.counts[axis] + 1;
  }

  /** Tells whether any cells merge along an axis. */
  merges(axis: number): boolean {
    return this.coarse.counts[axis] < this.fine.counts[axis];
  }

  /** The parity, with x as bit 0, of the vertices whose patches are made of whole coarse cells. */
  get innerParity(): number {
    const along = (line: readonly number[]) => line.find((start, i) => line[i + 1] === start + 2) ?? 0;
    return sum(this.starts.map((line, axis) => ((along(line) + 1) % 2) << axis));
  }

  /** Flags the vertices along an axis that belong to a pair of cells that merges. */
  nearMerges(axis: number): Uint8Array {
    const line = this.starts[axis];
    const flags = new Uint8Array(this.fine.counts[axis] + 1);
    for (const [i, start] of line.entries()) if (line[i + 1] === start + 2) flags.fill(1, start, start + 3);
    return flags;
  }

  /** Returns the coarse sites that go with a box of fine ones. A coarse site belongs to the owner of its first child. */
  coarseBox({ lo, hi }: Box): Box {
    const firstFrom = (site: number, axis: number) =>
      site < 0 ? site : this.starts[axis].filter((i) => i < site).length;
    return { lo: lo.map(firstFrom), hi: hi.map(firstFrom) };
  }
}

/**
 * Coarsens until `isCoarsest`. Neighbours merge only while they stay below a width that doubles from level to level,
 * so short axes, and the thin cells of a graded axis, go first and cells approach cubes.
 */
export function coarsenings(finest: Grid, isCoarsest: (grid: Grid) => boolean): Coarsening[] {
  const pairs = finest.widths.flatMap((line) => line.slice(1).map((width, i) => width + line[i]));
  const levels: Coarsening[] = [];
  let grid = finest;
  const narrowestPair = pairs.reduce((a, b) => Math.min(a, b), Infinity);
  for (let limit = Math.SQRT2 * narrowestPair; grid.cellCount > 1 && !isCoarsest(grid); limit *= 2) {
    const starts = grid.widths.map((line) => mergeBelow(line, limit));
    if (product(starts.map(({ length }) => length - 1)) > LARGEST_FRACTION * grid.cellCount) continue;
    levels.push(new Coarsening(grid, starts));
    grid = levels[levels.length - 1].coarse;
  }
  return levels;
}

/**
 * Pairs up neighbours that together are no wider than `limit`. Returns the first cell of each group, and then the count
 * of cells. The pairs all start at even cells, or all at odd ones, so that the vertex patches of one colour are made of
 * whole coarse cells. Narrow pairs have the most say in that choice.
 */
function mergeBelow(widths: readonly number[], limit: number): number[] {
  const pairWidth = (first: number) => widths[first] + (widths[first + 1] ?? Infinity);
  const pairsAt = (parity: number) => range(widths.length).filter((i) => i % 2 === parity && pairWidth(i) <= limit);
  const [even, odd] = [0, 1].map(pairsAt);
  const urgency = (pairs: number[]) => sum(pairs.map((i) => pairWidth(i) ** -2));
  const merged = new Set(urgency(odd) > TIE * urgency(even) ? odd : even);
  return range(widths.length + 1).filter((i) => !merged.has(i - 1));
}
