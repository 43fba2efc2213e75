/**
 * The norms in which Darcy's matrix [M B'; B -C] is well conditioned at any contrast: M + B' W^-1 B for the flux, and W for
 * the pressure. W is diagonal, C + area / (R L^2), with R the largest resistance and L the longer side of the domain. On a unit
 * square with R = 1 and no storage, the first is (R u, v) + (div u, div v).
 */
import { range } from "../../runtime/util.js";
import { edgesOf, type Pair, type RectangleLattice } from "./lattice.js";
import type { PiecewiseMatrix, SubdomainPiece } from "./pieces.js";

export interface FlowCell {
  readonly place: Pair;
  readonly widths: Pair;
  readonly resistance: readonly [xx: number, xy: number, yy: number];
  /** Its entry of C. */
  readonly storage: number;
}

/** W is at least this share of a cell's conductance, or M would be lost in the rounding of B' W^-1 B. */
const LEAST_WEIGHT = 1e-11;

/** By edge of a cell: what a unit flux takes out of it. */
export const OUTFLOWS = [-1, 1, -1, 1];

/** M for the lowest Raviart-Thomas functions on a rectangle, each with a unit flux through its edge. */
function massEntry({ widths: [hx, hy], resistance: [xx, xy, yy] }: FlowCell, row: number, column: number): number {
  if (row >> 1 !== column >> 1) return xy / 4;
  return (row < 2 ? (xx * hx) / hy : (yy * hy) / hx) / (row === column ? 3 : 6);
}

/** W, by cell. */
export function pressureWeights(cells: readonly FlowCell[], length: number): number[] {
  const largest = cells.reduce((most, { resistance: [xx, , yy] }) => Math.max(most, xx, yy), 0);
  return cells.map((cell) => {
    const conductance = 1 / massEntry(cell, 0, 0) + 1 / massEntry(cell, 2, 2);
    const least = (cell.widths[0] * cell.widths[1]) / (largest * length ** 2);
    return Math.max(cell.storage + least, LEAST_WEIGHT * conductance);
  });
}

export function fluxNorm(
  lattice: RectangleLattice,
  cells: readonly FlowCell[],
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
