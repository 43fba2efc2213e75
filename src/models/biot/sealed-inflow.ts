/**
 * Proves that a step has no solution, where that is so. If a constant pressure y on some cells is a null vector of the
 * symmetric matrix A, then y'(A x - b) is the same for every x. It is the net inflow of those cells, which can neither
 * store it nor let it out.
 */
import { ExactSums } from "../../comm/exact-sums.js";
import { largestOf } from "../../comm/largest.js";
import { sum } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { FailedSystem } from "../../solve/system-solver.js";
import type { PoreCells, WellConnection } from "./system.js";

/** A net inflow below this fraction of all that flows in and out may be no more than an error of quadrature. */
const LEAST_IMBALANCE = 1e-4;
/** The search gives up after so many sealed compartments whose sources cancel. */
const MOST_COMPARTMENTS = 20;
const REMEDY = "balance its sources, or connect it to a boundary or a well with a given pressure";

/** The open wells of a step. One under a pressure drains its cells, and one under a rate joins them. */
export type OpenWells = Record<"rate" | "pressure", readonly (readonly WellConnection[])[]>;

/** Says what is wrong if a body whose pressure has the null vector `constant` has a net inflow. */
export async function inflowOfBody(
  constant: Float64Array,
  { liftedDefect }: FailedSystem,
  context: Context,
): Promise<string | undefined> {
  const flow = await netFlow(constant, liftedDefect, context);
  return flow && `the body is sealed and has a net ${flow}, which it cannot store; ${REMEDY}`;
}

/**
 * Says what is wrong if a compartment of permeable cells has a net inflow and no outlet. The solid must not feel the
 * flow. In a steady state the cells' storage is no outlet.
 */
export async function inflowOfCompartment(
  pores: PoreCells,
  wells: OpenWells,
  isSteady: boolean,
  failed: FailedSystem,
  context: Context,
): Promise<string | undefined> {
  const { liftedDefect } = failed;
  const { rock, owned, rowOf } = pores;
  const flood = (seeds: readonly number[]) => floodFrom(seeds, pores, wells.rate, failed, context);
  const settled = await flood([
    ...pores.drained,
    ...wells.pressure.flatMap(ownedCellsOf),
    ...owned.filter((cell) => !isSteady && rock.storage[cell] > 0),
  ]);
  for (let tried = 0; tried < MOST_COMPARTMENTS; tried++) {
    const forEach = (visit: (cell: number, size: number) => void) => {
      for (const cell of owned)
        if (!settled[rowOf(cell)] && isPermeable(pores, cell)) visit(cell, Math.abs(liftedDefect[rowOf(cell)]));
    };
    const source = await largestOf({ forEach, numberOf: pores.numberOf, describe: pores.placeOf }, context.comm);
    if (!source) break;
    const compartment = await flood(source.item === undefined ? [] : [source.item]);
    const flow = await netFlow(compartment, liftedDefect, context);
    if (flow)
      return `the rock around ${source.description} is sealed off and has a net ${flow}, which it cannot store; ${REMEDY}`;
    for (const cell of owned) settled[rowOf(cell)] += compartment[rowOf(cell)];
  }
  return undefined;
}

const isPermeable = ({ rock }: PoreCells, cell: number) => rock.permeability.some((along) => along[cell] > 0);

const ownedCellsOf = (connections: readonly WellConnection[]) =>
  connections.filter(({ isOwned }) => isOwned).map(({ index }) => index);

/** The mass balance is negated in the system, so an inflow makes its defect positive. */
async function netFlow(
  nullVector: Float64Array,
  defect: Float64Array,
  context: Context,
): Promise<"inflow" | "outflow" | undefined> {
  const terms = defect.map((value, row) => value * nullVector[row]);
  const sums = new ExactSums(2, context);
  sums.addAll(0, terms);
  sums.addAll(1, terms.map(Math.abs));
  const [net, gross] = await sums.total();
  if (!(Math.abs(net) > LEAST_IMBALANCE * gross)) return undefined;
  return net > 0 ? "inflow" : "outflow";
}

/** Returns a vector with a mean pressure of 1 in the cells that fluid can reach from each rank's owned `seeds`. */
async function floodFrom(
  seeds: readonly number[],
  pores: PoreCells,
  links: OpenWells["rate"],
  failed: FailedSystem,
  { comm }: Context,
): Promise<Float64Array> {
  const { owned, rowOf, neighboursOf } = pores;
  const reached = new Float64Array(failed.liftedDefect.length);
  const isWaiting = new Uint8Array(pores.rock.dry.length);
  for (const cell of owned) isWaiting[cell] = Number(isPermeable(pores, cell));
  const isReached = (cell: number) => reached[rowOf(cell)] === 1;
  const linked = links.map(ownedCellsOf);
  let front = [...seeds];
  for (;;) {
    let gained = 0;
    for (let cell = front.pop(); cell !== undefined; cell = front.pop()) {
      if (!isWaiting[cell]) continue;
      isWaiting[cell] = 0;
      reached[rowOf(cell)] = 1;
      gained++;
      front.push(...neighboursOf(cell));
    }
    const touched = linked.map((cells) => sum(cells.map((cell) => reached[rowOf(cell)])));
    const [allGained, ...allTouched] = await comm.sum(Float64Array.of(gained, ...touched));
    if (allGained === 0) return reached;
    await failed.updateGhosts(reached);
    front = [
      ...owned.filter((cell) => isWaiting[cell] && neighboursOf(cell).some(isReached)),
      ...linked.flatMap((cells, well) => (allTouched[well] > 0 ? cells : [])),
    ];
  }
}
