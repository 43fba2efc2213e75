/** The part of a cell that lies in the shape, as simplices for output. */
import { memo, range, tupleIndex, tuples } from "../../runtime/util.js";
import { kuhnSimplices } from "../unstructured/from-grid.js";
import { determinant, type Point } from "../unstructured/shapes.js";
import { cornersIn } from "./shape.js";

/** A triangulation of the part of a cell that lies in the shape. */
export interface Trimmed {
  /** The vertices, in the cell's own coordinates. */
  readonly points: readonly Point[];
  /** The vertices of each simplex, in an order that makes its Jacobian positive. */
  readonly simplices: readonly (readonly number[])[];
}

/** A simplex with a smaller Jacobian is degenerate, and is left out. */
const LEAST_VOLUME = 1e-14;

/** Lists the paths through a table from one place to the far corner, by steps down or to the right. */
function pathsOf(rows: number, columns: number, i = 0, j = 0): number[][][] {
  if (i >= rows || j >= columns) return [];
  if (i === rows - 1 && j === columns - 1) return [[[i, j]]];
  return [...pathsOf(rows, columns, i + 1, j), ...pathsOf(rows, columns, i, j + 1)].map((rest) => [[i, j], ...rest]);
}

/**
 * Triangulates the part of the unit cube where a function is negative.
 * The function is taken to be linear on the simplices of a lattice with so many steps. What it leaves of one is a product of
 * simplices: its rows are the inner vertices, and its columns the vertex itself and its edges to the outer ones.
 */
export function trimmed(dimension: number, steps: number, valueAt: (local: Point) => number): Trimmed {
  const sizes = range(dimension).map(() => steps + 1);
  const nodes = tuples(sizes).map((node) => node.map((i) => i / steps));
  const values = nodes.map(valueAt);
  const offsets = cornersIn(dimension).map((corner) => tupleIndex(corner, sizes));
  const points = [] as Point[];
  const known = new Map<number, number>();
  const between = (from: number, to: number) =>
    memo(known, from * nodes.length + to, () => {
      const fraction = from === to ? 0 : values[from] / (values[from] - values[to]);
      return points.push(nodes[from].map((x, axis) => x + fraction * (nodes[to][axis] - x))) - 1;
    });
  const simplices = tuples(sizes.map(() => steps)).flatMap((cube) =>
    kuhnSimplices(dimension).flatMap((corners) => {
      const vertices = corners.map((corner) => tupleIndex(cube, sizes) + offsets[corner]);
      const inner = vertices.filter((vertex) => values[vertex] < 0);
      const outer = vertices.filter((vertex) => !inner.includes(vertex));
      return pathsOf(inner.length, outer.length + 1).flatMap((path) => {
        const [first, second, ...rest] = path.map(([i, j]) => between(inner[i], j === 0 ? inner[i] : outer[j - 1]));
        const volume = determinant([second, ...rest].map((i) => points[i].map((x, axis) => x - points[first][axis])));
        return Math.abs(volume) < LEAST_VOLUME
          ? []
          : [volume > 0 ? [first, second, ...rest] : [second, first, ...rest]];
      });
    }),
  );
  return { points, simplices };
}
