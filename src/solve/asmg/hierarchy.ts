/**
 * Auxiliary-space multigrid with a nonlinear AMLI cycle (Kraus, Lazarov, Lymbery, Margenov and Zikatanov, "Preconditioning
 * of weighted H(div)-norm and applications to numerical simulation of highly heterogeneous media"). In the two-level
 * basis, the correction in the auxiliary space comes to a block factorisation with Q for the Schur complement:
 *
 *     x1 += A11^-1 (b - A x)_1,    x2 += Q^-1 (b - A x)_2,    x1 += A11^-1 (b - A x)_1
 *
 * Gauss-Seidel sweeps go before and after, and Q^-1 is a few steps of conjugate gradients with the next level's cycle.
 */
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { addScaled } from "../../runtime/util.js";
import { SparseLu } from "../direct/sparse-lu.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { multiply } from "../sparse/algebra.js";
import { productKernel, residualKernel, SPARSE_KERNELS } from "../sparse/kernels.js";
import { forEntriesOf, RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import { diagonalOf, factoredSolver, gaussSeidel, gaussSeidelKernel } from "./gauss-seidel.js";
import { INNER_CG_KERNELS, type InnerLimits, type InnerSolver, innerCg } from "./inner-cg.js";
import { twoLevelBasis } from "./lattice.js";
import { assembled, type PiecewiseMatrix, transposed } from "./pieces.js";
import { eliminateFine, eliminationKernel } from "./subdomains.js";

export const ASMG_KERNELS = [
  ...SPARSE_KERNELS,
  ...SparseLu.kernels,
  ...INNER_CG_KERNELS,
  gaussSeidelKernel,
  eliminationKernel,
];

/** A lattice that is no wider, along either axis, has a narrow band and is factorised. */
const COARSEST_CELLS = 4;
const FINE_BLOCK_SOLVE: InnerLimits = { watches: "error", reduction: 1e-6, length: 50 };

/** The parameters of the AMLI cycle. */
export interface CycleShape {
  /** The count of Gauss-Seidel sweeps, before and again after the correction. */
  readonly sweeps: number;
  /** The steps on each coarser level: 1 makes a V-cycle, and 2 a W-cycle. */
  readonly visits: number;
  /** The most levels, with the one that is factorised. */
  readonly levels?: number;
}

/** Builds the hierarchy, and returns conjugate gradients with one cycle a step; or without `limits`, the cycle alone. */
export function auxiliarySpaceSolver(
  matrix: PiecewiseMatrix,
  shape: CycleShape,
  limits: InnerLimits | undefined,
  kernels: KernelRuntime,
): InnerSolver {
  const { sweeps, visits, levels = Infinity } = shape;
  const plain = assembled(matrix, kernels);
  if (levels === 1 || Math.min(...matrix.lattice.counts) <= COARSEST_CELLS) {
    const factors = new SparseLu(plain, kernels);
    return once(async (x, b) => factors.solve(x, b));
  }
  const basis = twoLevelBasis(matrix.lattice, diagonalOf(plain, -1));
  const { change } = basis;
  const changeTransposed = transposed(basis.change, kernels);
  const a = multiply(changeTransposed, multiply(plain, change, kernels), kernels);
  const { coarser, upper } = eliminateFine(matrix, basis, kernels);
  const below = auxiliarySpaceSolver(
    coarser,
    { ...shape, levels: levels - 1 },
    { watches: "residual", reduction: 0, length: visits },
    kernels,
  );
  const cycle = vCycle([levelOf(a, upper, sweeps, kernels)], async (x, b) => void (await below(x, b)));
  const solve = limits ? innerCg(a, cycle, limits, kernels) : once(cycle);

  const n = a.rowCount;
  const solution = allocate("f64", n);
  const rhs = allocate("f64", n);
  const intoBasis = kernels.bind(productKernel, { ...changeTransposed, keep: 0 });
  const outOfBasis = kernels.bind(productKernel, { ...change, keep: 0 });
  return async (x, b) => {
    intoBasis({ out: rhs, x: b }, 0, n);
    const steps = await solve(solution, rhs);
    outOfBasis({ out: x, x: solution }, 0, n);
    return steps;
  };
}

function once(solve: Preconditioner<Float64Array>): InnerSolver {
  return async (x, b) => {
    await solve(x, b, false);
    return 1;
  };
}

/** Returns the multigrid level of a matrix in the two-level basis, given the incomplete factor of its fine block. */
function levelOf(
  a: SparseMatrix,
  upper: SparseMatrix,
  sweeps: number,
  kernels: KernelRuntime,
): MultigridLevel<Float64Array> {
  const n = a.rowCount;
  const fine = upper.rowCount;
  const residual = allocate("f64", n);
  const correction = allocate("f64", fine);
  const { forward, backward } = gaussSeidel(a, kernels);
  const findResidual = kernels.bind(residualKernel, { ...a, out: residual });
  const solveFine = innerCg(leadingBlock(a, fine), factoredSolver(upper, kernels), FINE_BLOCK_SOLVE, kernels);
  const correctFine = async (x: Float64Array, b: Float64Array) => {
    findResidual({ x, b }, 0, fine);
    await solveFine(correction, residual);
    addScaled(x, correction, 1);
  };
  return {
    coarse: { x: allocate("f64", n - fine), b: allocate("f64", n - fine) },
    smoothBefore: (x, b, hasGuess) => {
      if (!hasGuess) x.fill(0);
      for (let sweep = 0; sweep < sweeps; sweep++) forward(x, b);
      return correctFine(x, b);
    },
    // The fine rows have just been solved.
    residual: async (x, b) => {
      findResidual({ x, b }, fine, n);
      return residual;
    },
    restrict: async (coarse, r) => coarse.set(r.subarray(fine)),
    prolong: async (x, coarse) => addScaled(x, coarse, 1, fine),
    smoothAfter: async (x, b) => {
      await correctFine(x, b);
      for (let sweep = 0; sweep < sweeps; sweep++) backward(x, b);
    },
  };
}

function leadingBlock(a: SparseMatrix, order: number): SparseMatrix {
  const writer = new RowWriter();
  for (let row = 0; row < order; row++) {
    forEntriesOf(a, row, (column, value) => column < order && writer.add(column, value));
    writer.endRow();
  }
  return writer.finish(order);
}
