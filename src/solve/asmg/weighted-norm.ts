/**
 * The norms in which the matrix [M B'; B -C] of mixed diffusion is well conditioned at any contrast: M + B' W^-1 B for
 * the flux, and W for the multiplier. W is diagonal, C + area / (R L^2), with R the largest inverse diffusivity and L
 * the longer side of the domain. On a unit square with R = 1 and C = 0, the first is (R u, v) + (div u, div v).
 */
import { range } from "../../runtime/util.js";
import { edgesOf, type Pair, type RectangleLattice } from "./lattice.js";
import type { PiecewiseMatrix, SubdomainPiece } from "./pieces.js";

/** One rectangle of the lattice, with its coefficients. */
export interface DiffusionCell {
  readonly place: Pair;
  readonly widths: Pair;
  readonly inverseDiffusivity: readonly [xx: number, xy: number, yy: number];
  /** The cell's entry of C. */
  readonly reaction: number;
}

/** W is at least this fraction of a cell's conductance, or M would be lost in the rounding of B' W^-1 B. */
const LEAST_WEIGHT = 1e-11;

/** For each edge of a cell, the outward flux of a unit flux along the axis. */
export const OUTFLOWS = [-1, 1, -1, 1];

/** Returns an entry of M for the lowest Raviart-Thomas functions on a rectangle, each with a unit flux through its edge. */
function massEntry(cell: DiffusionCell, row: number, column: number): number {
  const [hx, hy] = cell.widths;
  const [xx, xy, yy] = cell.inverseDiffusivity;
  if (row >> 1 !== column >> 1) return xy / 4;
  return (row < 2 ? (xx * hx) / hy : (yy * hy) / hx) / (row === column ? 3 : 6);
}

/** Returns the diagonal of W, by cell, on a domain whose longer side is `length`. */
export function multiplierWeights(cells: readonly DiffusionCell[], length: number): number[] {
  const largest = cells.reduce((most, { inverseDiffusivity: [xx, , yy] }) => Math.max(most, xx, yy), 0);
  return cells.map((cell) => {
    const conductance = 1 / massEntry(cell, 0, 0) + 1 / massEntry(cell, 2, 2);
    const least = (cell.widths[0] * cell.widths[1]) / (largest * length ** 2);
    return Math.max(cell.reaction + least, LEAST_WEIGHT * conductance);
  });
}

/** Returns M + B' W^-1 B as a sum over the cells. */
export function fluxNorm(
  lattice: RectangleLattice,
  cells: readonly DiffusionCell[],
  weights: readonly number[],
): PiecewiseMatrix {
  const pieces = cells.map((cell, i): SubdomainPiece => {
    const unknowns = edgesOf(cell.place).map((edge) => lattice.unknownOn(edge));
    const open = range(4).filter((side) => unknowns[side] >= 0);
    const values = new Float64Array(open.length ** 2);
    let next = 0;
    for (const row of open)
      for (const column of open)
        values[next++] = massEntry(cell, row, column) + (OUTFLOWS[row] * OUTFLOWS[column]) / weights[i];
    const [x, y] = cell.place;
    return { lo: cell.place, hi: [x + 1, y + 1], unknowns: open.map((side) => unknowns[side]), values };
  });
  return { lattice, pieces };
}
