/** Restriction and prolongation between two spaces by CSR matrices. */
import type { KernelRuntime } from "../../kernel/runtime.js";
import { productKernel } from "../sparse/kernels.js";
import type { SparseMatrix } from "../sparse/matrix.js";

/**
 * The rank's part of a transfer. Each product sets as many leading entries as its matrix has rows. Halo updates are
 * left to the caller, since the solvers differ in which of their vectors keep valid ghosts.
 */
export interface SparseTransfer {
  /** Sets coarse = R fine. */
  restrict(coarse: Float64Array, fine: Float64Array): void;
  /** Sets fine = P coarse, or with `add`, fine += P coarse. */
  prolong(fine: Float64Array, coarse: Float64Array, add: boolean): void;
}

/** Binds the products with a prolongation P and a restriction R. */
export function sparseTransfer(
  prolongation: SparseMatrix,
  restriction: SparseMatrix,
  kernels: KernelRuntime,
): SparseTransfer {
  const setRestricted = kernels.bind(productKernel, { ...restriction, keep: 0 });
  const addProlonged = kernels.bind(productKernel, { ...prolongation, keep: 1 });
  return {
    restrict(coarse, fine) {
      setRestricted({ out: coarse, x: fine }, 0, restriction.rowCount);
    },
    prolong(fine, coarse, add) {
      if (!add) fine.fill(0, 0, prolongation.rowCount);
      addProlonged({ out: fine, x: coarse }, 0, prolongation.rowCount);
    },
  };
}
