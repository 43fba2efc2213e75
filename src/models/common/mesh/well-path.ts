/** The cells of a mesh that a well runs through. */
import { ruleOn } from "../../../fem/elements/quadrature.js";
import { tangentsTo } from "../../../mesh/unstructured/boundary-surfaces.js";
import { cellsAlong, cellsAt, placeIn } from "../../../mesh/unstructured/locating.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { determinant, type Point, unit } from "../../../mesh/unstructured/shapes.js";
import { dot, range, sum } from "../../../runtime/util.js";
import { SHORTEST } from "../well-index.js";

/** In 2D both ends are the point where the well crosses the plane. */
export interface Segment {
  readonly from: Point;
  readonly to: Point;
}

/** A stretch of a well that lies in the same cells: several, where it runs along a face or an edge. */
export interface WellPiece {
  readonly cells: number[];
  readonly length: number;
  /**
   * The part of the well's circumference that lies within the mesh: a half on a flat boundary, and a quarter in a
   * square corner.
   */
  readonly fraction: number;
}

/** A point's weight for a vertex, below which it lies on the face opposite. */
const ON_FACE = 1e-7;

/** The points of a cell that integrate its second moments, each with its volume. */
export function massPoints(mesh: Mesh, cell: number): { point: Point; volume: number }[] {
  const { points, weights } = ruleOn(mesh.shape, mesh.shape.isAffine ? 2 : 4);
  return points.map((local, q) => ({
    point: mesh.pointAt(cell, local),
    volume: weights[q] * Math.abs(determinant(mesh.tangentsAt(cell, local))),
  }));
}

export function piecesOf({ from, to }: Segment, mesh: Mesh): WellPiece[] {
  // In 2D the well crosses the plane, and the rock is a metre thick.
  if (mesh.dimension === 2) {
    const cells = cellsAt(mesh, from).map(({ cell }) => cell);
    return [{ cells, length: 1, fraction: fractionWithin(mesh, cells, from) }];
  }
  const passages = cellsAlong(mesh, from, to);
  const length = Math.hypot(...to.map((x, axis) => x - from[axis]));
  const cuts = passages.flatMap(({ enters, leaves }) => [enters, leaves]).sort((a, b) => a - b);
  return cuts.slice(1).flatMap((end, i) => {
    if (end - cuts[i] <= SHORTEST) return [];
    const middle = (cuts[i] + end) / 2;
    const cells = passages.filter(({ enters, leaves }) => enters < middle && middle < leaves).map(({ cell }) => cell);
    const point = from.map((x, axis) => x + middle * (to[axis] - x));
    return [{ cells, length: (end - cuts[i]) * length, fraction: fractionWithin(mesh, cells, point) }];
  });
}

/** Two orthonormal directions across a well, and the permeability in them. */
export function crossSection({ from, to }: Segment, permeability: readonly Point[]) {
  const directions =
    from.length === 2
      ? range(2).map((a) => range(2).map((b) => Number(a === b)))
      : tangentsTo(unit(to.map((x, axis) => x - from[axis])));
  const tensor = directions.map((first) =>
    directions.map((second) =>
      dot(
        first,
        permeability.map((row) => dot(row, second)),
      ),
    ),
  );
  return { directions, tensor };
}

/** The sum of the angles that some cells fill around a point of a well, over a full turn; 1 unless it lies on the boundary. */
function fractionWithin(mesh: Mesh, cells: readonly number[], point: Point): number {
  const { shape } = mesh;
  const sidesThrough = cells.map((cell) => {
    const local = placeIn(mesh, cell, point);
    const weights = local && shape.weights(local);
    return shape.faces.flatMap((face, i) =>
      weights?.every((weight, vertex) => weight < ON_FACE || face.includes(vertex))
        ? { side: cell * shape.faces.length + i, local: local as Point }
        : [],
    );
  });
  if (!sidesThrough.flat().some(({ side }) => mesh.labels[mesh.sideLabels[side]].isBoundary)) return 1;
  const angles = sidesThrough.map((sides) => {
    const [first, second] = sides.map(({ side, local }) => unit(mesh.areaVector(side, local)));
    return second ? Math.acos(-dot(first, second)) : Math.PI;
  });
  return sum(angles) / (2 * Math.PI);
}
