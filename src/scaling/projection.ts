/**
 * A model of one iteration on any number of ranks. For the busiest rank,
 *
 *     compute    the first run's seconds for each site that it worked on, times this rank's sites
 *     exchange   exchanges x latency + messages x MESSAGE_SECONDS + bytes / bandwidth
 *     reduction  collectives x levels of the tree of ranks x (2 latency + 2 children x MESSAGE_SECONDS)
 *     coarse     the coordinator's measured seconds, and the compute of whatever more it gathers
 *
 * The messages of the grid levels follow from the real partition. The rest, mostly of the algebraic levels, are counted
 * in the first run that has several ranks, and grow with the count of those levels and with the neighbours.
 */
import type { Summary } from "../../coordinator/results/summary.js";
import { overlapsOf } from "../comm/halo.js";
import { FAN_IN } from "../comm/tree-allreduce.js";
import type { Space } from "../fem/grid/space.js";
import { type Box, contains, grow, intersect, pointCount, withRange } from "../mesh/box.js";
import type { Grid } from "../mesh/grid.js";
import { range, sum } from "../runtime/util.js";
import { GATHERED_ROWS } from "../solve/amg/amg.js";
import { Hierarchy } from "../solve/grid/hierarchy.js";

/** What sending and receiving a message costs a rank in software. On loopback that is 60 to 150 microseconds. */
const MESSAGE_SECONDS = 100e-6;
/** From one algebraic level to the next, roughly. */
const ALGEBRAIC_COARSENING = 10;
/** With more ranks, only the one in the middle of the grid is looked at. */
const MOST_RANKS_COMPARED = 64;

export interface Network {
  /** One way, in seconds. */
  readonly latency: number;
  /** Bytes a second, for each rank. */
  readonly bandwidth: number;
}

export interface Split {
  readonly compute: number;
  readonly exchange: number;
  readonly reduction: number;
  readonly coarse: number;
}

export interface Estimate {
  readonly split: Split;
  readonly messages: number;
  readonly bytes: number;
}

/** A run, with the grid that it was on. */
export interface MeasuredRun {
  readonly summary: Summary;
  readonly grid: Grid;
}

export const iterationsOf = ({ steps }: Summary): number => sum(steps.map(({ iterations }) => iterations));

/** Of rank 0's solves. Waiting for a slower rank counts as exchange or reduction. */
export function splitOf({ breakdown }: Summary): Split {
  const { exchange = 0, reduction = 0, coarse = 0, ...computing } = breakdown.phases;
  return { compute: sum(Object.values(computing)), exchange, reduction, coarse };
}

/** What the partition alone says of one iteration. */
function geometryOf(space: Space, grid: Grid, ranks: number, precision: Summary["precision"]) {
  const hierarchy = new Hierarchy(space, grid, ranks);
  const { gathered } = hierarchy;
  const { boxes } = hierarchy.subdomain(0, 0);
  const axes = range(grid.dimension);
  const widened = (box: Box, axis: number) => withRange(box, axis, box.lo[axis] - 1, box.hi[axis] + 1);
  const ofRank = (rank: number) => {
    const levels = range(gathered + 1).map((depth) => {
      const subdomain = hierarchy.subdomain(depth, rank);
      const { outgoing } = overlapsOf(subdomain);
      // The right side, then every colour; the gathered level has its answer only.
      const exchanges = outgoing.length === 0 ? 0 : depth < gathered ? 1 + 2 ** grid.dimension : 1;
      return {
        exchanges,
        neighbours: outgoing.length,
        ghostSites: sum(outgoing.map(({ box }) => pointCount(box))),
        sites: depth < gathered || depth === 0 ? pointCount(subdomain.live(grow(subdomain.owned, 1))) : 0,
      };
    });
    const total = (of: (level: (typeof levels)[number]) => number) => sum(levels.map(of));
    return {
      finest: levels[0],
      // Two-point stencils reach across faces only.
      faces:
        boxes.filter((box) => axes.some((axis) => pointCount(intersect(box, widened(boxes[rank], axis))) > 0)).length -
        1,
      sites: total(({ sites }) => sites),
      exchanges: total(({ exchanges }) => exchanges),
      messages: total(({ exchanges, neighbours }) => exchanges * neighbours),
      bytes:
        total(({ exchanges, ghostSites }) => exchanges * ghostSites) * space.arrays * (precision === "single" ? 4 : 8),
    };
  };
  const centre = grid.counts.map((count) => count >> 1);
  const middle = boxes.findIndex((box) => contains(box, centre));
  const candidates = (ranks > MOST_RANKS_COMPARED ? [middle] : range(ranks)).map(ofRank);
  return {
    ...candidates.reduce((a, b) => (b.bytes > a.bytes ? b : a)),
    gatheredSites: sum(hierarchy.grids.slice(gathered, -1).map(({ cells }) => pointCount(grow(cells, 0, 1)))),
    algebraicLevels: Math.max(1, Math.ceil(Math.log(grid.cellCount / GATHERED_ROWS) / Math.log(ALGEBRAIC_COARSENING))),
  };
}

/** `rated` gives the speed of the kernels, and `counted`, which has several ranks, the messages. */
export function iterationModel(
  space: Space,
  rated: MeasuredRun,
  counted: MeasuredRun,
  { latency, bandwidth }: Network,
) {
  const geometry = (grid: Grid, ranks: number) => geometryOf(space, grid, ranks, rated.summary.precision);
  const secondsPerSite =
    splitOf(rated.summary).compute / iterationsOf(rated.summary) / geometry(rated.grid, rated.summary.ranks).sites;
  const known = geometry(counted.grid, counted.summary.ranks);
  const iterations = iterationsOf(counted.summary);
  const { traffic, coordinator } = counted.summary;
  const rest = (of: "exchanges" | "messages" | "bytes") => Math.max(0, traffic[of] / iterations - known[of]);

  return (grid: Grid, ranks: number): Estimate => {
    const own = geometry(grid, ranks);
    const levels = own.algebraicLevels / known.algebraicLevels;
    const surface = own.finest.ghostSites / (known.finest.ghostSites || 1);
    const exchanges = own.exchanges + (ranks > 1 ? rest("exchanges") * levels : 0);
    const messages = own.messages + (rest("messages") * levels * own.faces) / (known.faces || 1);
    const bytes = own.bytes + rest("bytes") * surface;
    const tiers = Math.ceil(Math.log(ranks) / Math.log(FAN_IN) - 1e-9);
    const split = {
      compute: secondsPerSite * own.sites,
      exchange: exchanges * latency + messages * MESSAGE_SECONDS + bytes / bandwidth,
      reduction: (traffic.collectives / iterations) * tiers * 2 * (latency + Math.min(ranks, FAN_IN) * MESSAGE_SECONDS),
      coarse: coordinator.seconds / iterations + secondsPerSite * Math.max(0, own.gatheredSites - known.gatheredSites),
    };
    return { split, messages, bytes };
  };
}
