/** Voronoi's polygons in a rectangle, each as a fan of triangles around its centroid. */
import { Delaunay } from "d3-delaunay";
import { InputError } from "../../runtime/errors.js";
import { memo, randomNumbers, range, tuples } from "../../runtime/util.js";
import type { Grid } from "../grid.js";
import { spatialOrder } from "./bisection.js";
import type { LooseCells } from "./joining.js";
import { CellShape, type Point } from "./shapes.js";

/**
 * The count of Lloyd's iterations, which move each seed to its polygon's centroid. So many leave no slivers, and keep a
 * grid's grading.
 */
const ROUNDS = 20;
/** Corners that are closer than this fraction of the rectangle are one. */
const SAME = 1e-8;

/**
 * Four seeds so far away that they take no part of the rectangle. They spare the library seeds that all lie on one
 * line.
 */
const FAR_SEEDS = tuples([2, 2]).map((corner) => corner.map((end) => 9 * end - 4));

function centroidOf(corners: readonly Point[]): number[] {
  const [x0, y0] = corners[0];
  let xMoment = 0;
  let yMoment = 0;
  let totalArea = 0;
  // The polygon is a fan of triangles about its first corner. Areas are doubled, which cancels.
  for (let i = 1; i + 1 < corners.length; i++) {
    const x1 = corners[i][0] - x0;
    const y1 = corners[i][1] - y0;
    const x2 = corners[i + 1][0] - x0;
    const y2 = corners[i + 1][1] - y0;
    const area = x1 * y2 - y1 * x2;
    xMoment += area * (x1 + x2);
    yMoment += area * (y1 + y2);
    totalArea += area;
  }
  return [x0 + xMoment / (3 * totalArea), y0 + yMoment / (3 * totalArea)];
}

/**
 * Returns the Voronoi cells of the `given` seeds, or else of one random seed in each cell of the grid. `describe` names
 * a seed.
 */
export function cellsOfVoronoi(
  { nodes, counts }: Grid,
  describe: (seed: number) => string,
  given?: readonly Point[],
): LooseCells {
  // The library has absolute tolerances, so it works on a rectangle whose longer side is 1.
  const low = nodes.map((line) => line[0]);
  const high = nodes.map((line) => line[line.length - 1]);
  const size = Math.max(...high.map((x, axis) => x - low[axis]));
  const shrunk = (point: Point) => point.map((x, axis) => (x - low[axis]) / size) as [number, number];
  const polygonsOf = (seeds: readonly Point[]) => {
    const diagram = Delaunay.from([...seeds, ...FAR_SEEDS] as [number, number][]).voronoi([0, 0, ...shrunk(high)]);
    return seeds.map((_, i): Point[] => {
      const closed = diagram.cellPolygon(i);
      if (!closed) throw new InputError(`${describe(i)} lies on another`);
      return closed.slice(1);
    });
  };
  const outside = given?.findIndex((seed) => seed.some((x, axis) => x < low[axis] || x > high[axis])) ?? -1;
  if (outside >= 0) throw new InputError(`${describe(outside)} lies outside the box`);
  const random = randomNumbers(1);
  const inCell = (cell: number[]) =>
    cell.map((i, axis) => nodes[axis][i] + random() * (nodes[axis][i + 1] - nodes[axis][i]));
  let polygons = polygonsOf((given ?? tuples(counts).map(inCell)).map(shrunk));
  for (const _ of range(given ? 0 : ROUNDS)) polygons = polygonsOf(polygons.map(centroidOf));

  const points = polygons.map(centroidOf);
  const order = spatialOrder(Float64Array.from(points.flat()), 2);
  const cornerAt = joining(points);
  const triangles = [...order].flatMap((polygon) => {
    const corners = [...new Set(polygons[polygon].map(cornerAt))];
    return corners.map((corner, i) => [polygon, corner, corners[(i + 1) % corners.length]]);
  });
  return {
    shape: CellShape.named("triangle"),
    points: Float64Array.from(points.flatMap((point) => point.map((x, axis) => low[axis] + size * x))),
    cells: Int32Array.from(triangles.flat()),
    areFans: true,
    describe: (cell) => `the polygon of ${describe(triangles[cell][0])}`,
  };
}

/** Returns a function that gives the index of a point, and adds it to the list unless it is there. */
function joining(points: Point[]): (point: Point) => number {
  const known = new Map<string, number>();
  const around = tuples([3, 3]);
  return (point) => {
    const [i, j] = point.map((x) => Math.round(x / SAME));
    const keys = around.map(([a, b]) => `${i + a - 1} ${j + b - 1}`);
    return memo(known, keys.find((key) => known.has(key)) ?? `${i} ${j}`, () => points.push(point) - 1);
  };
}
