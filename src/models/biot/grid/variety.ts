/** How much the rock of a grid varies along each axis. */
import type { Grid } from "../../../mesh/grid.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { range } from "../../../runtime/util.js";
import type { Rock } from "../../common/rock.js";

/** Along each axis, how many kinds of patch there are: by their elastic matrix, and by their pressure matrix. */
export interface Variety {
  readonly elastic: readonly number[];
  readonly pressure: readonly number[];
}

/** Uniform rock has this many kinds of patch along an axis: two at each end, and the interior. */
export const PLAIN_KINDS = 5;

/** Tells slices of cells apart by their width and the sums of their properties. */
export class GridSlices {
  /** The sums, indexed by property (mu, lambda, and then those of the flow), axis and slice. */
  private readonly totals: Float64Array[][] = [];

  /** The range of layers, along the last axis, that have wet cells. */
  readonly wetLayers: [from: number, to: number];

  constructor(private readonly grid: Grid) {
    this.wetLayers = [grid.counts[grid.dimension - 1], 0];
  }

  add(rock: Rock, { layout, ownedCells }: Subdomain): void {
    const { wetLayers } = this;
    layout.forEachRow(ownedCells, (start, cell) => {
      if (!rock.dry.subarray(start, start + ownedCells.hi[0] - cell[0]).includes(0)) return;
      wetLayers[0] = Math.min(wetLayers[0], cell[cell.length - 1]);
      wetLayers[1] = Math.max(wetLayers[1], cell[cell.length - 1] + 1);
    });
    for (const [property, array] of [rock.mu, rock.lambda, rock.storage, ...rock.permeability].entries()) {
      this.totals[property] ??= this.grid.counts.map((count) => new Float64Array(count));
      const totals = this.totals[property];
      layout.forEachRow(ownedCells, (start, cell) => {
        let row = 0;
        for (let x = cell[0], index = start; x < ownedCells.hi[0]; x++, index++) {
          totals[0][x] += array[index];
          row += array[index];
        }
        for (let axis = 1; axis < cell.length; axis++) totals[axis][cell[axis]] += row;
      });
    }
  }

  /** The count of axes along which permeability or storage varies. */
  get flowAxes(): number {
    const varies = (totals: Float64Array) => totals.some((total) => total.toPrecision(6) !== totals[0].toPrecision(6));
    return this.grid.counts.filter((_, axis) => this.totals.slice(2).some((totals) => varies(totals[axis]))).length;
  }

  get variety(): Variety {
    const { counts, widths } = this.grid;
    const stiffness = this.totals.slice(0, 2);
    const flow = this.totals.slice(2);
    const kinds = (axis: number, withFlow: boolean) => {
      const around = (values: ArrayLike<number>, first: number, count: number) =>
        range(count).map((i) => values[first + i]?.toPrecision(6));
      const kindAt = (vertex: number) => [
        [widths[axis], ...stiffness.map((totals) => totals[axis])].map((values) => around(values, vertex - 2, 4)),
        withFlow && flow.map((totals) => around(totals[axis], vertex - 1, 2)),
      ];
      return new Set(range(counts[axis] + 1).map((vertex) => kindAt(vertex).join())).size;
    };
    return {
      elastic: counts.map((_, axis) => kinds(axis, false)),
      pressure: counts.map((_, axis) => kinds(axis, true)),
    };
  }
}
