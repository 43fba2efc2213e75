/**
 * Algebraic multigrid for a symmetric positive definite sparse matrix. Its fine levels are spread over the ranks, and its
 * small ones gathered on the coordinator, which runs the same code alone.
 */
import { bytesOf, doublesOf, type Services } from "../comm/communicator.js";
import { type Ghosts, Numbering } from "../comm/ghosts.js";
import type { KernelDefinition } from "../kernel/kernel.js";
import { allocate } from "../kernel/memory.js";
import { range } from "../util.js";
import { smoothedAggregation } from "./aggregation.js";
import type { Context } from "./context.js";
import { Dense, padded } from "./dense.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "./multigrid.js";
import { SparseBuilder, type SparseMatrix } from "./sparse.js";
import { firstJacobiKernel, jacobiKernel, productKernel, residualKernel, SPARSE_KERNELS } from "./sparse-kernels.js";
import { describeRows, galerkinProduct, type SpreadMatrix, splitRows, spread, withRows } from "./spread-matrix.js";

const COARSEST_ROWS = 100;
/** The most that the coordinator holds, however large the problem. Below it, exchanges cost more than the work. */
export const GATHERED_ROWS = 4000;

/**
 * Two Jacobi steps with the reciprocals of these as weights make the Chebyshev smoother of the fourth kind (Lottes,
 * "Optimal polynomial smoothers for multigrid V-cycles"). Unlike Gauss-Seidel, it has no order that a cut could change.
 */
const ROOTS = [1, 2].map((i) => Math.sin((i * Math.PI) / 5) ** 2);

export const AMG_KERNELS: readonly KernelDefinition[] = [...SPARSE_KERNELS, ...Dense.kernels];

/** One symmetric V-cycle. Its x has room for the matrix's ghosts, but only the own entries of x and b count. */
export async function algebraicCycle(matrix: SpreadMatrix, context: Context): Promise<Preconditioner<Float64Array>> {
  const { comm } = context;
  const levels: MultigridLevel<Float64Array>[] = [];
  for (let a = matrix, finerRows = Infinity; ; ) {
    const [rows] = await comm.sum(Float64Array.of(a.rows.rowCount));
    // Without progress, as where every row follows a link of its own, the smoother alone must do.
    if (rows === 0 || (rows > COARSEST_ROWS && rows > 0.9 * finerRows))
      return vCycle(levels, async (x) => void x.fill(0));
    if (comm.size > 1 && rows <= (levels.length > 0 ? GATHERED_ROWS : COARSEST_ROWS))
      return vCycle(levels, await onCoordinator(a, context));
    if (rows <= COARSEST_ROWS) return vCycle(levels, exactSolver(a.rows, context));
    const { prolongation, coarse } = await smoothedAggregation(a, comm);
    const { restriction, coarser } = await galerkinProduct(a, prolongation, coarse, comm);
    levels.push(level(a, prolongation, restriction, coarser, context));
    [a, finerRows] = [coarser, rows];
  }
}

function level(
  a: SpreadMatrix,
  prolongation: SparseMatrix,
  restriction: Pick<SpreadMatrix, "rows" | "ghosts">,
  coarser: SpreadMatrix,
  { kernels, clock }: Context,
): MultigridLevel<Float64Array> {
  const [n, scales] = [a.rows.rowCount, jacobiScales(a.rows)];
  const work = allocate("f64", Math.max(a.numbering.length, restriction.rows.columnCount));
  const [jacobi, firstJacobi] = [
    kernels.bind(jacobiKernel, { scales, ...a.rows }),
    kernels.bind(firstJacobiKernel, { scales }),
  ];
  const [residual, down, up] = [
    kernels.bind(residualKernel, { out: work, ...a.rows }),
    kernels.bind(productKernel, { keep: 0, ...restriction.rows }),
    kernels.bind(productKernel, prolongation),
  ];
  const update = (ghosts: Ghosts, vector: Float64Array) => clock.timeAsync("exchange", () => ghosts.update(vector));
  const step = async (out: Float64Array, x: Float64Array, b: Float64Array, root: number) => {
    await update(a.ghosts, x);
    jacobi({ out, x, b, weight: 1 / root }, 0, n);
  };
  const smooth: Preconditioner<Float64Array> = async (x, b, hasGuess) => {
    if (hasGuess) await step(work, x, b, ROOTS[0]);
    else firstJacobi({ out: work, b, weight: 1 / ROOTS[0] }, 0, n);
    await step(x, work, b, ROOTS[1]);
  };
  return {
    coarse: { x: allocate("f64", coarser.numbering.length), b: allocate("f64", coarser.rows.rowCount) },
    smoothBefore: smooth,
    smoothAfter: (x, b) => smooth(x, b, true),
    residual: async (x, b) => {
      await update(a.ghosts, x);
      residual({ x, b }, 0, n);
      await update(restriction.ghosts, work);
      return work;
    },
    restrict: async (out, x) => down({ out, x }, 0, coarser.rows.rowCount),
    prolong: async (out, x, add) => {
      await update(coarser.ghosts, x);
      up({ out, x, keep: Number(add) }, 0, n);
    },
  };
}

/** They bring every eigenvalue below 1, and that of a row without links to a root, where the smoother is exact. */
function jacobiScales({ rowCount, starts, columns, values }: SparseMatrix): Float64Array {
  const scales = allocate("f64", rowCount);
  for (let i = 0; i < rowCount; i++) {
    let total = 0;
    let diagonal = 0;
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      total += Math.abs(values[e]);
      if (columns[e] === i) diagonal = values[e];
    }
    scales[i] = diagonal > 0 ? 1 / Math.max(total, diagonal / ROOTS[1]) : 0;
  }
  return scales;
}

function exactSolver(a: SparseMatrix, { kernels }: Context): Preconditioner<Float64Array> {
  const [n, dense] = [padded(a.rowCount), new Dense(kernels)];
  const [inverse, right, solution] = [n * n, n, n].map((length) => allocate("f64", length));
  for (let i = 0; i < a.rowCount; i++) {
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) inverse[i * n + a.columns[e]] = a.values[e];
  }
  dense.invert(inverse, n);
  return async (x, b) => {
    right.set(b);
    dense.multiply(solution, inverse, right);
    x.set(solution.subarray(0, a.rowCount));
  };
}

/** A rank's part of the set-up is its count of rows, their global numbers, and the rows. */
async function onCoordinator(
  { rows, numbering }: SpreadMatrix,
  { comm, clock }: Context,
): Promise<Preconditioner<Float64Array>> {
  const [own, numberAt] = [range(rows.rowCount), (i: number) => numbering.numberAt(i)];
  const part = Float64Array.from([own.length, ...own.map(numberAt), ...describeRows(rows, own, numberAt)]);
  await comm.consult("algebraic-setup", bytesOf(part));
  return async (x, b) =>
    x.set(doublesOf(await clock.timeAsync("coarse", () => comm.consult("algebraic-solve", bytesOf(b)))));
}

/** The coordinator's side, for one matrix. */
export function algebraicServices(context: Context): Services {
  let gathered: { cycle: Preconditioner<Float64Array>; x: Float64Array; b: Float64Array; rowsOf: number[][] };
  return {
    "algebraic-setup": async (parts) => {
      const shares = parts.map(doublesOf).map((part) => ({
        numbers: [...part.subarray(1, 1 + part[0])],
        rows: splitRows(part.subarray(1 + part[0])),
      }));
      const numbering = new Numbering(Float64Array.from(shares.flatMap(({ numbers }) => numbers)).sort(), context.comm);
      const rowsOf = shares.map(({ numbers }) => numbers.map((number) => numbering.indexOf(number)));
      const rows: Float64Array[] = [];
      for (const [rank, share] of shares.entries())
        for (const [i, row] of share.rows.entries()) rows[rowsOf[rank][i]] = row;
      const matrix = await spread(
        withRows(new SparseBuilder(0, 0, 0).finish(), rows, numbering),
        numbering,
        context.comm,
      );
      const [x, b] = [0, 1].map(() => allocate("f64", rows.length));
      gathered = { cycle: await algebraicCycle(matrix, context), x, b, rowsOf };
      return parts.map(() => new Uint8Array(0));
    },
    "algebraic-solve": async (parts) => {
      const { cycle, x, b, rowsOf } = gathered;
      for (const [rank, part] of parts.entries())
        for (const [i, value] of doublesOf(part).entries()) b[rowsOf[rank][i]] = value;
      await cycle(x, b, false);
      return rowsOf.map((rows) => bytesOf(Float64Array.from(rows.map((row) => x[row]))));
    },
  };
}
