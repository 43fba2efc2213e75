/**
 * Algebraic multigrid for a symmetric positive definite sparse matrix. Its fine levels are distributed over the ranks, and its
 * small ones gathered on the coordinator, which runs the same code alone.
 */
import type { Ghosts } from "../../comm/ghosts.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import { Dense, padded } from "../direct/dense.js";
import { sparseTransfer } from "../multigrid/sparse-transfer.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { ALGEBRA_KERNELS } from "../sparse/algebra.js";
import { type DistributedMatrix, galerkinProduct } from "../sparse/distributed-matrix.js";
import { onCoordinator } from "../sparse/gathered.js";
import { firstJacobiKernel, jacobiKernel, residualKernel, SPARSE_KERNELS, scalesKernel } from "../sparse/kernels.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { AGGREGATION_KERNELS, smoothedAggregation } from "./aggregation.js";
import { CG_KERNELS } from "./conjugate-gradients.js";

/** A level with no more rows than this is solved by a dense inverse. */
const COARSEST_ROWS = 100;
/** Coarsening has stalled if a level keeps more than this fraction of the finer level's rows. */
export const STALLED_COARSENING = 0.9;
/** With fewer rows a rank, a level's exchanges cost more than one trip to the coordinator. */
const FEWEST_ROWS_A_RANK = 1000;
/** The most rows that are gathered on the coordinator, however large the problem. */
export const GATHERED_ROWS = 4000;

/**
 * Two Jacobi steps with the reciprocals of these as weights make the Chebyshev smoother of the fourth kind (Lottes,
 * "Optimal polynomial smoothers for multigrid V-cycles"). Unlike Gauss-Seidel, it has no order that a cut could change.
 */
const CHEBYSHEV_ROOTS = [1, 2].map((i) => Math.sin((i * Math.PI) / 5) ** 2);

export const AMG_KERNELS: readonly KernelDefinition[] = [
  ...SPARSE_KERNELS,
  ...ALGEBRA_KERNELS,
  ...AGGREGATION_KERNELS,
  ...CG_KERNELS,
  ...Dense.kernels,
];

/**
 * Builds the hierarchy, and returns one symmetric V-cycle from zero. Its x needs room for the matrix's ghosts, but only
 * the owned entries of x and b count.
 */
export async function algebraicCycle(
  matrix: DistributedMatrix,
  context: Context,
  slot = 0,
): Promise<Preconditioner<Float64Array>> {
  const { comm } = context;
  const mostGatheredRows = Math.min(FEWEST_ROWS_A_RANK * comm.size, GATHERED_ROWS);
  const levels: MultigridLevel<Float64Array>[] = [];
  let a = matrix;
  let finerRows = Infinity;
  for (;;) {
    const [rows] = await comm.sum(Float64Array.of(a.rows.rowCount));
    // If coarsening stalls, as when every row becomes an aggregate of its own, the smoother alone must do.
    if (rows === 0 || (rows > COARSEST_ROWS && rows > STALLED_COARSENING * finerRows))
      return vCycle(levels, async (x) => void x.fill(0));
    if (comm.size > 1 && rows <= (levels.length > 0 ? mostGatheredRows : COARSEST_ROWS))
      return vCycle(levels, await onCoordinator(a, "algebraic", slot, context));
    if (rows <= COARSEST_ROWS) return vCycle(levels, exactSolver(a.rows, context));
    const { prolongation: ownRows, coarse } = await smoothedAggregation(a, context);
    const { prolongation, restriction, coarser } = await galerkinProduct(a, ownRows, coarse, context);
    levels.push(algebraicLevel(a, prolongation, restriction, coarser, context));
    a = coarser;
    finerRows = rows;
  }
}

/** Returns a level with the given transfers, and one Chebyshev smoothing step of degree 2 before and after. */
export function algebraicLevel(
  a: DistributedMatrix,
  prolongation: SparseMatrix,
  restriction: Pick<DistributedMatrix, "rows" | "ghosts">,
  coarser: DistributedMatrix,
  { kernels, clock }: Context,
): MultigridLevel<Float64Array> {
  const n = a.rows.rowCount;
  const scales = allocate("f64", a.rows.rowCount);
  // The smoother is exact at a root of its polynomial, as it should be for isolated rows, which are in no aggregate.
  kernels.get(scalesKernel)({ ...a.rows, scales, lone: CHEBYSHEV_ROOTS[1] }, 0, n);
  const work = allocate("f64", Math.max(a.numbering.length, restriction.rows.columnCount));
  const jacobi = kernels.bind(jacobiKernel, { scales, ...a.rows });
  const firstJacobi = kernels.bind(firstJacobiKernel, { scales });
  const residual = kernels.bind(residualKernel, { out: work, ...a.rows });
  const transfer = sparseTransfer(prolongation, restriction.rows, kernels);
  const update = (ghosts: Ghosts, vector: Float64Array) => clock.timeAsync("exchange", () => ghosts.update(vector));
  const secondStep = async (x: Float64Array, b: Float64Array) => {
    await update(a.ghosts, work);
    jacobi({ out: x, x: work, b, weight: 1 / CHEBYSHEV_ROOTS[1] }, 0, n);
  };
  return {
    coarse: { x: allocate("f64", coarser.numbering.length), b: allocate("f64", coarser.rows.rowCount) },
    smoothBefore: (x, b) => {
      firstJacobi({ out: work, b, weight: 1 / CHEBYSHEV_ROOTS[0] }, 0, n);
      return secondStep(x, b);
    },
    // The residual has updated the ghosts of x, and the prolongation has kept them valid.
    smoothAfter: (x, b) => {
      jacobi({ out: work, x, b, weight: 1 / CHEBYSHEV_ROOTS[0] }, 0, n);
      return secondStep(x, b);
    },
    residual: async (x, b) => {
      await update(a.ghosts, x);
      residual({ x, b }, 0, n);
      await update(restriction.ghosts, work);
      return work;
    },
    restrict: async (out, x) => transfer.restrict(out, x),
    prolong: async (out, x, add) => {
      await update(coarser.ghosts, x);
      transfer.prolong(out, x, add);
    },
  };
}

function exactSolver(a: SparseMatrix, { kernels }: Context): Preconditioner<Float64Array> {
  const n = padded(a.rowCount);
  const dense = new Dense(kernels);
  const inverse = allocate("f64", n * n);
  const rhs = allocate("f64", n);
  const solution = allocate("f64", n);
  for (let i = 0; i < a.rowCount; i++) {
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) inverse[i * n + a.columns[e]] = a.values[e];
  }
  dense.invert(inverse, n);
  return async (x, b) => {
    rhs.set(b);
    dense.multiply(solution, inverse, rhs);
    x.set(solution.subarray(0, a.rowCount));
  };
}
