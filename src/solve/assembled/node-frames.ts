/**
 * Local axes for Dirichlet constraints in oblique directions. Where only some components of a vector are constrained,
 * and its unknowns are values at points, each node gets its own axes: first the constrained ones, and then the free
 * ones. With Q the matrix of those axes, the solver works with Q' A Q.
 */

import { gramSchmidt } from "../../fem/elements/spans.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { dot, range } from "../../runtime/util.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import type { DirichletConstraints } from "./dirichlet.js";

interface Frame {
  /** The axes, which are orthonormal. */
  readonly axes: readonly Point[];
  /** The count of leading axes that are constrained. */
  readonly constrainedCount: number;
}

/** The rotation Q, stored as the frames of the nodes at which it is not the identity. */
export class NodeFrames {
  /** The frames, keyed by the unknown of a point's first component. */
  private readonly frames = new Map<number, Frame>();
  /** For each unknown, the first unknown of its point, or -1 if that has no frame. */
  private readonly firsts: Int32Array;

  /** Builds the frames, and sets `isFree` to 0 for the constrained components. */
  constructor({ length }: FunctionSpace, { isFree, partly }: DirichletConstraints) {
    this.firsts = new Int32Array(length).fill(-1);
    for (const [first, constraints] of partly) {
      const size = constraints[0].direction.length;
      const units = range(size).map((a) => range(size).map((b) => Number(a === b)));
      const constrained = gramSchmidt(constraints.map(({ direction }) => direction));
      this.frames.set(first, { axes: gramSchmidt([...constrained, ...units]), constrainedCount: constrained.length });
      this.firsts.fill(first, first, first + size);
      isFree.fill(0, first, first + constrained.length);
    }
  }

  /** Sets vector = Q' vector, and optionally zeroes its constrained components. */
  intoFrames(vector: Float64Array, clearsConstrained = false): void {
    for (const [first, { axes, constrainedCount }] of this.frames) {
      rotateEntries(vector, first, 1, axes);
      if (clearsConstrained) vector.fill(0, first, first + constrainedCount);
    }
  }

  /** Sets vector = Q vector. */
  outOfFrames(vector: Float64Array): void {
    for (const [first, { axes }] of this.frames) {
      const transposed = axes.map((_, a) => axes.map((axis) => axis[a]));
      rotateEntries(vector, first, 1, transposed);
    }
  }

  /**
   * Sets matrix = Q' matrix Q. The rows of a point have the same columns, among which those of any one point are
   * consecutive.
   */
  rotate(matrix: NodeMatrix): void {
    const { rowCount, starts, values } = matrix;
    const rotateColumns = (column: number, _: number, entry: number) => {
      if (this.firsts[column] === column) rotateEntries(values, entry, 1, (this.frames.get(column) as Frame).axes);
    };
    for (let row = 0; row < rowCount; row++) forRow(matrix, row, rotateColumns);
    for (const [first, { axes }] of this.frames)
      for (let e = starts[first]; e < starts[first + 1]; e++)
        rotateEntries(values, e, starts[first + 1] - starts[first], axes);
  }

  /** Returns Q or Q' as a CSR matrix. */
  matrix(isTransposed: boolean): SparseMatrix {
    const writer = new RowWriter();
    this.firsts.forEach((first, row) => {
      const axes = this.frames.get(first)?.axes;
      const i = row - first;
      if (axes) for (const j of axes.keys()) writer.add(first + j, isTransposed ? axes[i][j] : axes[j][i]);
      else writer.add(row, 1);
      writer.endRow();
    });
    return writer.finish(this.firsts.length);
  }
}

/** Multiplies the entries first, first + stride, ... in place by the matrix that has these rows. */
function rotateEntries(values: Float64Array, first: number, stride: number, rows: readonly Point[]): void {
  const before = rows.map((_, i) => values[first + i * stride]);
  for (const [i, row] of rows.entries()) values[first + i * stride] = dot(row, before);
}
