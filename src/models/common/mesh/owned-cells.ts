/** The cells, sides and vertices of a mesh that one rank owns, and so writes to the field files. */
import { itemsOf } from "../../../fem/weak/integral-loop.js";
import type { Table, VtkGeometry } from "../../../io/vtk.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { rowsOf } from "../../../mesh/unstructured/mesh.js";
import { determinant } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../runtime/util.js";

export const ownedCells = (mesh: Mesh, rank: number): number[] =>
  range(mesh.cellCount).filter((cell) => mesh.owners[mesh.dimension][cell] === rank);

/** The owned cells as users count them: of a polygon's pieces, only the first. */
export const wholeCells = (mesh: Mesh, rank: number): number[] =>
  ownedCells(mesh, rank).filter((cell) => mesh.piecesOf(cell)[0] === cell);

/** Returns a function that makes a table with a row for each of the `wholeCells`. */
export function cellTables(mesh: Mesh, rank: number) {
  const cells = wholeCells(mesh, rank);
  return (width: number, fill: (row: Float64Array, cell: number) => void): Table => {
    const values = new Float64Array(width * cells.length);
    for (const [i, cell] of cells.entries()) fill(values.subarray(width * i, width * (i + 1)), cell);
    return { width, values };
  };
}

/** The sides of the owned cells that lie on the boundary. */
export const ownedBoundary = (mesh: Mesh, rank: number): number[] =>
  itemsOf(mesh, "boundary").filter((side) => mesh.owners[mesh.dimension][mesh.cellOf(side)] === rank);

/** The corners of the owned cells, rising, and the vertex that each is. They differ at a periodic seam. */
export function ownedCorners(mesh: Mesh, rank: number): { points: number[]; vertices: number[] } {
  const { placing, dimension, cellEntities } = mesh;
  const { length } = mesh.shape.vertices;
  const vertexOf = new Int32Array(placing.points.length / dimension).fill(-1);
  for (const cell of ownedCells(mesh, rank))
    for (let i = cell * length + Number(mesh.hasPolygons); i < (cell + 1) * length; i++)
      vertexOf[placing.corners[i]] = cellEntities[0][i];
  const points = range(vertexOf.length).filter((point) => vertexOf[point] >= 0);
  return { points, vertices: points.map((point) => vertexOf[point]) };
}

/** The points and cells of the field files. Simplices are given a positive orientation. */
export function ownedGeometry(mesh: Mesh, rank: number): VtkGeometry {
  const { shape, placing } = mesh;
  const used = ownedCorners(mesh, rank).points;
  const cells = ownedCells(mesh, rank);
  const points = new Float64Array(3 * used.length);
  const numbers = new Int32Array(placing.points.length / mesh.dimension);
  for (const [i, vertex] of used.entries()) {
    points.set(mesh.point(vertex), 3 * i);
    numbers[vertex] = i;
  }
  if (mesh.hasPolygons) {
    const outlines = wholeCells(mesh, rank).map((cell) => outlineOf(mesh, cell).map((vertex) => numbers[vertex]));
    return { shape, points, cells: Int32Array.from(outlines.flat()), sizes: outlines.map(({ length }) => length) };
  }
  const corners = rowsOf(placing.corners, shape.vertices.length, cells).map((vertex) => numbers[vertex]);
  for (const [i, cell] of shape.isSimplex ? cells.entries() : []) {
    const [origin, ...others] = mesh.corners(cell);
    if (determinant(others.map((corner) => corner.map((x, axis) => x - origin[axis]))) < 0)
      corners
        .subarray(i * shape.vertices.length)
        .subarray(0, 2)
        .reverse();
  }
  return { shape, points, cells: corners };
}

/** The corners of a polygon, anticlockwise. */
function outlineOf(mesh: Mesh, cell: number): number[] {
  const [first, end] = mesh.piecesOf(cell);
  const [x, y] = mesh.corners(cell)[0];
  const corners = new Set(range(end - first).flatMap((i) => [...mesh.cornersOf(first + i).subarray(1)]));
  const angleOf = (corner: number) => Math.atan2(mesh.point(corner)[1] - y, mesh.point(corner)[0] - x);
  return [...corners].sort((a, b) => angleOf(a) - angleOf(b));
}
