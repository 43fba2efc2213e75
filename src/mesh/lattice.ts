/** Logically Cartesian lattices of hexahedra, which give mapped grids their geometry. */
import { product, range, sum } from "../runtime/util.js";
import { CORNERS, Hexahedron, type Triple } from "./hexahedron.js";

/** Widths within this factor of their axis's mean are taken for it, since equal patches share their factors. */
const ALIKE = 1.1;

/** Hexahedra in rows, columns and layers, joined at shared nodes. */
export class Lattice {
  constructor(
    /** The count of cells along each axis. */
    readonly counts: Triple,
    /** The coordinates x, y, z of every node, first axis fastest. */
    readonly points: ArrayLike<number>,
  ) {}

  static of(counts: Triple, pointAt: (node: Triple) => Triple): Lattice {
    const points = new Float64Array(3 * product(counts.map((count) => count + 1)));
    let next = 0;
    forEachBelow(
      counts.map((count) => count + 1),
      (node) => points.set(pointAt(node), 3 * next++),
    );
    return new Lattice(counts, points);
  }

  point(node: Triple): number[] {
    const first = this.firstOf(node[0], node[1], node[2]);
    return [this.points[first], this.points[first + 1], this.points[first + 2]];
  }

  cell([i, j, k]: Triple, out = new Hexahedron()): Hexahedron {
    for (let corner = 0; corner < 8; corner++) {
      const [di, dj, dk] = CORNERS[corner];
      const first = this.firstOf(i + di, j + dj, k + dk);
      for (let axis = 0; axis < 3; axis++) out.corners[3 * corner + axis] = this.points[first + axis];
    }
    return out;
  }

  /** Returns the first cell that passes a test. */
  find(test: (cell: Hexahedron) => boolean): Triple | undefined {
    const shape = new Hexahedron();
    let found: Triple | undefined;
    forEachBelow(this.counts, (cell) => {
      if (!found && test(this.cell(cell, shape))) found = [...cell];
    });
    return found;
  }

  /** Visits the edges along an axis, as vectors, each with the node that it starts from. */
  forEachEdge(axis: number, visit: (edge: Triple, node: Triple) => void): void {
    forEachBelow(
      this.counts.map((count, other) => count + Number(other !== axis)),
      (node) => {
        const from = this.point(node);
        const edge = this.point(node.with(axis, node[axis] + 1)).map((x, i) => x - from[i]);
        visit(edge, node);
      },
    );
  }

  /** The widths, along each axis, of a Cartesian grid that resembles it: means of the edges in plan, and of their heights. */
  get meanWidths(): number[][] {
    return this.counts.map((count, axis) => {
      const edgesInSlab = product(this.counts.map((other) => other + 1)) / (count + 1);
      const widths = range(count).map(() => 0);
      this.forEachEdge(axis, ([x, y, z], node) => {
        widths[node[axis]] += (axis === 2 ? Math.abs(z) : Math.hypot(x, y)) / edgesInSlab;
      });
      const mean = sum(widths) / count;
      return widths.map((width) => (Math.max(width / mean, mean / width) < ALIKE ? mean : width));
    });
  }

  private firstOf(i: number, j: number, k: number): number {
    return 3 * (i + (this.counts[0] + 1) * (j + (this.counts[1] + 1) * k));
  }
}

/** Visits all index triples below `counts`, first axis fastest. `at` is overwritten from one visit to the next. */
export function forEachBelow(counts: Triple, visit: (at: Triple) => void): void {
  const at = [0, 0, 0];
  for (at[2] = 0; at[2] < counts[2]; at[2]++)
    for (at[1] = 0; at[1] < counts[1]; at[1]++) for (at[0] = 0; at[0] < counts[0]; at[0]++) visit(at);
}
