/** The signed distance from a closed surface of triangles, through a hierarchy of bounding boxes. */
import { range, sum } from "../../runtime/util.js";
import { centresOf, spatialOrder } from "../unstructured/bisection.js";
import { cofactors, type Point } from "../unstructured/shapes.js";

const TRIANGLES_A_LEAF = 4;
/**
 * The shifts of a ray along y and z, as fractions of the surface's size. A ray that is moved so far meets no edge,
 * however regular grid and surface are.
 */
const RAY_SHIFTS = [Math.SQRT2 * 1e-11, Math.E * 1e-11];

/** How far to the side of a triangle to look for the outside, as a fraction of its size. */
const BESIDE = 1e-5;

/** A bounding box of the triangles from `begin` to `end`. */
interface Node {
  readonly low: Point;
  readonly high: Point;
  readonly begin: number;
  readonly end: number;
  readonly halves?: readonly [Node, Node];
}

export interface Triangles {
  /** The corners, as nine coordinates for each triangle. */
  readonly corners: Float64Array;
  /**
   * Whether the triangles are consistently oriented. If so, shells that overlap are joined. Otherwise every triangle
   * divides inside from outside.
   */
  readonly turnAlike: boolean;
}

/** A closed surface of triangles, which answers queries for the signed distance. */
export class Surface {
  private readonly corners: Float64Array;
  private readonly turnAlike: boolean;
  private readonly root: Node;
  /** The state of each triangle: 1 if it bounds the body, -1 if it lies within another shell, and 0 until that is asked. */
  private readonly exposure: Int8Array;

  constructor({ corners, turnAlike }: Triangles) {
    const order = spatialOrder(centresOf(Int32Array.from(range(corners.length / 3)), 3, corners, 3), 3);
    this.corners = corners.map((_, i) => corners[9 * order[Math.floor(i / 9)] + (i % 9)]);
    this.turnAlike = turnAlike;
    this.exposure = new Int8Array(order.length);
    this.root = this.nodeOf(0, order.length);
  }

  get bounds(): Pick<Node, "low" | "high"> {
    return this.root;
  }

  /** Returns the signed distance of a point, which is negative inside. */
  distanceTo([x, y, z]: Point): number {
    return (this.contains(x, y, z) ? -1 : 1) * Math.sqrt(this.nearest(this.root, x, y, z, Infinity));
  }

  /** Tells whether a point is inside, by the crossings of a ray. */
  private contains(x: number, y: number, z: number): boolean {
    const { low, high } = this.root;
    const winding = this.crossings(
      this.root,
      x,
      y + RAY_SHIFTS[0] * (high[1] - low[1]),
      z + RAY_SHIFTS[1] * (high[2] - low[2]),
    );
    return (this.turnAlike ? winding : winding % 2) !== 0;
  }

  /** Tells whether a triangle has the outside next to its centre, or next to one of its corners. */
  private isExposed(i: number): boolean {
    if (this.exposure[i] === 0) {
      const corners = range(3).map((j) => [...this.corners.subarray(9 * i + 3 * j, 9 * i + 3 * j + 3)]);
      const edges = corners.map((corner) => corner.map((x, axis) => x - corners[0][axis]));
      const [normal] = cofactors(edges);
      const step = BESIDE / Math.sqrt(Math.hypot(...normal));
      const centre = range(3).map((axis) => sum(corners.map((corner) => corner[axis])) / 3);
      const isOpenAt = (near: Point) =>
        [step, -step].some((along) => {
          const [x, y, z] = near.map((t, axis) => 0.9 * t + 0.1 * centre[axis] + along * normal[axis]);
          return !this.contains(x, y, z);
        });
      this.exposure[i] = Number.isFinite(step) && [centre, ...corners].some(isOpenAt) ? 1 : -1;
    }
    return this.exposure[i] > 0;
  }

  private nodeOf(begin: number, end: number): Node {
    const middle = begin + ((end - begin) >> 1);
    const halves =
      end - begin > TRIANGLES_A_LEAF ? ([this.nodeOf(begin, middle), this.nodeOf(middle, end)] as const) : undefined;
    const points =
      halves?.flatMap(({ low, high }) => [low, high]) ??
      range(3 * (end - begin)).map((i) => [...this.corners.subarray(9 * begin + 3 * i, 9 * begin + 3 * i + 3)]);
    const along = range(3).map((axis) => points.map((point) => point[axis]));
    const low = along.map((coordinates) => Math.min(...coordinates));
    const high = along.map((coordinates) => Math.max(...coordinates));
    return { low, high, begin, end, halves };
  }

  /** Returns the squared distance to the nearest exposed triangle of a node, or `best` if that is less. */
  private nearest(node: Node, x: number, y: number, z: number, best: number): number {
    let least = best;
    if (!node.halves) {
      for (let i = node.begin; i < node.end; i++) {
        const square = toTriangle(this.corners, 9 * i, x, y, z);
        if (square < least && this.isExposed(i)) least = square;
      }
      return least;
    }
    const gaps = [toBox(node.halves[0], x, y, z), toBox(node.halves[1], x, y, z)];
    for (let turn = 0, i = Number(gaps[1] < gaps[0]); turn < 2; turn++, i = 1 - i)
      if (gaps[i] < least) least = this.nearest(node.halves[i], x, y, z, least);
    return least;
  }

  /** Counts the crossings of the ray from a point along x, each signed by the orientation of its triangle. */
  private crossings({ low, high, begin, end, halves }: Node, x: number, y: number, z: number): number {
    if (x > high[0] || y < low[1] || y > high[1] || z < low[2] || z > high[2]) return 0;
    if (halves) return this.crossings(halves[0], x, y, z) + this.crossings(halves[1], x, y, z);
    const c = this.corners;
    const turn = (from: number, to: number) =>
      (c[from + 1] - y) * (c[to + 2] - z) - (c[from + 2] - z) * (c[to + 1] - y);
    let count = 0;
    for (let at = 9 * begin; at < 9 * end; at += 9) {
      const u = turn(at + 3, at + 6);
      const v = turn(at + 6, at);
      const w = turn(at, at + 3);
      if (u * v > 0 && v * w > 0 && (u * c[at] + v * c[at + 3] + w * c[at + 6]) / (u + v + w) > x)
        count += Math.sign(u);
    }
    return count;
  }
}

/** Returns the squared distance from a point to a node's box. */
function toBox({ low, high }: Node, x: number, y: number, z: number): number {
  const a = Math.max(low[0] - x, x - high[0], 0);
  const b = Math.max(low[1] - y, y - high[1], 0);
  const c = Math.max(low[2] - z, z - high[2], 0);
  return a * a + b * b + c * c;
}

/**
 * Returns the squared distance from a point to a triangle: from its plane if the point lies over it, and otherwise from
 * its nearest edge.
 */
function toTriangle(c: Float64Array, at: number, x: number, y: number, z: number): number {
  const nx = (c[at + 4] - c[at + 1]) * (c[at + 8] - c[at + 2]) - (c[at + 5] - c[at + 2]) * (c[at + 7] - c[at + 1]);
  const ny = (c[at + 5] - c[at + 2]) * (c[at + 6] - c[at]) - (c[at + 3] - c[at]) * (c[at + 8] - c[at + 2]);
  const nz = (c[at + 3] - c[at]) * (c[at + 7] - c[at + 1]) - (c[at + 4] - c[at + 1]) * (c[at + 6] - c[at]);
  let least = Infinity;
  for (let from = at; from < at + 9; from += 3) {
    const to = from === at + 6 ? at : from + 3;
    const ex = c[to] - c[from];
    const ey = c[to + 1] - c[from + 1];
    const ez = c[to + 2] - c[from + 2];
    const px = x - c[from];
    const py = y - c[from + 1];
    const pz = z - c[from + 2];
    if (nx * (ey * pz - ez * py) + ny * (ez * px - ex * pz) + nz * (ex * py - ey * px) > 0) continue;
    const t = Math.min(1, Math.max(0, (px * ex + py * ey + pz * ez) / (ex * ex + ey * ey + ez * ez) || 0));
    least = Math.min(least, (px - t * ex) ** 2 + (py - t * ey) ** 2 + (pz - t * ez) ** 2);
  }
  if (least < Infinity) return least;
  return (nx * (x - c[at]) + ny * (y - c[at + 1]) + nz * (z - c[at + 2])) ** 2 / (nx * nx + ny * ny + nz * nz);
}
