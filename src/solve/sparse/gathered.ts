/**
 * The ranks' side of sparse problems that are gathered on the coordinator and solved there. The coordinator keeps one
 * matrix in each numbered *slot*; its side is `../coordinator-services.ts`.
 */
import { bytesOf, doublesOf } from "../../comm/communicator.js";
import { range } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { ANALYSIS_BYTES, SparseLu } from "../direct/sparse-lu.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { type DistributedMatrix, describeRows } from "./distributed-matrix.js";

/** The coordinator solves by one cycle of algebraic multigrid, or by sparse LU. Messages carry the index in this list. */
export const GATHERED_METHODS = ["algebraic", "direct"] as const;

/** The bytes that the coordinator needs for each matrix entry up to the analysis: the message, an aligned copy, and the rows. */
export const GATHERED_BYTES = 44 + ANALYSIS_BYTES;

/** Factorises a matrix, on the coordinator unless there is only one rank. The solver uses only the owned entries of x and b. */
export async function directSolverOf(
  matrix: DistributedMatrix,
  slot: number,
  context: Context,
): Promise<Preconditioner<Float64Array>> {
  if (context.comm.size > 1) {
    const { rowCount, starts } = matrix.rows;
    await context.comm.callCoordinator("direct-reserve", bytesOf(Float64Array.of(slot, rowCount, starts[rowCount])));
    return onCoordinator(matrix, "direct", slot, context);
  }
  const factors = await SparseLu.of(matrix.rows, context.kernels, context.freeBytes);
  return async (x, b) => context.clock.time("coarse", () => factors.solve(x, b));
}

/**
 * Sends a matrix to the coordinator, and returns a solver that calls on it. A rank's messages are arrays of doubles:
 *
 *     set-up   slot, method, count of rows, their global numbers, the rows as `describeRows` packs them
 *     solve    slot, the owned entries of the right-hand side
 */
export async function onCoordinator(
  { rows, numbering }: DistributedMatrix,
  method: (typeof GATHERED_METHODS)[number],
  slot: number,
  { comm, clock }: Context,
): Promise<Preconditioner<Float64Array>> {
  const own = range(rows.rowCount);
  const numberAt = (i: number) => numbering.numberAt(i);
  const head = [slot, GATHERED_METHODS.indexOf(method), own.length, ...own.map(numberAt)];
  const body = describeRows(rows, own, numberAt);
  const message = new Float64Array(head.length + body.length);
  message.set(head);
  message.set(body, head.length);
  await comm.callCoordinator("algebraic-setup", bytesOf(message));
  return async (x, b) => {
    const request = new Float64Array(1 + own.length);
    request[0] = slot;
    request.set(b.subarray(0, own.length), 1);
    const reply = await clock.timeAsync("coarse", () => comm.callCoordinator("algebraic-solve", bytesOf(request)));
    x.set(doublesOf(reply));
  };
}
