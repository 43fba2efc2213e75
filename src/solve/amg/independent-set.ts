/**
 * A distance-2 maximal independent set of a matrix's graph: rows at least three edges apart, as many as fit. In each
 * round, a row becomes a root if no undecided row within two edges has a higher random priority. After Bell, Dalton and
 * Olson, "Exposing fine-grained parallelism in algebraic multigrid methods".
 */
import { defineKernel, reads, SERIAL, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import type { DistributedMatrix } from "../sparse/distributed-matrix.js";
import { forEntries, MATRIX, ROW_GRAIN } from "../sparse/matrix.js";

/** The priority that marks a row as a member of the set. */
export const ROOT = 1e300;
/** The priority that marks a row as excluded from it. */
const NO_ROOT = -1;

/** Records the maximum of `values` over a row's neighbours. Every row has a diagonal entry, so its own value counts too. */
function highestAround(k: Builder, graph: Symbols<typeof MATRIX>, values: Memory, row: Value): Value {
  const highest = k.variable(NO_ROOT);
  forEntries(k, graph, row, (column) => highest.set(highest.get().max(k.read(values, column))));
  return highest.get();
}

/** Excludes the rows that have no neighbour. */
const excludeIsolatedKernel = defineKernel(
  { name: "roots-withdraw", grain: ROW_GRAIN, signature: { priorities: writes("f64"), ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const degree = k.variable(0, "i32");
      forEntries(k, p, row, (column) => degree.add(column.differs(row)));
      k.when(degree.get().equals(0), () => k.store(p.priorities, row, NO_ROOT));
    }),
);

/** Finds the highest priority within one edge of each row. */
const nearbyKernel = defineKernel(
  { name: "roots-nearby", grain: ROW_GRAIN, signature: { nearby: writes("f64"), priorities: reads("f64"), ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) =>
      k.when(k.read(p.nearby, row).below(ROOT), () => k.store(p.nearby, row, highestAround(k, p, p.priorities, row))),
    ),
);

/** Excludes a row that has a root within two edges, and makes it a root if its own priority is the highest there. */
const decideKernel = defineKernel(
  {
    name: "roots-decide",
    grain: SERIAL,
    signature: { priorities: writes("f64"), undecided: writes("f64"), nearby: reads("f64"), ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const priority = k.read(p.priorities, row);
      k.when(priority.above(NO_ROOT).times(priority.below(ROOT)), () => {
        const highest = highestAround(k, p, p.nearby, row);
        const next = k.choose(highest.equals(ROOT), NO_ROOT, k.choose(highest.equals(priority), ROOT, priority));
        k.store(p.priorities, row, next);
        k.addTo(p.undecided, 0, next.equals(priority));
      });
    }),
);

export const ROOT_KERNELS = [excludeIsolatedKernel, nearbyKernel, decideKernel];

/** Returns an array over the rows and ghosts, with `ROOT` for those in the set. Only the pattern of the matrix counts. */
export async function maximalIndependentSet(
  { rows, numbering, ghosts }: DistributedMatrix,
  { kernels, comm }: Context,
): Promise<Float64Array> {
  const priorities = allocate("f64", numbering.length);
  const nearby = allocate("f64", numbering.length);
  drawPriorities(priorities, numbering.own, comm.size);
  kernels.get(excludeIsolatedKernel)({ ...rows, priorities }, 0, rows.rowCount);
  for (let hasUndecided = true; hasUndecided; ) {
    await ghosts.update(priorities);
    kernels.get(nearbyKernel)({ ...rows, nearby, priorities }, 0, rows.rowCount);
    await ghosts.update(nearby);
    const undecided = new Float64Array(1);
    kernels.get(decideKernel)({ ...rows, priorities, nearby, undecided }, 0, rows.rowCount);
    hasUndecided = (await comm.sum(undecided))[0] > 0;
  }
  await ghosts.update(priorities);
  return priorities;
}

/** Gives each row a pseudo-random priority: twelve hashed bits above its global number, which breaks ties. */
function drawPriorities(priorities: Float64Array, addresses: Float64Array, ranks: number): void {
  for (let i = 0; i < addresses.length; i++) {
    const number = Math.floor(addresses[i] / ranks);
    const mixed = Math.imul(number, 0x9e3779b1);
    priorities[i] = (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 20) * 2 ** 40 + number;
  }
}
