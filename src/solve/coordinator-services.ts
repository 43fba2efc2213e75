/** The coordinator's side of the problems that the ranks gather on it. `sparse/gathered.ts` describes the messages. */
import { bytesOf, doublesOf, type Services } from "../comm/communicator.js";
import { Numbering } from "../comm/ghosts.js";
import { allocate } from "../kernel/memory.js";
import { sum } from "../runtime/util.js";
import { algebraicCycle } from "./amg/amg.js";
import { auxiliarySpaceServices } from "./asmg/service.js";
import type { Context } from "./context.js";
import { MemoryBudget } from "./direct/memory-budget.js";
import type { Preconditioner } from "./multigrid/v-cycle.js";
import { distributedMatrix, splitRows, withRows } from "./sparse/distributed-matrix.js";
import { directSolverOf, GATHERED_BYTES, GATHERED_METHODS } from "./sparse/gathered.js";
import { emptyMatrix } from "./sparse/matrix.js";

interface GatheredProblem {
  readonly solve: Preconditioner<Float64Array>;
  readonly x: Float64Array;
  readonly b: Float64Array;
  /** For each rank, the rows of the gathered matrix that are its own. */
  readonly rowsOfRank: number[][];
}

/** Returns the services that set up and solve gathered problems. Each gets one message from every rank, and answers each. */
export function gatheredServices(context: Context): Services {
  const slots = new Map<number, GatheredProblem>();
  return {
    ...auxiliarySpaceServices(context),
    // Each rank first sends the slot and its counts of rows and entries, so that a matrix that cannot fit is never sent.
    "direct-reserve": async (messages) => {
      const counts = messages.map(doublesOf);
      const rowCount = sum(counts.map((ofRank) => ofRank[1]));
      const entryCount = sum(counts.map((ofRank) => ofRank[2]));
      slots.delete(counts[0][0]);
      new MemoryBudget(rowCount, context.freeBytes).reserve(GATHERED_BYTES * entryCount, "at least");
      return messages.map(() => new Uint8Array(0));
    },
    "algebraic-setup": async (messages) => {
      const requests = messages.map(doublesOf);
      const [slot, method] = requests[0];
      slots.delete(slot);
      const { matrix, rowsOfRank } = await gatheredMatrix(requests, context);
      const x = allocate("f64", matrix.rows.rowCount);
      const b = allocate("f64", matrix.rows.rowCount);
      const isDirect = GATHERED_METHODS[method] === "direct";
      const solve = await (isDirect ? directSolverOf(matrix, slot, context) : algebraicCycle(matrix, context));
      slots.set(slot, { solve, x, b, rowsOfRank });
      return messages.map(() => new Uint8Array(0));
    },
    "algebraic-solve": async (messages) => {
      const requests = messages.map(doublesOf);
      const problem = slots.get(requests[0][0]);
      if (!problem) throw new Error("no matrix is gathered in this slot");
      const { solve, x, b, rowsOfRank } = problem;
      for (const [rank, rows] of rowsOfRank.entries())
        for (const [i, row] of rows.entries()) b[row] = requests[rank][1 + i];
      await solve(x, b, false);
      return rowsOfRank.map((rows) => bytesOf(Float64Array.from(rows.map((row) => x[row]))));
    },
  };
}

/** Puts the rows from the ranks' set-up messages together, in the order of their global numbers. */
async function gatheredMatrix(requests: readonly Float64Array[], { comm }: Context) {
  const ranks = requests.map((request) => {
    const rowsStart = 3 + request[2];
    return { numbers: [...request.subarray(3, rowsStart)], rows: splitRows(request.subarray(rowsStart)) };
  });
  const numbering = new Numbering(Float64Array.from(ranks.flatMap(({ numbers }) => numbers)).sort(), comm);
  const rowsOfRank = ranks.map(({ numbers }) => numbers.map((number) => numbering.indexOf(number)));
  const allRows: Float64Array[] = [];
  for (const [rank, { rows }] of ranks.entries())
    for (const [i, row] of rows.entries()) allRows[rowsOfRank[rank][i]] = row;
  const matrix = await distributedMatrix(withRows(emptyMatrix(0, 0, 0), allRows, numbering), numbering, comm);
  return { matrix, rowsOfRank };
}
