/** The resampling of a deck's cells onto a Cartesian grid, for decks that no conforming grid describes. */
import { CENTRE, Hexahedron } from "../../mesh/hexahedron.js";
import { InputError } from "../../runtime/errors.js";
import { product, range } from "../../runtime/util.js";
import type { GridCounts } from "./arrays.js";
import type { DeckCells } from "./cells.js";
import type { JoinedDeckCells } from "./joining.js";

/** The new grid has at most this many times the deck's cells, or `SMALL_GRID` cells if that is more. */
const MAX_GROWTH = 4;
const SMALL_GRID = 100_000;
/** This bounds the work when the cells of a damaged grid lie across one another. */
const MAX_TRIES_PER_CELL = 200;

/** A Cartesian grid over a deck's cells. */
export interface Resampling {
  readonly counts: GridCounts;
  readonly nodes: number[][];
  /** For each new cell, the active deck cell that holds its centre, or -1. */
  readonly sources: Int32Array;
  /** The active volume, over that of the deck. */
  readonly volumeRatio: number;
}

export function resample(cells: DeckCells, lattice: JoinedDeckCells, active: Uint8Array, path: string): Resampling {
  const statistics = cellStatistics(cells, active);
  if (!(statistics.volume > 0 && Number.isFinite(statistics.volume)))
    throw new InputError(`${path}: the active cells have no ${statistics.volume > 0 ? "finite " : ""}volume`);
  const nodes = chooseNodes(statistics, lattice);
  const centres = nodes.map((planes) => planes.slice(1).map((plane, n) => (plane + planes[n]) / 2));
  const [xs, ys, zs] = centres;
  const counts: GridCounts = [xs.length, ys.length, zs.length];
  const sources = new Int32Array(product(counts)).fill(-1);
  const shape = new Hexahedron();
  const bounds = new Float64Array(6);
  const window = new Int32Array(6);
  let triesLeft = MAX_TRIES_PER_CELL * Math.max(sources.length, SMALL_GRID);
  let volume = 0;
  for (let cell = 0; cell < active.length; cell++) {
    if (!active[cell]) continue;
    cells.corners(cell, shape.corners);
    if (shape.at(CENTRE).volume === 0) continue;
    findBounds(shape.corners, bounds);
    for (let at = 0; at < 6; at++) window[at] = countBelow(centres[at % 3], bounds[at]);
    triesLeft -= (window[3] - window[0]) * (window[4] - window[1]) * (window[5] - window[2]);
    if (triesLeft < 0) throw new InputError(`${path}: the cells overlap or slant too much to be resampled`);
    for (let k = window[2]; k < window[5]; k++)
      for (let j = window[1]; j < window[4]; j++)
        for (let i = window[0]; i < window[3]; i++) {
          const target = i + xs.length * (j + ys.length * k);
          if (sources[target] >= 0 || !shape.contains([xs[i], ys[j], zs[k]])) continue;
          sources[target] = cell;
          volume += (nodes[0][i + 1] - nodes[0][i]) * (nodes[1][j + 1] - nodes[1][j]) * (nodes[2][k + 1] - nodes[2][k]);
        }
  }
  if (volume === 0) throw new InputError(`${path}: the active cells are too thin or scattered to be resampled`);
  return { counts, nodes, sources, volumeRatio: volume / statistics.volume };
}

/** The bounding box of the cells that have a volume, the active volume, and by axis a spacing that resolves it. */
function cellStatistics(cells: DeckCells, active: Uint8Array) {
  const shape = new Hexahedron();
  const bounds = new Float64Array(6);
  const { corners } = shape;
  const low = range(3).map(() => Number.POSITIVE_INFINITY);
  const high = range(3).map(() => Number.NEGATIVE_INFINITY);
  const totals = [0, 0, 0];
  const thicknesses = new Float64Array(active.length);
  let volume = 0;
  let count = 0;
  for (let cell = 0; cell < active.length; cell++) {
    cells.corners(cell, corners);
    const cellVolume = Math.abs(shape.at(CENTRE).volume);
    if (cellVolume === 0) continue;
    findBounds(corners, bounds);
    for (let axis = 0; axis < 3; axis++) {
      low[axis] = Math.min(low[axis], bounds[axis]);
      high[axis] = Math.max(high[axis], bounds[3 + axis]);
    }
    if (!active[cell]) continue;
    volume += cellVolume;
    totals[0] += bounds[3] - bounds[0];
    totals[1] += bounds[4] - bounds[1];
    // The thickness is used, since the height of a dipping cell's box says little about it.
    for (let at = 2; at < 12; at += 3) thicknesses[count] += Math.abs(corners[at + 12] - corners[at]) / 4;
    totals[2] += thicknesses[count++];
  }
  const spacings = totals.map((total) => total / count / 2);
  // Thin layers carry or block flow, so they are resolved too, but not the slivers at a pinch.
  const thinnestTenth = thicknesses.subarray(0, count).sort()[Math.floor(count / 10)];
  spacings[2] = Math.max(spacings[2] / 4, Math.min(spacings[2], thinnestTenth));
  return { low, high, volume, spacings };
}

/** Keeps the deck's own planes along an axis that has them. The others are cut evenly. */
function chooseNodes(
  { low, high, spacings }: ReturnType<typeof cellStatistics>,
  { planes, sources }: JoinedDeckCells,
): number[][] {
  const budget = Math.max(MAX_GROWTH * sources.length, SMALL_GRID);
  const countsAt = (coarsening: number) =>
    planes.map((kept, axis) =>
      kept ? kept.length - 1 : Math.max(1, Math.round((high[axis] - low[axis]) / (coarsening * spacings[axis]))),
    );
  let coarsening = 1;
  while (product(countsAt(coarsening)) > budget) coarsening *= 1.02;
  return countsAt(coarsening).map(
    (count, axis) => planes[axis] ?? range(count + 1).map((n) => low[axis] + ((high[axis] - low[axis]) * n) / count),
  );
}

/** Writes the least x, y, z and then the greatest. */
function findBounds(corners: Float64Array, bounds: Float64Array): void {
  for (let axis = 0; axis < 3; axis++) {
    bounds[axis] = bounds[3 + axis] = corners[axis];
    for (let at = 3 + axis; at < 24; at += 3) {
      bounds[axis] = Math.min(bounds[axis], corners[at]);
      bounds[3 + axis] = Math.max(bounds[3 + axis], corners[at]);
    }
  }
}

function countBelow(increasing: number[], value: number): number {
  let low = 0;
  for (let high = increasing.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (increasing[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
