/**
 * Models the time of one iteration on any number of ranks. For the busiest rank,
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

/** The software overhead of sending and receiving one message. On loopback it is 60 to 150 microseconds. */
const MESSAGE_SECONDS = 100e-6;
/** The approximate ratio of the row counts of successive AMG levels. */
const ALGEBRAIC_COARSENING = 10;
/** Above this many ranks, the one in the middle of the grid is taken to be the busiest. */
const MOST_RANKS_COMPARED = 64;

/** The network for which a projection is made. */
export interface Network {
  /** The one-way latency, in seconds. */
  readonly latency: number;
  /** The bandwidth of each rank, in bytes a second. */
  readonly bandwidth: number;
}

/** The seconds spent in computing, halo exchanges, allreduces and coarse solves. */
export interface Split {
  readonly compute: number;
  readonly exchange: number;
  readonly reduction: number;
  readonly coarse: number;
}

/** The modelled cost of one iteration on the busiest rank. */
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

/** Splits the time of rank 0's solves. Waiting for a slower rank counts as exchange or reduction. */
export function splitOf({ breakdown }: Summary): Split {
  const { exchange = 0, reduction = 0, coarse = 0, ...computing } = breakdown.phases;
  return { compute: sum(Object.values(computing)), exchange, reduction, coarse };
}

/**
 * Counts the work and the messages of one iteration on the busiest rank, as far as the partition alone determines them.
 */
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
      // A level exchanges its rhs, and then once for each colour. The gathered level exchanges only its solution.
      const exchanges = outgoing.length === 0 ? 0 : depth < gathered ? 1 + 2 ** grid.dimension : 1;
      return {
        exchanges,
        neighbours: outgoing.length,
        ghostSites: sum(outgoing.map(({ box }) => pointCount(box))),
        sites: depth < gathered || depth === 0 ? pointCount(subdomain.live(grow(subdomain.owned, 1))) : 0,
      };
    });
    const total = (of: (level: (typeof levels)[number]) => number) => sum(levels.map(of));
    // Two-point stencils reach across faces only. The rank's own box is among these.
    const withinStencil = boxes.filter((box) =>
      axes.some((axis) => pointCount(intersect(box, widened(boxes[rank], axis))) > 0),
    );
    const bytesPerNumber = precision === "single" ? 4 : 8;
    return {
      finest: levels[0],
      faceNeighbours: withinStencil.length - 1,
      sites: total(({ sites }) => sites),
      exchanges: total(({ exchanges }) => exchanges),
      messages: total(({ exchanges, neighbours }) => exchanges * neighbours),
      bytes: total(({ exchanges, ghostSites }) => exchanges * ghostSites) * space.arrays * bytesPerNumber,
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

/**
 * Returns the model, as a function of a grid and a count of ranks. The run `rated` calibrates the speed of the kernels,
 * and the run `counted`, which has several ranks, the messages.
 */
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
  /** Gives the measured traffic of an iteration that the grid levels do not explain. */
  const rest = (of: "exchanges" | "messages" | "bytes") => Math.max(0, traffic[of] / iterations - known[of]);

  return (grid: Grid, ranks: number): Estimate => {
    const own = geometry(grid, ranks);
    const levels = own.algebraicLevels / known.algebraicLevels;
    const surface = own.finest.ghostSites / (known.finest.ghostSites || 1);
    const exchanges = own.exchanges + (ranks > 1 ? rest("exchanges") * levels : 0);
    const messages = own.messages + (rest("messages") * levels * own.faceNeighbours) / (known.faceNeighbours || 1);
    const bytes = own.bytes + rest("bytes") * surface;
    const treeDepth = Math.ceil(Math.log(ranks) / Math.log(FAN_IN) - 1e-9);
    const split = {
      compute: secondsPerSite * own.sites,
      exchange: exchanges * latency + messages * MESSAGE_SECONDS + bytes / bandwidth,
      reduction:
        (traffic.collectives / iterations) * treeDepth * 2 * (latency + Math.min(ranks, FAN_IN) * MESSAGE_SECONDS),
      coarse: coordinator.seconds / iterations + secondsPerSite * Math.max(0, own.gatheredSites - known.gatheredSites),
    };
    return { split, messages, bytes };
  };
}
