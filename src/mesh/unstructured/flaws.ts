/** What may be amiss with a mesh whose cells are all sound. */
import { memo, range, tuples } from "../../runtime/util.js";
import { placeIn } from "./locating.js";
import type { Mesh } from "./mesh.js";
import { meanOf, type Point } from "./shapes.js";

/** So many faces are looked at, which finds any crack of note. */
const MOST_FACES = 20_000;

/** By cell: the first cell of the piece that it hangs together with, by faces. */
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

/** The centre of a face that counts as boundary although a cell lies right behind it, if there is one. */
export function crackIn(mesh: Mesh): Point | undefined {
  const sides = mesh.select("sides", ({ isBoundary = false }) => isBoundary);
  const boxes = [...new Set(sides.map((side) => mesh.cellOf(side)))].map((cell) => {
    const along = range(mesh.dimension).map((axis) => mesh.corners(cell).map((corner) => corner[axis]));
    return { cell, low: along.map((xs) => Math.min(...xs)), high: along.map((xs) => Math.max(...xs)) };
  });
  const widths = range(mesh.dimension).map((axis) =>
    boxes.reduce((most, { low, high }) => Math.max(most, (high[axis] - low[axis]) / 4), 0),
  );
  const bucketOf = (x: Point) => x.map((x, a) => Math.floor(x / widths[a]));
  const buckets = new Map<string, typeof boxes>();
  for (const box of boxes) {
    const [first, last] = [box.low, box.high].map(bucketOf);
    for (const steps of tuples(last.map((i, axis) => i - first[axis] + 1)))
      memo(buckets, `${steps.map((i, axis) => first[axis] + i)}`, () => []).push(box);
  }
  for (const side of sides.filter((_, i) => i % Math.ceil(sides.length / MOST_FACES) === 0)) {
    const corners = mesh.corners(mesh.cellOf(side));
    const [centre, inner] = [mesh.shape.faces[side % mesh.shape.faces.length].map((i) => corners[i]), corners].map(
      meanOf,
    );
    const behind = centre.map((x, axis) => x + 1e-3 * (x - inner[axis]));
    const holds = ({ cell, low, high }: (typeof boxes)[number]) =>
      behind.every((x, axis) => low[axis] < x && x < high[axis]) && placeIn(mesh, cell, behind);
    if (buckets.get(`${bucketOf(behind)}`)?.some(holds)) return centre;
  }
  return undefined;
}

export const pointText = (point: Point): string => `(${point.map((x) => Number(x.toPrecision(6))).join(", ")})`;

export function warningsOf(mesh: Mesh, path: string): string[] {
  const crack = crackIn(mesh);
  const pieces = [...new Set(piecesOf(mesh))];
  if (crack)
    return [
      `${path}: cells touch without sharing a face at ${pointText(crack)}, which makes a crack in the body; merge duplicate nodes (Gmsh: Coherence), and leave none hanging`,
    ];
  return pieces
    .slice(1, 2)
    .map(
      (cell) =>
        `${path}: the mesh is in ${pieces.length} pieces, one of them at ${pointText(meanOf(mesh.corners(cell)))}; each needs conditions of its own`,
    );
}
