/**
 * Scales A to R A C, whose rows and columns all sum to about 1 in magnitude: Knight, Ruiz and Uçar, "A symmetry
 * preserving algorithm for matrix scaling". Largest entries would not do in place of sums. By them [eA B'; B 0] is
 * balanced however small e is, and its pivots of size e would pass for zeros.
 */

import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Interruptible } from "../../runtime/interruptible.js";
import { emptyMatrix, forEntries, MATRIX, type SparseMatrix } from "../sparse/matrix.js";

/** The matrix R A C, and the diagonals of R and C. */
export interface Equilibrated {
  readonly scaled: SparseMatrix;
  /** The scales are powers of two, so that scaling rounds nothing. */
  readonly rowScales: Float64Array;
  readonly columnScales: Float64Array;
}

/** The iteration ends once every sum is this close to 1. */
const TOLERANCE = 0.05;

/**
 * A sweep gains about half a bit on the e above. A structurally singular matrix never settles, and its scales drift.
 */
const MOST_SWEEPS = 300;
const LARGEST_SCALE = 2 ** 500;

/** The column of an empty row is kept this small, so that it pivots last and its unknown is the one to be dropped. */
const SPARE_COLUMN = 2 ** -16;

/** Sums the magnitudes in each row and each column of R A C. */
export const magnitudeSums = defineKernel(
  {
    name: "direct-magnitude-sums",
    grain: SERIAL,
    signature: {
      rowSums: writes("f64"),
      columnSums: writes("f64"),
      rowScales: reads("f64"),
      columnScales: reads("f64"),
      ...MATRIX,
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const total = k.variable(0);
      const scale = k.read(p.rowScales, row);
      forEntries(k, p, row, (column, value) => {
        const magnitude = value.abs().times(scale).times(k.read(p.columnScales, column));
        total.add(magnitude);
        k.addTo(p.columnSums, column, magnitude);
      });
      k.store(p.rowSums, row, total.get());
    }),
);

export function* equilibrate(matrix: SparseMatrix, kernels: KernelRuntime): Interruptible<Equilibrated> {
  const { rowCount: n, starts, columns, values } = matrix;
  const ones = () => new Float64Array(n).fill(1);
  const rowScales = ones();
  const columnScales = ones();
  const rowSums = ones();
  const columnSums = ones();
  const addUp = kernels.bind(magnitudeSums, { starts, columns, values, rowScales, columnScales, rowSums, columnSums });
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    yield;
    columnSums.fill(0);
    addUp({}, 0, n);
    for (let i = 0; i < n; i++) if (rowSums[i] === 0) columnSums[i] /= SPARE_COLUMN;
    if (Math.max(rebalance(rowScales, rowSums), rebalance(columnScales, columnSums)) < TOLERANCE) break;
  }
  for (const scales of [rowScales, columnScales]) scales.set(scales.map((scale) => 2 ** Math.round(Math.log2(scale))));

  const scaled = emptyMatrix(n, n, starts[n]);
  scaled.starts.set(starts.subarray(0, n + 1));
  scaled.columns.set(columns.subarray(0, starts[n]));
  for (let i = 0; i < n; i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++)
      scaled.values[e] = values[e] * rowScales[i] * columnScales[columns[e]];
  }
  return { scaled, rowScales, columnScales };
}

/** Divides each scale by the square root of its sum, and returns how far the sums were from 1. */
function rebalance(scales: Float64Array, sums: Float64Array): number {
  let imbalance = 0;
  for (let i = 0; i < scales.length; i++) {
    if (!Number.isFinite(sums[i])) throw new Error(`row ${i} of the matrix has an entry that is not finite`);
    if (sums[i] === 0) continue;
    scales[i] = Math.min(Math.max(scales[i] / Math.sqrt(sums[i]), 1 / LARGEST_SCALE), LARGEST_SCALE);
    imbalance = Math.max(imbalance, Math.abs(sums[i] - 1));
  }
  return imbalance;
}
