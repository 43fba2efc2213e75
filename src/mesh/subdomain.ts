/** The part of a grid that one rank owns, with its halo. */
import { type Box, grow, intersect } from "./box.js";
import type { Grid } from "./grid.js";
import { Layout } from "./layout.js";

/**
 * The width of the halo. A patch on a rank's edge reaches one cell out, and the residual there reads one more. With two layers both ranks
 * solve such a patch, and one exchange a colour suffices.
 */
export const GHOST_LAYERS = 2;

/** One rank's part of one grid. */
export class Subdomain {
  readonly owned: Box;
  readonly layout: Layout;

  constructor(
    readonly grid: Grid,
    /** The sites that each rank owns. */
    readonly boxes: readonly Box[],
    readonly rank: number,
  ) {
    this.owned = boxes[rank];
    this.layout = new Layout(this.heldBy(rank));
  }

  static whole(grid: Grid): Subdomain {
    return new Subdomain(grid, [grid.sites], 0);
  }

  /** Returns a rank's own sites together with its ghosts. */
  heldBy(rank: number): Box {
    return intersect(grow(this.boxes[rank], GHOST_LAYERS), this.grid.sites);
  }

  get ownedCells(): Box {
    return intersect(this.owned, this.grid.cells);
  }

  /** The owned cells together with the ghost cells. */
  get heldCells(): Box {
    return intersect(this.layout.box, this.grid.cells);
  }

  /**
   * The cells that contribute to the owned unknowns. Those just below the owned cells do too, through their upper
   * faces.
   */
  get reachingCells(): Box {
    return intersect(grow(this.owned, 1, 0), this.grid.cells);
  }

  /** Returns the sites of `box` that can carry unknowns; the same indices number the grid's vertices. */
  live(box: Box): Box {
    return intersect(box, grow(this.grid.cells, 0, 1));
  }
}
