/** Sparse problems that are gathered on the coordinator and solved there. It keeps one matrix in each *slot*. */
import { bytesOf, doublesOf, type Services } from "../../comm/communicator.js";
import { Numbering } from "../../comm/ghosts.js";
import { allocate } from "../../kernel/memory.js";
import { range, sum } from "../../runtime/util.js";
import { algebraicCycle } from "../amg/amg.js";
import { auxiliarySpaceServices } from "../asmg/service.js";
import type { Context } from "../context.js";
import { MemoryBudget } from "../direct/memory-budget.js";
import { ANALYSIS_BYTES, SparseLu } from "../direct/sparse-lu.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { type DistributedMatrix, describeRows, splitRows, spread, withRows } from "./distributed-matrix.js";
import { emptyMatrix } from "./matrix.js";

const METHODS = ["algebraic", "direct"] as const;

/** What the coordinator takes for an entry of a matrix until it is analysed: the message, an aligned copy, and the rows. */
export const GATHERED_BYTES = 44 + ANALYSIS_BYTES;

/** Only the own entries of x and b count. A rank that is alone solves by itself. */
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

/** A rank's part of the set-up is the slot, the method, its count of rows, their global numbers, and the rows. */
export async function onCoordinator(
  { rows, numbering }: DistributedMatrix,
  method: (typeof METHODS)[number],
  slot: number,
  { comm, clock }: Context,
): Promise<Preconditioner<Float64Array>> {
  const own = range(rows.rowCount);
  const numberAt = (i: number) => numbering.numberAt(i);
  const head = [slot, METHODS.indexOf(method), own.length, ...own.map(numberAt)];
  const body = describeRows(rows, own, numberAt);
  const part = new Float64Array(head.length + body.length);
  part.set(head);
  part.set(body, head.length);
  await comm.callCoordinator("algebraic-setup", bytesOf(part));
  return async (x, b) => {
    const right = new Float64Array(1 + own.length).fill(slot);
    right.set(b.subarray(0, own.length), 1);
    x.set(doublesOf(await clock.timeAsync("coarse", () => comm.callCoordinator("algebraic-solve", bytesOf(right)))));
  };
}

export function gatheredServices(context: Context): Services {
  const slots = new Map<
    number,
    { solve: Preconditioner<Float64Array>; x: Float64Array; b: Float64Array; rowsOf: number[][] }
  >();
  return {
    ...auxiliarySpaceServices(context),
    // A rank's part is the slot and its counts of rows and entries, so that what cannot fit is never sent.
    "direct-reserve": async (parts) => {
      const counts = parts.map(doublesOf);
      const total = (index: number) => sum(counts.map((part) => part[index]));
      slots.delete(counts[0][0]);
      new MemoryBudget(total(1), context.freeBytes).reserve(GATHERED_BYTES * total(2), "at least");
      return parts.map(() => new Uint8Array(0));
    },
    "algebraic-setup": async (parts) => {
      const numbers = parts.map(doublesOf);
      const [slot, method] = numbers[0];
      slots.delete(slot);
      const shares = numbers.map((part) => ({
        numbers: [...part.subarray(3, 3 + part[2])],
        rows: splitRows(part.subarray(3 + part[2])),
      }));
      const numbering = new Numbering(Float64Array.from(shares.flatMap(({ numbers }) => numbers)).sort(), context.comm);
      const rowsOf = shares.map(({ numbers }) => numbers.map((number) => numbering.indexOf(number)));
      const rows: Float64Array[] = [];
      for (const [rank, share] of shares.entries())
        for (const [i, row] of share.rows.entries()) rows[rowsOf[rank][i]] = row;
      const matrix = await spread(withRows(emptyMatrix(0, 0, 0), rows, numbering), numbering, context.comm);
      const [x, b] = [0, 1].map(() => allocate("f64", rows.length));
      const solve = await (METHODS[method] === "direct"
        ? directSolverOf(matrix, slot, context)
        : algebraicCycle(matrix, context));
      slots.set(slot, { solve, x, b, rowsOf });
      return parts.map(() => new Uint8Array(0));
    },
    "algebraic-solve": async (parts) => {
      const rights = parts.map(doublesOf);
      const problem = slots.get(rights[0][0]);
      if (!problem) throw new Error("no matrix is gathered in this slot");
      const { solve, x, b, rowsOf } = problem;
      for (const [rank, rows] of rowsOf.entries()) for (const [i, row] of rows.entries()) b[row] = rights[rank][1 + i];
      await solve(x, b, false);
      return rowsOf.map((rows) => bytesOf(Float64Array.from(rows.map((row) => x[row]))));
    },
  };
}
