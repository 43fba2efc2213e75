/** Small vectors, and matrices as their rows, in the kernel language. */
import type { Term, Value } from "./language.js";

export type Vector = readonly Value[];
export type Matrix = readonly Vector[];

const total = (terms: readonly Value[]) => terms.reduce((a, b) => a.plus(b));

export const dot = (a: Vector, b: readonly Term[]): Value => total(a.map((x, i) => x.times(b[i])));
export const plus = (a: Vector, b: Vector): Vector => a.map((x, i) => x.plus(b[i]));
export const minus = (a: Vector, b: Vector): Vector => a.map((x, i) => x.minus(b[i]));
export const times = (a: Vector, factor: Term): Vector => a.map((x) => x.times(factor));
export const apply = (matrix: Matrix, a: Vector): Vector => matrix.map((row) => dot(row, a));
export const transposed = (matrix: Matrix): Matrix => matrix[0].map((_, j) => matrix.map((row) => row[j]));

/** Forms the sum of factors[i] vectors[i]. */
export const combination = (vectors: Matrix, factors: Vector): Vector => apply(transposed(vectors), factors);

export const cross = (a: Vector, b: Vector): Vector =>
  a.map((_, i) => a[(i + 1) % 3].times(b[(i + 2) % 3]).minus(a[(i + 2) % 3].times(b[(i + 1) % 3])));

/** Forms M + M'. Mirrored entries are the same expression, and so are computed once. */
export const withTranspose = (matrix: Matrix): Matrix =>
  matrix.map((row, i) =>
    row.map((_, j) => matrix[Math.min(i, j)][Math.max(i, j)].plus(matrix[Math.max(i, j)][Math.min(i, j)])),
  );
