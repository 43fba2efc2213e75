/** The geometry of mapped grids: where their cells lie, and which cell contains a point. */
import { range, sum } from "../runtime/util.js";
import { CENTRE, CORNERS, Hexahedron, type Triple } from "./hexahedron.js";
import { Lattice } from "./lattice.js";

/** A mapping as plain data. */
export interface MappingSpec {
  /** The coordinates of the lattice's nodes. */
  readonly points: readonly number[];
  /** How many cells the grid has along each axis for one of the lattice's. */
  readonly subdivision: number;
}

/** A point this near a face, as a fraction of its cell, lies on it. Users give such points to a few digits only. */
const SNAP = 1e-5;

/** The same for the points of a segment, which are computed. */
const SEGMENT_SNAP = 1e-9;
/** The fraction of a segment to which its crossings are located. */
const CROSSING_TOLERANCE = 1e-10;

/** Where the cells of a dipping or folded grid lie in space. A *place* is a position in the grid, counted in cells. */
export class GridMapping {
  private readonly lattice: Lattice;
  private readonly parent = new Hexahedron();
  private readonly shape = new Hexahedron();
  /** The cell whose corners are in `shape`. */
  private readonly cached = [-1, -1, -1];
  /** The lattice's cell in which the last point was found. */
  private lastFound: Triple = [0, 0, 0];

  constructor(
    private readonly counts: Triple,
    readonly spec: MappingSpec,
  ) {
    this.lattice = new Lattice(
      counts.map((count) => count / spec.subdivision),
      spec.points,
    );
  }

  /** Returns the trilinear map of a cell. The result is overwritten by the next call. */
  cell(cell: Triple): Hexahedron {
    const { cached, shape } = this;
    if (cached[0] === cell[0] && cached[1] === cell[1] && cached[2] === cell[2]) return shape;
    for (let axis = 0; axis < 3; axis++) cached[axis] = cell[axis];
    return this.fill(shape, cell);
  }

  /**
   * Returns a cell's map, evaluated at a point of the unit cube. For an outside site, the point is on the boundary face
   * that it stands for.
   */
  at(site: Triple, local: Triple): Hexahedron {
    let axis = 0;
    while (axis < 3 && site[axis] >= 0 && site[axis] < this.counts[axis]) axis++;
    if (axis === 3) return this.cell(site).at(local);
    const isUpper = site[axis] >= 0;
    return this.cell(site.with(axis, isUpper ? this.counts[axis] - 1 : 0)).at(local.with(axis, Number(isUpper)));
  }

  /** Returns the `Hexahedron.layerAxes` at a cell's centre. Unlike `at`, this leaves earlier results alone. */
  layerAxes(cell: Triple): number[][] {
    return this.fill(new Hexahedron(), cell).at(CENTRE).layerAxes;
  }

  vertex(vertex: Triple): number[] {
    const { lattice, spec } = this;
    if (spec.subdivision === 1) return lattice.point(vertex);
    const cell = vertex.map((i, axis) => Math.min(Math.floor(i / spec.subdivision), lattice.counts[axis] - 1));
    return [...lattice.cell(cell, this.parent).at(vertex.map((i, axis) => i / spec.subdivision - cell[axis])).point];
  }

  /**
   * Returns the place of a point, if it is in the grid. The search walks from cell to cell, which can end at a hollow in the
   * boundary; then every cell is tried.
   */
  placeOf(point: Triple): number[] | undefined {
    const cell = this.walkTo(point) ?? this.lattice.find((shape) => cellContains(shape, point));
    return cell && this.placeIn(cell, point, SNAP * this.spec.subdivision);
  }

  /** Returns the fractions of the way along a segment at which it passes from one cell to another, or leaves the grid. */
  crossings(from: Triple, to: Triple): number[] {
    const cellAt = (fraction: number) => {
      const point = from.map((x, axis) => x + fraction * (to[axis] - x));
      const cell = this.walkTo(point);
      return { fraction, cell: cell && this.placeIn(cell, point, SEGMENT_SNAP).map(Math.floor).join() };
    };
    type End = ReturnType<typeof cellAt>;
    const between = (start: End, end: End): number[] => {
      if (start.cell === end.cell) return [];
      if (end.fraction - start.fraction < CROSSING_TOLERANCE) return [end.fraction];
      const middle = cellAt((start.fraction + end.fraction) / 2);
      return [...between(start, middle), ...between(middle, end)];
    };
    // A segment can leave a cell and come back to it, so it is first cut into short lengths.
    const count = sum(this.counts);
    const ends = range(count + 1).map((i) => cellAt(i / count));
    return range(count).flatMap((i) => between(ends[i], ends[i + 1]));
  }

  private fill(shape: Hexahedron, cell: Triple): Hexahedron {
    if (this.spec.subdivision === 1) return this.lattice.cell(cell, shape);
    for (const [i, corner] of CORNERS.entries())
      shape.corners.set(this.vertex(corner.map((step, axis) => cell[axis] + step)), 3 * i);
    return shape;
  }

  /** Returns the place of a point in a cell of the lattice, rounded onto a face that is within `snap`. */
  private placeIn(cell: Triple, point: Triple, snap: number): number[] {
    this.lastFound = cell;
    return (this.lattice.cell(cell, this.parent).locate(point) as number[]).map((x, axis) => {
      const place = (cell[axis] + x) * this.spec.subdivision;
      // Adding 0 turns -0 into 0.
      return Math.abs(place - Math.round(place)) <= snap ? Math.round(place) + 0 : place;
    });
  }

  /**
   * Walks from the cell of the last search towards a point, and returns the lattice's cell that contains it, if it gets
   * there.
   */
  private walkTo(point: Triple): Triple | undefined {
    const { counts } = this.lattice;
    let cell = this.lastFound;
    for (let steps = 2 * sum(counts); steps > 0; steps--) {
      const shape = this.lattice.cell(cell, this.parent);
      const local = shape.locate(point) ?? shape.estimate(point);
      const next = cell.map((i, axis) => {
        const step = Number(local[axis] > 1 + SNAP) - Number(local[axis] < -SNAP);
        return Math.min(counts[axis] - 1, Math.max(0, i + step));
      });
      if (next.every((i, axis) => i === cell[axis])) return shape.contains(point, SNAP) ? cell : undefined;
      cell = next;
    }
    return undefined;
  }
}

/** Tells whether a cell contains a point. One Newton step rules out the cells that are far away. */
function cellContains(shape: Hexahedron, point: Triple): boolean {
  return shape.estimate(point).every((x) => Math.abs(x - 0.5) < 4) && shape.contains(point, SNAP);
}
