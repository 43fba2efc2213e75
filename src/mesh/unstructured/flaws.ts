/** Warnings about a mesh whose cells are all sound: cracks, and parts that are not connected. */
import { memo, range, tuples } from "../../runtime/util.js";
import { placeIn } from "./locating.js";
import type { Mesh } from "./mesh.js";
import { meanOf, type Point } from "./shapes.js";

/** At most so many faces are looked at, which finds any crack of note. */
const MOST_FACES = 20_000;
/** How far behind a face to look for a cell, as a fraction of the face's distance from its own cell's centre. */
const BEHIND = 1e-3;

/** Finds the components that are connected through faces, and returns for each cell the first cell of its component. */
export function piecesOf({ cellCount, opposites, shape }: Mesh): Int32Array {
  const pieces = new Int32Array(cellCount).fill(-1);
  const { length } = shape.faces;
  for (let first = 0; first < cellCount; first++) {
    for (const waiting = [first]; waiting.length > 0; ) {
      const cell = waiting.pop() as number;
      if (pieces[cell] >= 0) continue;
      pieces[cell] = first;
      for (const side of opposites.subarray(cell * length, (cell + 1) * length))
        if (side >= 0) waiting.push(Math.floor(side / length));
    }
  }
  return pieces;
}

/** Returns the centre of a face that counts as boundary although a cell lies right behind it, if there is one. */
export function crackIn(mesh: Mesh): Point | undefined {
  const sides = mesh.select("sides", ({ isBoundary = false }) => isBoundary);
  const boxes = [...new Set(sides.map((side) => mesh.cellOf(side)))].map((cell) => {
    const along = range(mesh.dimension).map((axis) => mesh.corners(cell).map((corner) => corner[axis]));
    return { cell, low: along.map((xs) => Math.min(...xs)), high: along.map((xs) => Math.max(...xs)) };
  });
  // The boundary cells' bounding boxes are sorted into the buckets of a uniform grid.
  const widths = range(mesh.dimension).map((axis) =>
    boxes.reduce((most, { low, high }) => Math.max(most, (high[axis] - low[axis]) / 4), 0),
  );
  const bucketOf = (x: Point) => x.map((x, a) => Math.floor(x / widths[a]));
  const buckets = new Map<string, typeof boxes>();
  for (const box of boxes) {
    const first = bucketOf(box.low);
    const last = bucketOf(box.high);
    for (const steps of tuples(last.map((i, axis) => i - first[axis] + 1)))
      memo(buckets, `${steps.map((i, axis) => first[axis] + i)}`, () => []).push(box);
  }
  for (const side of sides.filter((_, i) => i % Math.ceil(sides.length / MOST_FACES) === 0)) {
    const corners = mesh.corners(mesh.cellOf(side));
    const centre = meanOf(mesh.shape.faces[side % mesh.shape.faces.length].map((i) => corners[i]));
    const inner = meanOf(corners);
    const behind = centre.map((x, axis) => x + BEHIND * (x - inner[axis]));
    const contains = ({ cell, low, high }: (typeof boxes)[number]) =>
      behind.every((x, axis) => low[axis] < x && x < high[axis]) && placeIn(mesh, cell, behind);
    if (buckets.get(`${bucketOf(behind)}`)?.some(contains)) return centre;
  }
  return undefined;
}

/** Formats a point for a message. */
export const pointText = (point: Point): string => `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})`;

/** Returns at most one warning about the mesh from the file `path`. */
export function warningsOf(mesh: Mesh, path: string): string[] {
  const crack = crackIn(mesh);
  const pieces = [...new Set(piecesOf(mesh))];
  if (crack)
    return [
      `${path}: cells touch without sharing a face at ${pointText(crack)}, which makes a crack in the body; merge duplicate nodes (Gmsh: Coherence), and leave none hanging`,
    ];
  if (pieces.length < 2) return [];
  const place = pointText(meanOf(mesh.corners(pieces[1])));
  return [`${path}: the mesh is in ${pieces.length} pieces, one of them at ${place}; each needs conditions of its own`];
}
