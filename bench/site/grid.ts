/** Draws the grid of a random site, with its layers and its burden. */
import { product, range, sum, tuples } from "../../src/runtime/util.js";
import { type Draws, rounded } from "./draws.js";

const FEWEST_CELLS = 1000;
const MOST_CELLS = 6000;
const LARGEST_ASPECT_RATIO = 1000;
const LARGEST_WIDTH = 50e3;
const LARGEST_THICKNESS = 1500;

interface Burden {
  readonly over: number;
  readonly under?: number;
  readonly side?: number;
  readonly growth: number;
}

export interface SiteCell {
  readonly centre: readonly number[];
  readonly size: readonly number[];
}

/** A grid whose last axis is vertical. It is centred on the origin in plan, and the ground's surface is at zero. */
export interface SiteGrid {
  /** The names of the coordinates. */
  readonly axes: readonly string[];
  /** The increasing node coordinates along each axis, without the burden. */
  readonly nodes: readonly number[][];
  /** The cells outside the burden. */
  readonly cells: readonly SiteCell[];
  /** The elevations at which layers meet, from the top down. */
  readonly interfaces: readonly number[];
  readonly burden?: Burden;
}

export const extentOf = (nodes: readonly number[]): number => nodes[nodes.length - 1] - nodes[0];

/** Draws widths that are equal, or that grow geometrically from the middle or from one end. */
function horizontalWidths(draws: Draws, count: number, finest: number, isGraded: boolean): number[] {
  if (!isGraded) return range(count).map(() => finest);
  const focus = draws.chance(0.7) ? (count - 1) / 2 : 0;
  const evenCells = draws.integer(0, count >> 2);
  const growth = draws.uniform(1.1, 2);
  return range(count).map((i) => finest * growth ** Math.max(0, Math.floor(Math.abs(i - focus)) - evenCells));
}

/** Draws the number of cells in each layer, from the top down. */
function layerCounts(draws: Draws, total: number): number[] {
  const thickest = draws.pick([2, 4, 8, total]);
  const counts: number[] = [];
  while (sum(counts) < total)
    counts.push(Math.min(draws.chance(0.3) ? 1 : draws.integer(1, thickest), total - sum(counts)));
  return counts;
}

/** Draws heights from the top down, which are equal, or grow with depth, or differ from layer to layer. */
function cellHeights(draws: Draws, layers: readonly number[], thinnest: number): number[] {
  const total = sum(layers);
  const kind = draws.pick(["equal", "equal", "graded", "layered"]);
  const ratio = kind === "equal" ? 1 : draws.logUniform(2, 30);
  if (kind !== "layered") return range(total).map((k) => thinnest * ratio ** (k / (total - 1)));
  return layers.flatMap((count) => Array<number>(count).fill(thinnest * draws.logUniform(1, ratio)));
}

function drawBurden(draws: Draws, width: number, hasSides: boolean): Burden {
  return {
    over: draws.logUniform(200, 3000),
    ...(draws.chance(0.8) && { under: draws.logUniform(200, 3000) }),
    ...(hasSides && { side: rounded(width * draws.uniform(0.3, 2)) }),
    growth: draws.pick([1.5, 2, 2, 3]),
  };
}

/** Counts the cells that fill a thickness, when each is `growth` times the one before, starting beside `width`. */
function gradedCount(width: number, thickness: number, growth: number): number {
  return Math.ceil(Math.log(1 + (thickness * (growth - 1)) / (width * growth)) / Math.log(growth));
}

/** Tells whether the cells, with those of the burden, keep within the limits of number, flatness and extent. */
function isWithinLimits(widths: readonly number[][], burden: Burden | undefined): boolean {
  const { over = 0, under = 0, side = 0, growth = 2 } = burden ?? {};
  const plan = widths.slice(0, -1);
  const heights = widths[widths.length - 1];
  const countAround = (line: readonly number[], before: number, after: number) =>
    gradedCount(line[0], before, growth) + line.length + gradedCount(line[line.length - 1], after, growth);
  const columns = product(plan.map((line) => countAround(line, side, side)));
  const layers = countAround(heights, under, over);
  // The overburden limits its cells to an eighth of its thickness, which adds at most eight layers.
  const extraLayers = burden ? 8 : 0;
  return (
    columns * layers >= FEWEST_CELLS &&
    columns * (layers + extraLayers) <= MOST_CELLS &&
    Math.max(side, ...plan.flat()) <= LARGEST_ASPECT_RATIO * Math.min(...heights) &&
    plan.every((line) => sum(line) <= LARGEST_WIDTH) &&
    sum(heights) <= LARGEST_THICKNESS
  );
}

function nodesOf(widths: readonly number[], first: number): number[] {
  return range(widths.length + 1).map((i) => Math.round(1e4 * (first + sum(widths.slice(0, i)))) / 1e4 + 0);
}

function cellsOf(nodes: readonly number[][]): SiteCell[] {
  return tuples(nodes.map((line) => line.length - 1)).map((cell) => ({
    centre: cell.map((i, axis) => (nodes[axis][i] + nodes[axis][i + 1]) / 2),
    size: cell.map((i, axis) => nodes[axis][i + 1] - nodes[axis][i]),
  }));
}

/** Draws grids until one is within the limits. Its kind is drawn only once, so that no kind is rarer for being refused. */
export function drawGrid(draws: Draws, dimension: number): SiteGrid {
  const hasBurden = draws.chance(0.35);
  const isGraded = draws.chance(0.45);
  const aspectRatio = draws.chance(0.2) ? 1 : draws.logUniform(1, isGraded ? 100 : LARGEST_ASPECT_RATIO);
  // A sideburden widens the cells further, so beside very flat ones it would exceed the largest aspect ratio.
  const hasSideburden = aspectRatio <= 50 && draws.chance(0.5);
  for (;;) {
    const thinnest = hasBurden ? draws.logUniform(1, 20) : draws.logUniform(0.25, 10);
    const plan = range(dimension - 1).map((axis) => {
      const count = dimension === 2 ? draws.integer(30, 140) : draws.integer(7, 30);
      const stretch = axis > 0 && aspectRatio > 2 && draws.chance(0.3) ? draws.uniform(0.5, 2) : 1;
      const finest = rounded(thinnest * aspectRatio * stretch);
      return horizontalWidths(draws, count, finest, isGraded && draws.chance(0.85));
    });
    const layers = layerCounts(draws, dimension === 2 ? draws.integer(12, 60) : draws.integer(4, 30));
    const heights = cellHeights(draws, layers, thinnest).toReversed();
    const burden = hasBurden ? drawBurden(draws, sum(plan[0]), hasSideburden) : undefined;
    if (!isWithinLimits([...plan, heights], burden)) continue;

    const elevations = nodesOf(heights, -sum(heights) - (burden?.over ?? 0));
    const nodes = [...plan.map((widths) => nodesOf(widths, -sum(widths) / 2)), elevations];
    const interfaces = range(layers.length - 1).map((i) => elevations[heights.length - sum(layers.slice(0, i + 1))]);
    return { axes: ["x", "y", "z"].slice(0, dimension), nodes, cells: cellsOf(nodes), interfaces, burden };
  }
}
