/** The sequence of grids that geometric multigrid works on, and their partitions. */
import type { Space } from "../../fem/grid/space.js";
import type { Box } from "../../mesh/box.js";
import { type Coarsening, coarsenings } from "../../mesh/coarsening.js";
import type { Grid } from "../../mesh/grid.js";
import { partition } from "../../mesh/partition.js";
import { Subdomain } from "../../mesh/subdomain.js";

/** Up to this count of unknowns, a dense factorisation costs less than another level would. */
const DIRECT_UNKNOWNS = 400;

/**
 * The count of cells below which a level is gathered. That pays once the coordinator can solve it in less time than its exchanges would take, which grows with the
 * ranks. The coordinator works alone, so there is a limit, however many they are.
 */
const gatheredCells = (ranks: number) => Math.min(2 * ranks ** 2, 2000);

/** The grids of a multigrid solver, finest first, and who owns their sites. The grids do not depend on the ranks. */
export class Hierarchy {
  readonly grids: Grid[];
  readonly coarsenings: Coarsening[];
  /** The first level that the coordinator solves; ranks smooth on those before it. */
  readonly gathered: number;
  private readonly boxes: Box[][];

  constructor(space: Space, finest: Grid, ranks: number) {
    this.coarsenings = coarsenings(finest, (grid) => space.unknowns(grid) <= DIRECT_UNKNOWNS);
    this.grids = [finest, ...this.coarsenings.map(({ coarse }) => coarse)];
    this.boxes = [partition(finest, ranks)];
    for (const [depth, step] of this.coarsenings.entries())
      this.boxes.push(this.boxes[depth].map((box) => step.coarseBox(box)));
    const isSmall = (grid: Grid, depth: number) => depth > 0 && grid.cellCount < gatheredCells(ranks);
    this.gathered = this.grids.findIndex((grid, depth) => depth === this.coarsest || isSmall(grid, depth));
  }

  get coarsest(): number {
    return this.coarsenings.length;
  }

  subdomain(depth: number, rank: number): Subdomain {
    return new Subdomain(this.grids[depth], this.boxes[depth], rank);
  }
}
