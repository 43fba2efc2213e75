/**
 * Cholesky factors, inverses and products of dense symmetric matrices, stored row by row and padded with zeros to a
 * multiple of `BLOCK`.
 */
import { defineKernel, type KernelDefinition, reads, SERIAL, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Term, Value } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { range, roundUp } from "../../runtime/util.js";

/**
 * The count of rows that are worked on together: enough independent sums to fill the pipelines, and a whole number of
 * f64 vectors.
 */
export const BLOCK = 8;
export const BLOCK_ROWS = range(BLOCK);

/** A pivot that has fallen below this fraction of its diagonal entry is rounding noise. */
const SINGULAR = 1e-14;

/** The left and right factors of a matrix product, and the range of its inner index m. */
interface BlockProduct {
  readonly over: readonly [from: Term, to: Term];
  left(m: Value, row: number): Value;
  right(m: Value): Value;
}

/** Records the inner loop of every matrix product: for each row of a block, the sum over m of left(m, row) right(m). */
export function blockProduct(k: Builder, { over, left, right }: BlockProduct): Value[] {
  const totals = BLOCK_ROWS.map(() => k.variable(0));
  k.loop(...over, (m) => {
    const column = right(m);
    for (const row of BLOCK_ROWS) totals[row].add(column.times(left(m, row)));
  });
  return totals.map((total) => total.get());
}

/** Records out = A v, as a sum of rows, for the symmetric A of order n that starts at a[first]. */
export function symmetricProduct(
  k: Builder,
  out: Memory,
  a: Memory,
  first: Term,
  n: Term,
  v: (i: Value) => Value,
): void {
  k.lanes("f64", 0, n, (j) => k.store(out, j, 0));
  const addRows = (i: Value) => {
    const factors = BLOCK_ROWS.map((row) => v(i.plus(row)));
    k.lanes("f64", 0, n, (j) => {
      const terms = BLOCK_ROWS.map((row) => k.load(a, i.plus(row).times(n).plus(first).plus(j)).times(factors[row]));
      k.store(out, j, k.sum([k.load(out, j), ...terms]));
    });
  };
  k.loop(0, n, addRows, BLOCK);
}

/** Where a matrix lies in memory for `cholesky`, and its envelope. */
export interface DenseFactorisation {
  readonly a: Memory;
  readonly order: Term;
  readonly rowStride: Term;
  /** The end of the columns that are not zero in the block of rows from i. */
  endOfRow(i: Value): Term;
  /** The first row that is not zero in the columns from j. */
  startOfColumn(j: Value): Term;
}

/**
 * Turns [A C] into [U U^-T C] in place, where A = U'U; only A's upper triangle is read. The diagonal is stored inverted.
 * An unknown with no pivot, because it is absent or A is singular, gets a zero row and so drops out of every solve.
 */
export function cholesky(k: Builder, { a, order, rowStride, endOfRow, startOfColumn }: DenseFactorisation): void {
  const at = (row: Value, column: Value) => row.times(rowStride).plus(column);
  const blockRow = (i: Value) => {
    const rows = BLOCK_ROWS.map((row) => i.plus(row));
    const floors = rows.map((row) => k.read(a, at(row, row)).times(SINGULAR));
    k.lanes("f64", i, endOfRow(i), (j) => {
      const totals = blockProduct(k, {
        over: [startOfColumn(j), i],
        left: (m, row) => k.read(a, at(m, i).plus(row)),
        right: (m) => k.load(a, at(m, j)),
      });
      for (const row of BLOCK_ROWS) k.store(a, at(rows[row], j), k.load(a, at(rows[row], j)).minus(totals[row]));
    });

    const u: Value[][] = [];
    const eliminated = (value: Value, row: number, above: (m: number) => Value) =>
      range(row).reduce((rest, m) => rest.minus(above(m).times(u[m][row])), value);
    for (const row of BLOCK_ROWS) {
      const entry = (column: number) => eliminated(k.read(a, at(rows[row], rows[column])), row, (m) => u[m][column]);
      const pivot = entry(row);
      u[row] = [];
      u[row][row] = floors[row].below(pivot).over(pivot.max(1e-300).sqrt());
      for (const column of BLOCK_ROWS.slice(row + 1)) u[row][column] = entry(column).times(u[row][row]);
      for (const column of BLOCK_ROWS.slice(row)) k.store(a, at(rows[row], rows[column]), u[row][column]);
    }

    k.lanes("f64", i.plus(BLOCK), endOfRow(i), (j) => {
      const solved: Value[] = [];
      for (const row of BLOCK_ROWS) {
        solved[row] = eliminated(k.load(a, at(rows[row], j)), row, (m) => solved[m]).times(u[row][row]);
        k.store(a, at(rows[row], j), solved[row]);
      }
    });
  };
  k.loop(0, order, blockRow, BLOCK);
}

/** Solves U x = y in place, with U from `cholesky`. */
export function backSubstitute(k: Builder, { a, order, rowStride }: DenseFactorisation, y: Memory): void {
  const blockRow = (done: Value) => {
    const i = k.value(order).minus(BLOCK).minus(done);
    const entry = (row: number, column: Value) => k.read(a, i.plus(row).times(rowStride).plus(column));
    const known = blockProduct(k, {
      over: [i.plus(BLOCK), order],
      left: (m, row) => entry(row, m),
      right: (m) => k.read(y, m),
    });
    const x: Value[] = [];
    for (const row of BLOCK_ROWS.toReversed()) {
      const later = BLOCK_ROWS.slice(row + 1).toReversed();
      const rest = later.reduce(
        (r, m) => r.minus(x[m].times(entry(row, i.plus(m)))),
        k.read(y, i.plus(row)).minus(known[row]),
      );
      x[row] = rest.times(entry(row, i.plus(row)));
      k.store(y, i.plus(row), x[row]);
    }
  };
  k.loop(0, order, blockRow, BLOCK);
}

/**
 * Inverts A by Cholesky's method: [A I] becomes [U X], and then A^-1 = X'X. X is lower triangular, which both stages
 * use.
 */
const invertKernel = defineKernel(
  { name: "dense-invert", grain: SERIAL, signature: { matrix: writes("f64"), work: writes("f64"), n: "i32" } },
  (k, { matrix, work, n }) => {
    const rowStride = n.times(2).plus(BLOCK);
    k.loop(0, n, (i) => {
      const row = i.times(rowStride);
      k.lanes("f64", 0, n, (j) => {
        k.store(work, row.plus(j), k.load(matrix, i.times(n).plus(j)));
        k.store(work, row.plus(n).plus(j), 0);
      });
      k.store(work, row.plus(n).plus(i), 1);
    });
    cholesky(k, {
      a: work,
      order: n,
      rowStride,
      endOfRow: (i) => n.plus(i).plus(BLOCK),
      startOfColumn: (j) => j.minus(n).max(0),
    });
    const x = (m: Value, j: Value) => m.times(rowStride).plus(n).plus(j);
    const lowerBlocks = (i: Value) =>
      k.lanes("f64", 0, i.plus(BLOCK), (j) => {
        const totals = blockProduct(k, {
          over: [i, n],
          left: (m, row) => k.read(work, x(m, i).plus(row)),
          right: (m) => k.load(work, x(m, j)),
        });
        for (const row of BLOCK_ROWS) k.store(matrix, i.plus(row).times(n).plus(j), totals[row]);
      });
    k.loop(0, n, lowerBlocks, BLOCK);
    k.loop(0, n, (i) => k.loop(0, i, (j) => k.store(matrix, j.times(n).plus(i), k.read(matrix, i.times(n).plus(j)))));
  },
);

const multiplyKernel = defineKernel(
  {
    name: "dense-multiply",
    grain: SERIAL,
    signature: { out: writes("f64"), matrix: reads("f64"), v: reads("f64"), n: "i32" },
  },
  (k, { out, matrix, v, n }) => symmetricProduct(k, out, matrix, 0, n, (i) => k.read(v, i)),
);

/** Rounds an order up to whole blocks. */
export const padded = (order: number): number => roundUp(order, BLOCK);

/** Dense inversions and products, for callers outside kernels. Every order `n` is already padded. */
export class Dense {
  static readonly kernels: readonly KernelDefinition[] = [invertKernel, multiplyKernel];
  private readonly inversion;
  private readonly product;
  private work = new Float64Array(0) as Float64Array;

  constructor(runtime: KernelRuntime) {
    this.inversion = runtime.get(invertKernel);
    this.product = runtime.get(multiplyKernel);
  }

  /** Inverts a positive semi-definite matrix in place, leaving out the unknowns that have no pivot. */
  invert(matrix: Float64Array, n: number): void {
    if (this.work.length < n * (2 * n + BLOCK)) this.work = allocate("f64", n * (2 * n + BLOCK));
    this.inversion({ matrix, work: this.work, n }, 0, 1);
  }

  multiply(out: Float64Array, matrix: Float64Array, v: Float64Array): void {
    this.product({ out, matrix, v, n: out.length }, 0, 1);
  }
}
