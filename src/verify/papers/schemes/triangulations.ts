/** Builds meshes of the unit square whose triangles have no preferred direction. */
import type { LooseCells } from "../../../mesh/unstructured/joining.js";
import { CellShape, meanOf, type Point } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../runtime/util.js";

const looseCells = (points: readonly Point[], triangles: readonly number[][]): LooseCells => ({
  shape: CellShape.of(2, true),
  points: Float64Array.from(points.flat()),
  cells: Int32Array.from(triangles.flat()),
  describe: (cell) => `triangle ${cell}`,
});

/** The union jack mesh of n x n squares, whose diagonals alternate. */
export function unionJack(n: number): LooseCells {
  const points = range(n + 1).flatMap((j) => range(n + 1).map((i) => [i / n, j / n]));
  const triangles = range(n).flatMap((j) =>
    range(n).flatMap((i) => {
      const low = j * (n + 1) + i;
      const high = low + n + 1;
      const isRising = (i + j) % 2 === 0;
      return [
        [low, low + 1, isRising ? high + 1 : high],
        [isRising ? low : low + 1, high + 1, high],
      ];
    }),
  );
  return looseCells(points, triangles);
}

/**
 * Nearly equilateral triangles, as a mesh generator gives, in the image of the unit square under `map`. They lie in n staggered
 * rows of 2 n + 1, with n even. Each side has n equal facets before it is mapped.
 */
export function staggeredRows(n: number, map: (point: Point) => Point): LooseCells {
  const square: Point[] = [];
  const rows = range(n + 1).map((j) => {
    const abscissas = j % 2 === 0 ? range(n + 1) : [0, ...range(n).map((i) => i + 0.5), n];
    return abscissas.map((x) => square.push([x / n, j / n]) - 1);
  });
  const triangles = range(n).flatMap((j) => {
    const even = rows[j + (j % 2)];
    const odd = rows[j + 1 - (j % 2)];
    return [
      ...range(n + 1).map((i) => [even[i], odd[i], odd[i + 1]]),
      ...range(n).map((i) => [even[i], even[i + 1], odd[i + 1]]),
    ];
  });
  const inner = range(square.length).filter((vertex) => square[vertex].every((x) => x > 0 && x < 1));
  return looseCells(smoothed(square.map(map), triangles, inner), triangles);
}

/** Laplacian smoothing of the inner vertices, which takes out the shear of a map. It needs about as many sweeps as there are vertices. */
function smoothed(given: readonly Point[], triangles: readonly number[][], inner: readonly number[]): Point[] {
  const points = [...given];
  const neighbours = points.map((): number[] => []);
  for (const corners of triangles)
    for (const vertex of corners) neighbours[vertex].push(...corners.filter((other) => other !== vertex));
  for (const _ of inner) for (const vertex of inner) points[vertex] = meanOf(neighbours[vertex].map((i) => points[i]));
  return points;
}
