/** Assembles elasticity among the continuous multilinear displacements of a grid, with a row for each vertex and axis. */
import { gauss } from "../../../fem/elements/polynomials.js";
import { contains, intersect } from "../../../mesh/box.js";
import { type Grid, sidesOf } from "../../../mesh/grid.js";
import { product, range, tupleIndex, tuples } from "../../../runtime/util.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import type { SiteRows } from "../../../solve/grid/site-rows.js";
import { emptyMatrix, type SparseMatrix } from "../../../solve/sparse/matrix.js";
import type { BiotSpace } from "../grid/space.js";

/** The integrals over one cell of d_a N_i d_b N_j, for its corners i and j. */
class GradientProducts {
  /** The integrals, by i, j, a and b, the last fastest. */
  readonly values: Float64Array;
  private readonly corners: number[][];
  private readonly points: number[][];
  /** By Gauss point: the corners' gradients on the unit cell. */
  private readonly slopes: number[][][];
  private readonly gradients: Float64Array;
  private widths = "";

  constructor(
    private readonly grid: Grid,
    private readonly lengthUnit: number,
  ) {
    const { dimension } = grid;
    const { points } = gauss(2);
    this.corners = tuples(range(dimension).map(() => 2));
    this.points = this.corners.map((corner) => corner.map((i) => points[i]));
    this.slopes = this.points.map((point) =>
      this.corners.map((corner) =>
        corner.map((_, a) => product(corner.map((i, b) => (a === b ? 2 * i - 1 : i ? point[b] : 1 - point[b])))),
      ),
    );
    this.gradients = new Float64Array(this.corners.length * dimension);
    this.values = new Float64Array(this.gradients.length ** 2);
  }

  of(cell: readonly number[]): Float64Array {
    const { grid, lengthUnit, values, gradients } = this;
    const { dimension } = grid;
    const widths = cell.map((i, axis) => grid.width(axis, i));
    if (!grid.mapping && `${widths}` === this.widths) return values;
    this.widths = `${widths}`;
    values.fill(0);
    const frame = {
      volume: product(widths),
      areas: widths.map((h, a) => widths.map((_, b) => (a === b ? product(widths) / h : 0))),
    };
    for (const [q, point] of this.points.entries()) {
      const { areas, volume } = grid.mapping?.at(cell, point) ?? frame;
      // The root of the weight goes into each gradient.
      const scale = Math.sqrt(lengthUnit ** (2 - dimension) / volume / this.points.length);
      gradients.fill(0);
      for (const [i, slope] of this.slopes[q].entries())
        for (let a = 0; a < dimension; a++)
          for (let c = 0; c < dimension; c++) gradients[i * dimension + a] += scale * slope[c] * areas[c][a];
      let at = 0;
      for (let i = 0; i < gradients.length; i += dimension)
        for (let j = 0; j < gradients.length; j += dimension)
          for (let a = 0; a < dimension; a++)
            for (let b = 0; b < dimension; b++) values[at++] += gradients[i + a] * gradients[j + b];
    }
    return values;
  }
}

/**
 * Returns an array for each axis, which is 1 at the vertices that are free to move along it. A displacement that is
 * given on a face holds at its corners, whether it is imposed strongly or by Nitsche's terms.
 */
export function freeVertices(space: BiotSpace, { subdomain, coefficients }: GridLevel): Float64Array {
  const { grid, layout } = subdomain;
  const free = layout.allocate("f64", space.dimension);
  const fixedNormal = coefficients.get("fixedNormal");
  const clamped = coefficients.get("clamped");
  const vertices = subdomain.live(layout.box);
  for (const axis of space.axes)
    layout.forEach(vertices, (index) => free.fill(1, axis * layout.stride + index, axis * layout.stride + index + 1));
  for (const side of sidesOf(space.dimension)) {
    const tangents = space.axes.filter((axis) => axis !== side.axis);
    const corners = tuples(space.axes.map((axis) => (axis === side.axis ? 1 : 2)));
    layout.forEach(intersect(grid.outside(side), layout.box), (index, site) => {
      const isClamped = (bit: number) => (space.hasSplitTangents ? (clamped[index] >> bit) & 1 : clamped[index]);
      const given = [...(fixedNormal[index] ? [side.axis] : []), ...tangents.filter((_, bit) => isClamped(bit))];
      for (const corner of corners) {
        const vertex = site.map((i, axis) => Math.max(i, 0) + corner[axis]);
        if (contains(vertices, vertex)) for (const axis of given) free[axis * layout.stride + layout.index(vertex)] = 0;
      }
    });
  }
  return free;
}

/**
 * Returns the rows of the owned vertices, of (2 mu eps(u), eps(w)) + (lambda div u, div w). An unknown that is not free
 * keeps only its diagonal entry.
 */
export function vertexMatrix(
  { subdomain, coefficients }: GridLevel,
  { firstRows, numbering }: SiteRows,
  free: Float64Array,
  lengthUnit: number,
): SparseMatrix {
  const { grid, layout } = subdomain;
  const { dimension } = grid;
  const rowCount = numbering.own.length;
  const spans = range(dimension).map(() => 3);
  const neighbours = tuples(spans).map((shift) => layout.offset(shift.map((i) => i - 1)));
  const corners = tuples(range(dimension).map(() => 2));
  const cornerOffsets = corners.map((corner) => layout.offset(corner));
  const neighbourOf = corners.map((from) =>
    corners.map((to) =>
      tupleIndex(
        to.map((i, axis) => i - from[axis] + 1),
        spans,
      ),
    ),
  );
  const rowLength = neighbours.length * dimension;
  const matrix = emptyMatrix(rowCount, numbering.length, rowCount * rowLength);
  const { starts, columns, values } = matrix;

  const integrals = new GradientProducts(grid, lengthUnit);
  const mu = coefficients.get("mu");
  const lambda = coefficients.get("lambda");
  layout.forEach(subdomain.reachingCells, (index, cell) => {
    const t = integrals.of(cell);
    for (let i = 0; i < corners.length; i++) {
      const row = firstRows[index + cornerOffsets[i]];
      if (row < 0 || row >= rowCount) continue;
      for (let j = 0; j < corners.length; j++) {
        const block = (i * corners.length + j) * dimension ** 2;
        let trace = 0;
        for (let a = 0; a < dimension; a++) trace += t[block + a * dimension + a];
        for (let a = 0; a < dimension; a++) {
          const first = (row + a) * rowLength + neighbourOf[i][j] * dimension;
          for (let b = 0; b < dimension; b++) {
            const shear = t[block + b * dimension + a] + (a === b ? trace : 0);
            values[first + b] += mu[index] * shear + lambda[index] * t[block + a * dimension + b];
          }
        }
      }
    }
  });

  // The full stencils are packed in place, without the unknowns that are absent or not free.
  let count = 0;
  layout.forEach(subdomain.live(subdomain.owned), (index) => {
    for (let a = 0; a < dimension; a++) {
      const row = firstRows[index] + a;
      for (let n = 0; n < neighbours.length; n++) {
        const neighbour = index + neighbours[n];
        for (let b = 0; b < dimension; b++) {
          const column = firstRows[neighbour] + b;
          const isFree =
            firstRows[neighbour] >= 0 && free[a * layout.stride + index] * free[b * layout.stride + neighbour] > 0;
          if (!isFree && (neighbour !== index || a !== b)) continue;
          columns[count] = column;
          values[count++] = values[row * rowLength + n * dimension + b];
        }
      }
      starts[row + 1] = count;
    }
  });
  return matrix;
}
