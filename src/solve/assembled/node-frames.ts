/**
 * Where only some components of a vector are held, and its unknowns are values at points, each node there gets its own axes:
 * first those that are held, and then those that are free. With Q the matrix of those axes, the solver works with Q' A Q.
 */

import { gramSchmidt } from "../../fem/elements/spans.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { dot, range } from "../../runtime/util.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import type { DirichletConstraints } from "./dirichlet.js";

interface Frame {
  /** Orthonormal. */
  readonly axes: readonly Point[];
  readonly held: number;
}

export class NodeFrames {
  /** By the unknown of a point's first component. */
  private readonly frames = new Map<number, Frame>();
  /** By unknown: that first one, or -1. */
  private readonly firsts: Int32Array;

  /** `isFree` becomes 0 for the components that are held. */
  constructor({ length }: FunctionSpace, { isFree, partly }: DirichletConstraints) {
    this.firsts = new Int32Array(length).fill(-1);
    for (const [first, holds] of partly) {
      const size = holds[0].direction.length;
      const units = range(size).map((a) => range(size).map((b) => Number(a === b)));
      const held = gramSchmidt(holds.map(({ direction }) => direction));
      this.frames.set(first, { axes: gramSchmidt([...held, ...units]), held: held.length });
      this.firsts.fill(first, first, first + size);
      isFree.fill(0, first, first + held.length);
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
