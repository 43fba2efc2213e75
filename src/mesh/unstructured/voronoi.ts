/** Voronoi's polygons in a rectangle, each as a fan of triangles around its centroid. */
import { Delaunay } from "d3-delaunay";
import { InputError } from "../../runtime/errors.js";
import { memo, randomNumbers, range, tuples } from "../../runtime/util.js";
import type { Grid } from "../grid.js";
import { spatialOrder } from "./bisection.js";
import type { LooseCells } from "./joining.js";
import { CellShape, type Point } from "./shapes.js";

/** Of Lloyd's iteration, which moves each seed to its polygon's centroid. So many leave no slivers, and keep a grid's grading. */
const ROUNDS = 20;
/** Corners that are closer than this share of the rectangle are one. */
const SAME = 1e-8;

/** They take no part of the rectangle, and spare the library seeds that all lie on one line. */
const FAR_SEEDS = tuples([2, 2]).map((corner) => corner.map((end) => 9 * end - 4));

function centroidOf(corners: readonly Point[]): number[] {
  const [x0, y0] = corners[0];
  const total = [0, 0, 0];
  for (let i = 1; i + 1 < corners.length; i++) {
    const [[a, b], [c, d]] = [corners[i], corners[i + 1]].map(([x, y]) => [x - x0, y - y0]);
    const area = a * d - b * c;
    [total[0], total[1], total[2]] = [total[0] + area * (a + c), total[1] + area * (b + d), total[2] + area];
  }
  return [x0 + total[0] / (3 * total[2]), y0 + total[1] / (3 * total[2])];
}

/** Around these seeds, or else around one in each cell of the grid. `describe` names a seed. */
export function cellsOfVoronoi(
  { nodes, counts }: Grid,
  describe: (seed: number) => string,
  given?: readonly Point[],
): LooseCells {
  // The library has absolute tolerances, so it works on a rectangle whose longer side is 1.
  const [low, high] = [0, -1].map((end) => nodes.map((line) => line.at(end) as number));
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
  const lot = randomNumbers(1);
  const inCell = (cell: number[]) =>
    cell.map((i, axis) => nodes[axis][i] + lot() * (nodes[axis][i + 1] - nodes[axis][i]));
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

/** A function that gives the index of a point, and adds it to the list unless it is there. */
function joining(points: Point[]): (point: Point) => number {
  const known = new Map<string, number>();
  const around = tuples([3, 3]);
  return (point) => {
    const [i, j] = point.map((x) => Math.round(x / SAME));
    const keys = around.map(([a, b]) => `${i + a - 1} ${j + b - 1}`);
    return memo(known, keys.find((key) => known.has(key)) ?? `${i} ${j}`, () => points.push(point) - 1);
  };
}
