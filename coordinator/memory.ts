import { isSingleStep, looksBack, type Schedule } from "../src/case/schedule.js";
import type { Space } from "../src/fem/space.js";
import type { Precision } from "../src/kernel/language.js";
import type { Footprint } from "../src/models/model.js";
import { HINTS, SHORTEST_CYCLE } from "../src/solve/grid-solver.js";
import type { Hierarchy } from "../src/solve/hierarchy.js";
import { range, sum } from "../src/util.js";

// Node with its libraries, as measured.
const COMMAND_BYTES = 52e6;
const COORDINATOR_BYTES = 135e6;
const RANK_BYTES = 90e6;
/** Messages that wait for the garbage collector. */
const MESSAGE_BYTES = 35e6;
const THREAD_BYTES = 15e6;

interface Run {
  readonly space: Space;
  readonly footprint: Footprint;
  readonly hierarchy: Hierarchy;
  readonly ranks: number;
  readonly threads: number;
  readonly schedule: Schedule;
  readonly restart: number;
  readonly precision: Precision;
}

/** The peak memory of all processes together. */
export function expectedMemory({
  space,
  footprint,
  hierarchy,
  ranks,
  threads,
  schedule,
  restart,
  precision,
}: Run): number {
  const { grids, gathered, coarsest } = hierarchy;
  const steps = isSingleStep(schedule) ? 1 : schedule.steps.kind === "equal" ? schedule.steps.count : Infinity;
  const real = precision === "f32" ? 4 : 8;
  const sites = grids.map((_, depth) =>
    sum(range(ranks).map((rank) => hierarchy.subdomain(depth, rank).layout.stride)),
  );

  // The Krylov space grows as it is needed; in single precision a solve takes two cycles.
  const cycle = Math.min(
    restart,
    Math.max(SHORTEST_CYCLE, precision === "f32" ? footprint.iterations / 2 + 1 : footprint.iterations),
  );
  const krylov = real * (2 * cycle + 1 + Math.min(steps - 1, HINTS + 1));
  // x, b, a widened direction and the x of earlier steps; the weights; the preconditioner's right side.
  const others = (3 + Number(steps > 1) + 2 * Number(looksBack(schedule))) * 8 + 4 + real;
  // A residual on every level, x and b on the coarser ones, and the stages of a transfer.
  const multigrid = real * (1.5 * sum(sites) + 2 * sum(sites.slice(1)));
  const vectors = space.arrays * ((krylov + others) * sites[0] + multigrid);

  const data = footprint.bytesPerSite * sum(sites) + footprint.bytesPerFineCell * grids[0].cellCount;
  const factors =
    footprint.factorBytes(grids.slice(0, gathered), ranks) + footprint.factorBytes(grids.slice(gathered, coarsest), 1);
  const perRank = RANK_BYTES + (ranks > 1 ? MESSAGE_BYTES : 0) + (threads - 1) * THREAD_BYTES;
  return (
    COMMAND_BYTES +
    COORDINATOR_BYTES +
    ranks * perRank +
    (ranks + 1) * footprint.readingBytes +
    vectors +
    data +
    factors
  );
}
