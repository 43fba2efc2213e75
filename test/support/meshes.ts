import { Grid } from "../../src/mesh/grid.js";
import { cellsOfGrid } from "../../src/mesh/unstructured/from-grid.js";
import { joinCells } from "../../src/mesh/unstructured/joining.js";
import { refine } from "../../src/mesh/unstructured/refinement.js";
import { CellShape } from "../../src/mesh/unstructured/shapes.js";
import { range, sum } from "../../src/util.js";
import { randomNumbers } from "./random.js";

export const SHAPES = ["triangle", "quadrilateral", "tetrahedron", "hexahedron"];

const shuffled = (count, random) =>
  range(count)
    .map((i) => [random(), i])
    .sort(([a], [b]) => a - b)
    .map(([, i]) => i);

/**
 * The unit square or cube, with its nodes moved within it or along its sides, and then numbered at random. Each cell is
 * turned or mirrored at random too.
 */
export function scrambledCells(name, count, seed = 1, shift = 0.3) {
  const [shape, random] = [CellShape.named(name), randomNumbers(seed)];
  const { dimension, vertices } = shape;
  const axes = range(dimension);
  const loose = cellsOfGrid(
    Grid.box(
      axes.map(() => 1),
      axes.map(() => count),
    ),
    shape.isSimplex,
  );
  const [numbers, points] = [shuffled(loose.points.length / dimension, random), loose.points.slice()];
  for (const [i, x] of loose.points.entries())
    points[dimension * numbers[Math.floor(i / dimension)] + (i % dimension)] =
      x % 1 === 0 ? x : x + (shift * (random() - 0.5)) / count;
  const cells = range(loose.cells.length / vertices.length).flatMap((cell) => {
    const [order, flips] = [shuffled(dimension, random), Math.floor(random() * vertices.length)];
    const turned = vertices.map((vertex) => sum(order.map((from, axis) => vertex[from] << axis)) ^ flips);
    return (shape.isSimplex ? shuffled(vertices.length, random) : turned).map(
      (i) => numbers[loose.cells[cell * vertices.length + i]],
    );
  });
  return { ...loose, points, cells: Int32Array.from(cells) };
}

export const scrambledMesh = (...args) => joinCells(scrambledCells(...args)).mesh;
export const refined = (mesh, times) => range(times).reduce((coarse) => refine(coarse).fine, mesh);
