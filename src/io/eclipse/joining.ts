/**
 * The joining of a deck's separate cells into a conforming grid, and the detection of faults and pinches that prevent
 * it.
 */
import { Lattice } from "../../mesh/lattice.js";
import { product, range, sum, tupleIndex } from "../../runtime/util.js";
import type { GridCounts } from "./arrays.js";
import type { DeckCells } from "./cells.js";

/** Coordinates that differ by less than this fraction of the mean cell size are one, rounded differently. */
const ROUNDING = 1e-3;
/** An edge shorter than this fraction of the mean has no length. */
const COLLAPSED = 1e-6;

/** The cells of a deck joined at shared nodes, and renumbered so that their axes follow x, y and z. */
export interface JoinedDeckCells {
  readonly counts: GridCounts;
  /** The x, y, z of every node, x fastest. A node is the mean of the corners that meet there. */
  readonly points: Float64Array;
  /** The deck's number for each cell. */
  readonly sources: Int32Array;
  /** Whether the deck's I runs along y. */
  readonly isTransposed: boolean;
  /** By axis, the increasing node coordinates, if the cells lie between planes across that axis. */
  readonly planes: readonly (number[] | undefined)[];
  /** Why the nodes do not describe the cells, if they do not. */
  readonly defect?: string;
}

export function joinCells(cells: DeckCells, cellName: (cell: number) => string): JoinedDeckCells {
  const edges = meanEdges(cells);
  const { axes, isReversed } = orientationOf(edges.vectors);
  const counts: GridCounts = [cells.counts[axes[0]], cells.counts[axes[1]], cells.counts[2]];
  const cellIndex = renumbering(counts, axes, isReversed);
  const nodeCounts = counts.map((count) => count + 1);
  const nodeIndex = renumbering(nodeCounts, axes, isReversed);
  const offsets = range(8).map((c) => nodeIndex(c & 1, (c >> 1) & 1, c >> 2) - nodeIndex(0, 0, 0));
  const tolerances = axes.map((axis) => ROUNDING * edges.lengths[axis]);

  const points = new Float64Array(3 * product(nodeCounts));
  const visits = new Uint8Array(product(nodeCounts));
  const sources = new Int32Array(product(counts));
  const corners = new Float64Array(24);
  const above = new Float64Array(24);
  const isUneven = [false, false, false];
  const [nx, ny, nz] = cells.counts;
  let pinch: string | undefined;
  let fault: string | undefined;
  for (let k = 0, cell = 0; k < nz; k++)
    for (let j = 0; j < ny; j++)
      for (let i = 0; i < nx; i++, cell++) {
        sources[cellIndex(i, j, k)] = cell;
        cells.corners(cell, corners);
        const firstNode = nodeIndex(i, j, k);
        for (let corner = 0; corner < 8; corner++) {
          const node = firstNode + offsets[corner];
          const count = ++visits[node];
          for (let axis = 0; axis < 3; axis++) {
            const offset = corners[3 * corner + axis] - points[3 * node + axis];
            points[3 * node + axis] += offset / count;
            if (count === 1 || Math.abs(offset) <= tolerances[axis]) continue;
            isUneven[axis] = true;
            if (!cells.areBlocks) fault ??= `it is faulted at ${cellName(cell)}`;
            else if (axis < 2) fault ??= `its blocks do not line up at ${cellName(cell)}`;
          }
          // Corner + 4 is the other end of a vertical edge, so its z lies 14 entries on.
          const isPinched =
            corner < 4 && Math.abs(corners[3 * corner + 14] - corners[3 * corner + 2]) <= COLLAPSED * edges.lengths[2];
          if (isPinched) pinch ??= `it is pinched at ${cellName(cell)}`;
        }
        if (cells.areBlocks && k > 0) {
          cells.corners(cell - nx * ny, above);
          if (Math.abs(above[14] - corners[2]) > 10 * tolerances[2])
            fault ??= `its layers part or overlap above ${cellName(cell)}`;
        }
      }

  const planes = range(3).map((axis) =>
    isUneven[axis] ? undefined : planesAcross(axis, points, nodeCounts, tolerances[axis]),
  );
  let defect = pinch ?? fault;
  const twisted = !defect && !planes.every(Boolean) && new Lattice(counts, points).find((cell) => !cell.isRightHanded);
  if (twisted) defect = `${cellName(sources[tupleIndex(twisted, counts)])} is collapsed or twisted`;
  return { counts, points, sources, isTransposed: axes[0] === 1, planes, defect };
}

/** Returns, for each of I, J and K, the direction of the cells' edges and their mean length (for K, their height). */
function meanEdges(cells: DeckCells) {
  const cellCount = product(cells.counts);
  const vectors = range(3).map(() => [0, 0, 0]);
  const corners = new Float64Array(24);
  for (let cell = 0; cell < cellCount; cell++) {
    cells.corners(cell, corners);
    // The edges are taken at two opposite corners, since either may be pinched.
    for (let edge = 0; edge < 3; edge++)
      for (let axis = 0; axis < 3; axis++) {
        const step = 3 << edge;
        vectors[edge][axis] += corners[step + axis] - corners[axis] + corners[21 + axis] - corners[21 - step + axis];
      }
  }
  const lengths = vectors.map(([x, y, z], edge) => (edge < 2 ? Math.hypot(x, y) : Math.abs(z)) / (2 * cellCount));
  return { vectors, lengths };
}

/** The deck's axis that runs along each of x, y and z, and whether it must be reversed to make them right-handed. */
function orientationOf(edges: number[][]) {
  const [alongI, alongJ] = edges;
  const axes = Math.abs(alongI[0] * alongJ[1]) >= Math.abs(alongI[1] * alongJ[0]) ? [0, 1, 2] : [1, 0, 2];
  return { axes, isReversed: axes.map((deckAxis, axis) => edges[deckAxis][axis] < 0) };
}

/** Returns the map from the deck's i, j, k to a position in an array of the given sizes along x, y and z. */
function renumbering(sizes: readonly number[], axes: number[], isReversed: boolean[]) {
  const strides = [1, sizes[0], sizes[0] * sizes[1]];
  const first = sum(strides.map((stride, axis) => (isReversed[axis] ? stride * (sizes[axis] - 1) : 0)));
  const strideAlong = (deckAxis: number) => {
    const axis = axes.indexOf(deckAxis);
    return isReversed[axis] ? -strides[axis] : strides[axis];
  };
  const di = strideAlong(0);
  const dj = strideAlong(1);
  const dk = strideAlong(2);
  return (i: number, j: number, k: number) => first + i * di + j * dj + k * dk;
}

/**
 * Returns the increasing coordinates of the planes across an axis in which the nodes lie, or undefined if they lie in
 * none.
 */
function planesAcross(axis: number, points: Float64Array, nodeCounts: number[], tolerance: number) {
  const stride = product(nodeCounts.slice(0, axis));
  // Adding 0 turns -0 into 0.
  const planes = range(nodeCounts[axis]).map((n) => points[3 * n * stride + axis] + 0);
  for (let node = 0; 3 * node < points.length; node++)
    if (Math.abs(points[3 * node + axis] - planes[Math.floor(node / stride) % planes.length]) > tolerance)
      return undefined;
  return planes.every((plane, n) => n === 0 || plane > planes[n - 1]) ? planes : undefined;
}
