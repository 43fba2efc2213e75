/**
 * Where only the normal component of a vector is held, and its unknowns are values at points, each node there gets its own axes:
 * first those that are held, and then those that are free. With Q the matrix of those axes, the solver works with Q' A Q.
 */

import { gramSchmidt } from "../../fem/elements/spans.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forUnknownsOn } from "../../fem/weak/interpolation.js";
import { forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import { normalOf, type Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../util.js";
import { RowWriter, type SparseMatrix } from "../sparse.js";

/** Faces whose normals are closer than 35 degrees stand for one smooth surface. */
const SMOOTH = Math.cos((35 * Math.PI) / 180);

interface Frame {
  /** Orthonormal. */
  readonly axes: readonly Point[];
  readonly held: number;
}

const dot = (a: Point, b: Point) => sum(a.map((x, axis) => x * b[axis]));

export class NodeFrames {
  /** By the unknown of a point's first component. */
  private readonly frames = new Map<number, Frame>();
  /** By unknown: that first one, or -1. */
  private readonly firsts: Int32Array;

  /** `isFree` is 0 where a field is prescribed whole, and becomes so for the normal components. */
  constructor(space: FunctionSpace, sidesByField: ReadonlyMap<number, readonly number[]>, isFree: Uint8Array) {
    const { mesh } = space;
    const [{ dimension, shape }, face] = [mesh, mesh.shape.part(mesh.dimension - 1)];
    const surfaces = new Map<number, number[][]>();
    for (const [field, sides] of sidesByField) {
      forUnknownsOn(space, field, sides, (unknown, side) => {
        if (!isFree[unknown] || (unknown - space.nodeOf[unknown]) % dimension > 0) return;
        const corners = mesh.corners(mesh.cellOf(side));
        const area = normalOf(
          face.tangents(
            shape.faces[side % shape.faces.length].map((i) => corners[i]),
            face.centre,
          ),
        );
        const known = memo(surfaces, unknown, () => []);
        const same = known.find(
          (other) => Math.abs(dot(other, area)) > SMOOTH * Math.hypot(...other) * Math.hypot(...area),
        );
        const sign = Math.sign(dot(same ?? area, area));
        if (same) for (const axis of area.keys()) same[axis] += sign * area[axis];
        else known.push(area);
      });
    }
    this.firsts = new Int32Array(space.length).fill(-1);
    const units = range(dimension).map((a) => range(dimension).map((b) => Number(a === b)));
    for (const [first, areas] of surfaces) {
      const normals = gramSchmidt(areas.map((area) => area.map((x) => x / Math.hypot(...area))));
      this.frames.set(first, { axes: gramSchmidt([...normals, ...units]), held: normals.length });
      this.firsts.fill(first, first, first + dimension);
      isFree.fill(0, first, first + normals.length);
    }
  }

  /** vector = Q' vector, and optionally with zeros where it is held. */
  intoFrames(vector: Float64Array, clearsHeld = false): void {
    for (const [first, { axes, held }] of this.frames) {
      turn(vector, first, 1, axes);
      if (clearsHeld) vector.fill(0, first, first + held);
    }
  }

  /** vector = Q vector */
  outOfFrames(vector: Float64Array): void {
    for (const [first, { axes }] of this.frames)
      turn(
        vector,
        first,
        1,
        axes.map((_, a) => axes.map((axis) => axis[a])),
      );
  }

  /** matrix = Q' matrix Q. The rows of a point have the same columns, in which those of a point lie side by side. */
  rotate(matrix: NodeMatrix): void {
    const { rowCount, starts, values } = matrix;
    const turnColumns = (column: number, _: number, entry: number) => {
      if (this.firsts[column] === column) turn(values, entry, 1, (this.frames.get(column) as Frame).axes);
    };
    for (let row = 0; row < rowCount; row++) forRow(matrix, row, turnColumns);
    for (const [first, { axes }] of this.frames)
      for (let e = starts[first]; e < starts[first + 1]; e++) turn(values, e, starts[first + 1] - starts[first], axes);
  }

  /** Q, or Q'. */
  matrix(isTransposed: boolean): SparseMatrix {
    const writer = new RowWriter();
    this.firsts.forEach((first, row) => {
      const axes = this.frames.get(first)?.axes;
      if (!axes) writer.add(row, 1);
      for (const j of axes?.keys() ?? [])
        writer.add(first + j, axes?.[isTransposed ? row - first : j][isTransposed ? j : row - first] as number);
      writer.endRow();
    });
    return writer.finish(this.firsts.length);
  }
}

function turn(values: Float64Array, first: number, step: number, rows: readonly Point[]): void {
  const before = rows.map((_, i) => values[first + i * step]);
  for (const [i, row] of rows.entries()) values[first + i * step] = dot(row, before);
}
