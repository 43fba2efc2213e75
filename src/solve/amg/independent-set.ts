/**
 * Rows at least three links apart, as many as fit. In each round, a row becomes a root if no undecided row within two
 * links has drawn a higher lot. After Bell, Dalton and Olson, "Exposing fine-grained parallelism in algebraic multigrid
 * methods".
 */
import { defineKernel, reads, SERIAL, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import type { DistributedMatrix } from "../sparse/distributed-matrix.js";
import { forEntries, MATRIX, ROW_GRAIN } from "../sparse/matrix.js";

/** The lots of rows that are decided. */
export const ROOT = 1e300;
const NO_ROOT = -1;

/** Every row has a diagonal entry, so its own value counts too. */
function highestAround(k: Builder, links: Symbols<typeof MATRIX>, values: Memory, row: Value): Value {
  const highest = k.variable(NO_ROOT);
  forEntries(k, links, row, (column) => highest.set(highest.get().max(k.read(values, column))));
  return highest.get();
}

/** A row that is linked to no other founds nothing. */
const withdrawKernel = defineKernel(
  { name: "roots-withdraw", grain: ROW_GRAIN, signature: { lots: writes("f64"), ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const links = k.variable(0, "i32");
      forEntries(k, p, row, (column) => links.add(column.differs(row)));
      k.when(links.get().equals(0), () => k.store(p.lots, row, NO_ROOT));
    }),
);

const nearbyKernel = defineKernel(
  { name: "roots-nearby", grain: ROW_GRAIN, signature: { nearby: writes("f64"), lots: reads("f64"), ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) =>
      k.when(k.read(p.nearby, row).below(ROOT), () => k.store(p.nearby, row, highestAround(k, p, p.lots, row))),
    ),
);

const decideKernel = defineKernel(
  {
    name: "roots-decide",
    grain: SERIAL,
    signature: { lots: writes("f64"), undecided: writes("f64"), nearby: reads("f64"), ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const lot = k.read(p.lots, row);
      k.when(lot.above(NO_ROOT).times(lot.below(ROOT)), () => {
        const highest = highestAround(k, p, p.nearby, row);
        const next = k.choose(highest.equals(ROOT), NO_ROOT, k.choose(highest.equals(lot), ROOT, lot));
        k.store(p.lots, row, next);
        k.addTo(p.undecided, 0, next.equals(lot));
      });
    }),
);

export const ROOT_KERNELS = [withdrawKernel, nearbyKernel, decideKernel];

/** `ROOT` for those of the rows and ghosts that are chosen. Only the pattern of the matrix counts. */
export async function maximalIndependentSet(
  { rows, numbering, ghosts }: DistributedMatrix,
  { kernels, comm }: Context,
): Promise<Float64Array> {
  const [lots, nearby] = [0, 1].map(() => allocate("f64", numbering.length));
  drawLots(lots, numbering.own, comm.size);
  kernels.get(withdrawKernel)({ ...rows, lots }, 0, rows.rowCount);
  for (let isOpen = true; isOpen; ) {
    await ghosts.update(lots);
    kernels.get(nearbyKernel)({ ...rows, nearby, lots }, 0, rows.rowCount);
    await ghosts.update(nearby);
    const undecided = new Float64Array(1);
    kernels.get(decideKernel)({ ...rows, lots, nearby, undecided }, 0, rows.rowCount);
    isOpen = (await comm.sum(undecided))[0] > 0;
  }
  await ghosts.update(lots);
  return lots;
}

/** Twelve scrambled bits above the row's global number, which breaks ties. */
function drawLots(lots: Float64Array, addresses: Float64Array, ranks: number): void {
  for (let i = 0; i < addresses.length; i++) {
    const number = Math.floor(addresses[i] / ranks);
    const mixed = Math.imul(number, 0x9e3779b1);
    lots[i] = (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 20) * 2 ** 40 + number;
  }
}
