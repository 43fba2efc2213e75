/** Turns a structured grid into the cells of an unstructured mesh. */
import { range, sum, tupleIndex, tuples } from "../../runtime/util.js";
import type { Grid } from "../grid.js";
import type { LooseCells } from "./joining.js";
import { CellShape } from "./shapes.js";

/** Returns all permutations of the axes. Walking along them from a cube's first corner to its last gives Kuhn's simplices. */
const ordersOf = (dimension: number) =>
  tuples(range(dimension).map(() => dimension)).filter((order) => new Set(order).size === dimension);

/** Returns the simplices of Kuhn's triangulation of a cube, each as a list of the cube's corners. */
export const kuhnSimplices = (dimension: number): number[][] =>
  ordersOf(dimension).map((order) =>
    range(dimension + 1).map((steps) => sum(order.slice(0, steps).map((axis) => 1 << axis))),
  );

/** Returns a grid's cells, whole or each cut into two triangles or six tetrahedra. */
export function cellsOfGrid(grid: Grid, asSimplices: boolean, periodicAxes: readonly number[] = []): LooseCells {
  const { dimension, counts } = grid;
  const shape = CellShape.of(dimension, asSimplices);
  const cube = CellShape.of(dimension, false);
  const pieces = asSimplices ? kuhnSimplices(dimension) : cube.entities[dimension];
  const nodeCounts = counts.map((count) => count + 1);
  const offsets = cube.vertices.map((corner) => tupleIndex(corner, nodeCounts));
  const corners = pieces.flat().map((corner) => offsets[corner]);
  const cells = new Int32Array(grid.cellCount * corners.length);
  for (const [i, cell] of tuples(counts).entries())
    cells.set(
      corners.map((offset) => tupleIndex(cell, nodeCounts) + offset),
      i * corners.length,
    );
  return {
    shape,
    points: Float64Array.from(tuples(nodeCounts).flatMap((node) => grid.vertex(node))),
    cells,
    ...(periodicAxes.length > 0 && { seams: seamsOf(grid, periodicAxes) }),
    describe: (cell) => `cell ${Math.floor(cell / pieces.length) + 1} of the grid`,
  };
}

/** Identifies each node on the upper side of a periodic axis with its image on the lower side. */
function seamsOf({ nodes, counts }: Grid, axes: readonly number[]): LooseCells["seams"] {
  const nodeCounts = counts.map((count) => count + 1);
  const lowest = (node: number[]) => node.map((i, axis) => (axes.includes(axis) ? i % counts[axis] : i));
  return {
    periods: axes.map((axis) => ({ axis, start: nodes[axis][0], length: nodes[axis][counts[axis]] - nodes[axis][0] })),
    originals: Int32Array.from(tuples(nodeCounts), (node) => tupleIndex(lowest(node), nodeCounts)),
  };
}
