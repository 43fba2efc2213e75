/** Matrices that are sums of small dense ones. */
import type { KernelRuntime } from "../../kernel/runtime.js";
import { identity } from "../direct/graph.js";
import { multiply, transpose } from "../sparse/algebra.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import type { Pair, RectangleLattice } from "./lattice.js";

/** The matrix of a cell, or the Schur complement of a finer subdomain, on the cells from `lo` up to `hi`. */
export interface SubdomainPiece {
  readonly lo: Pair;
  readonly hi: Pair;
  readonly unknowns: readonly number[];
  /** The dense matrix, row by row. */
  readonly values: Float64Array;
}

/** A symmetric positive definite matrix on the edges of a lattice, not yet assembled. */
export interface PiecewiseMatrix {
  readonly lattice: RectangleLattice;
  readonly pieces: readonly SubdomainPiece[];
}

export const transposed = (a: SparseMatrix, kernels: KernelRuntime): SparseMatrix =>
  transpose(a, a.columnCount, identity(a.rowCount), kernels);

/** The sum of R' B R over dense blocks B. Their rows are stacked, and one sparse product adds them up. */
export class BlockSum {
  private readonly stacked = new RowWriter();
  private readonly targets = new RowWriter();

  constructor(private readonly order: number) {}

  add(unknowns: readonly number[], entry: (row: number, column: number) => number): void {
    for (const [row, target] of unknowns.entries()) {
      for (let column = 0; column < unknowns.length; column++) {
        const value = entry(row, column);
        if (value !== 0) this.stacked.add(unknowns[column], value);
      }
      this.stacked.endRow();
      this.targets.add(target, 1);
      this.targets.endRow();
    }
  }

  finish(kernels: KernelRuntime): SparseMatrix {
    return multiply(transposed(this.targets.finish(this.order), kernels), this.stacked.finish(this.order), kernels);
  }
}

/** Adds the pieces up to a CSR matrix. */
export function assembled({ lattice, pieces }: PiecewiseMatrix, kernels: KernelRuntime): SparseMatrix {
  const sum = new BlockSum(lattice.edges.length);
  for (const { unknowns, values } of pieces) sum.add(unknowns, (row, column) => values[row * unknowns.length + column]);
  return sum.finish(kernels);
}
