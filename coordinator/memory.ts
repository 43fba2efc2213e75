import type { Space } from "../src/fem/space.js";
import type { Precision } from "../src/kernel/language.js";
import type { Footprint } from "../src/models/model.js";
import type { Hierarchy } from "../src/solve/hierarchy.js";
import { range, sum } from "../src/util.js";

const MIB = 2 ** 20;
// Node with its libraries, measured.
const COORDINATOR_BYTES = 190 * MIB;
const RANK_BYTES = 130 * MIB;
const THREAD_BYTES = 20 * MIB;

interface Run {
  readonly space: Space;
  readonly footprint: Footprint;
  readonly hierarchy: Hierarchy;
  readonly ranks: number;
  readonly threads: number;
  readonly restart: number;
  readonly precision: Precision;
}

/** The peak memory of all processes together. */
export function expectedMemory({ space, footprint, hierarchy, ranks, threads, restart, precision }: Run): number {
  const real = precision === "f32" ? 4 : 8;
  const sitesAt = (depth: number) => sum(range(ranks).map((rank) => hierarchy.subdomain(depth, rank).layout.stride));
  const sites = range(hierarchy.grids.length).map(sitesAt);

  // The basis grows as it is needed. Beside it: x, b and a widened direction; the weights; the preconditioner's right side.
  const basis = Math.min(restart, footprint.iterations);
  const krylov = (8 + real) * basis + 8 + 3 * 8 + 4 + real * 1;
  // A residual on every level, x and b on the coarser ones, and the stages of a transfer, which add up to less than one vector.
  const multigrid = real * (1.75 * sum(sites) + 2 * sum(sites.slice(1)));
  const vectors = space.arrays * (krylov * sites[0] + multigrid);
  const data = footprint.bytesPerSite * sum(sites) + footprint.bytesPerFineCell * hierarchy.grids[0].cellCount;
  return (
    COORDINATOR_BYTES + ranks * (RANK_BYTES + (threads - 1) * THREAD_BYTES + footprint.bytesPerRank) + vectors + data
  );
}
