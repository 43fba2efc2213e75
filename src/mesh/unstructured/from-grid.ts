import { range, sum, tupleIndex, tuples } from "../../util.js";
import { type Grid, sideName, sidesOf } from "../grid.js";
import type { LooseCells } from "./joining.js";
import { CellShape } from "./shapes.js";

/** The orders of the axes. Walking along them from a cube's first corner to its last gives Kuhn's simplices. */
const ordersOf = (dimension: number) =>
  tuples(range(dimension).map(() => dimension)).filter((order) => new Set(order).size === dimension);

/** A grid's cells, whole or each cut into two triangles or six tetrahedra, with its sides named. */
export function cellsOfGrid(grid: Grid, asSimplices: boolean): LooseCells {
  const { dimension, counts } = grid;
  const [shape, cube] = [CellShape.of(dimension, asSimplices), CellShape.of(dimension, false)];
  const pieces = asSimplices
    ? ordersOf(dimension).map((order) =>
        range(dimension + 1).map((steps) => sum(order.slice(0, steps).map((axis) => 1 << axis))),
      )
    : cube.entities[dimension];
  const nodeCounts = counts.map((count) => count + 1);
  const offsets = cube.vertices.map((corner) => tupleIndex(corner, nodeCounts));
  const pointsOf = (cells: readonly number[][], lists: readonly number[][]) => {
    const corners = lists.flat();
    const points = new Int32Array(cells.length * corners.length);
    for (const [i, cell] of cells.entries())
      points.set(
        corners.map((corner) => tupleIndex(cell, nodeCounts) + offsets[corner]),
        i * corners.length,
      );
    return points;
  };
  const faces = sidesOf(dimension).map((side) => {
    const { axis, upper } = side;
    const cells = tuples(counts.with(axis, 1)).map((cell) => cell.with(axis, upper ? counts[axis] - 1 : 0));
    const all = pieces.flatMap((piece) => shape.faces.map((face) => face.map((i) => piece[i])));
    const outer = all.filter((face) => face.every((corner) => cube.vertices[corner][axis] === Number(upper)));
    return [sideName(side), pointsOf(cells, outer)] as const;
  });
  return {
    shape,
    points: Float64Array.from(tuples(nodeCounts).flatMap((node) => grid.vertex(node))),
    cells: pointsOf(tuples(counts), pieces),
    faces: new Map(faces),
    describe: (cell) => `cell ${Math.floor(cell / pieces.length) + 1} of the grid`,
  };
}
