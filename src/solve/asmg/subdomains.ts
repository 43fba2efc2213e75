/**
 * The additive approximation of the Schur complement. With A = sum of R' A_i R over overlapping subdomains, the next
 * matrix is Q = sum of R' (A_i22 - A_i21 A_i11^-1 A_i12) R, where 1 stands for the fine unknowns and 2 for the coarse.
 */
import { defineKernel, SERIAL, writes } from "../../kernel/kernel.js";
import type { Value } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { countUpTo, range } from "../../runtime/util.js";
import { BLOCK, BLOCK_ROWS, blockProduct, cholesky, padded } from "../direct/dense.js";
import { forEntriesOf, type SparseMatrix } from "../sparse/matrix.js";
import type { Pair, TwoLevelBasis } from "./lattice.js";
import { BlockSum, type PiecewiseMatrix, type SubdomainPiece } from "./pieces.js";

/** Subdomains are so many cells wide, and overlap by half. */
const WIDTH = 8;
const STEP = WIDTH / 2;
/**
 * The count of a subdomain's edges, and so the row stride of its matrix. Its fine and its coarse edges each fill whole
 * blocks.
 */
const STRIDE = 2 * WIDTH * (WIDTH + 1);

/** Leaves U, where A11 = U'U, in the first `fine` rows, and the Schur complement in the corner from there to `order`. */
export const eliminationKernel = defineKernel(
  { name: "asmg-eliminate", grain: SERIAL, signature: { a: writes("f64"), fine: "i32", order: "i32" } },
  (k, { a, fine, order }) => {
    const at = (row: Value, column: Value) => row.times(STRIDE).plus(column);
    cholesky(k, { a, order: fine, rowStride: STRIDE, endOfRow: () => order, startOfColumn: () => 0 });
    const coarseRows = (i: Value) =>
      k.lanes("f64", fine, order, (j) => {
        const taken = blockProduct(k, {
          over: [0, fine],
          left: (m, row) => k.read(a, at(m, i).plus(row)),
          right: (m) => k.load(a, at(m, j)),
        });
        for (const row of BLOCK_ROWS) k.addTo(a, at(i.plus(row), j), taken[row].times(-1));
      });
    k.loop(fine, order, coarseRows, BLOCK);
  },
);

interface Subdomain {
  /** Its first cell. */
  readonly lo: Pair;
  /** The pieces that lie in it, each with the fraction of it that this subdomain takes. */
  readonly summands: { readonly piece: SubdomainPiece; readonly weight: number }[];
}

/**
 * Covers the lattice with subdomains. A piece is divided equally among those that contain all of it, so that their
 * matrices add up to A.
 */
function cover({ lattice, pieces }: PiecewiseMatrix): Subdomain[] {
  const [nx, ny] = lattice.counts.map((cells) => Math.max(1, Math.ceil(cells / STEP) - 1));
  const subdomains = range(nx * ny).map(
    (i): Subdomain => ({ lo: [STEP * (i % nx), STEP * Math.floor(i / nx)], summands: [] }),
  );
  for (const piece of pieces) {
    const containing = (axis: number, count: number) => {
      const last = Math.floor(piece.lo[axis] / STEP);
      return [last - 1, last].filter((i) => i >= 0 && i < count && piece.hi[axis] <= STEP * i + WIDTH);
    };
    const columns = containing(0, nx);
    const rows = containing(1, ny);
    for (const j of rows)
      for (const i of columns)
        subdomains[i + nx * j].summands.push({ piece, weight: 1 / (rows.length * columns.length) });
  }
  return subdomains;
}

/** Adds weight J' piece J to a, with the new unknowns at their `places`. */
function addPiece(
  a: Float64Array,
  { piece: { unknowns, values }, weight }: Subdomain["summands"][number],
  change: SparseMatrix,
  places: Int32Array,
): void {
  const terms: { source: number; place: number; factor: number }[] = [];
  for (const [source, unknown] of unknowns.entries())
    forEntriesOf(change, unknown, (column, factor) => terms.push({ source, place: places[column], factor }));
  for (const row of terms) {
    const to = row.place * STRIDE;
    const from = row.source * unknowns.length;
    const scale = weight * row.factor;
    for (const { source, place, factor } of terms) a[to + place] += scale * factor * values[from + source];
  }
}

/**
 * Returns Q, and the factor of an incomplete factorisation U' diag(U)^-1 U of A11. That is the sum of the subdomains' own exact
 * factors, each scaled so that its pivots are on its diagonal.
 */
export function eliminateFine(
  matrix: PiecewiseMatrix,
  { coarse, fineCount, change }: TwoLevelBasis,
  kernels: KernelRuntime,
): { coarser: PiecewiseMatrix; upper: SparseMatrix } {
  const a = allocate("f64", STRIDE ** 2);
  const places = new Int32Array(change.columnCount);
  const upper = new BlockSum(fineCount);
  const eliminate = kernels.bind(eliminationKernel, { a });
  const pieces = cover(matrix).map(({ lo: [x, y], summands }): SubdomainPiece => {
    const met = new Set<number>();
    for (const { piece } of summands)
      for (const unknown of piece.unknowns) forEntriesOf(change, unknown, (column) => met.add(column));
    const sorted = [...Int32Array.from(met).sort()];
    const split = countUpTo(sorted, fineCount - 1);
    const fine = padded(split);
    const kept = sorted.length - split;
    for (const [i, unknown] of sorted.entries()) places[unknown] = i < split ? i : fine + i - split;
    a.fill(0);
    for (const summand of summands) addPiece(a, summand, change, places);
    eliminate({ fine, order: fine + padded(kept) }, 0, 1);

    upper.add(sorted.slice(0, split), (row, column) => {
      const inverse = a[row * STRIDE + row];
      if (column < row || inverse === 0) return 0;
      return (column === row ? 1 / inverse : a[row * STRIDE + column]) / inverse;
    });
    const values = new Float64Array(kept ** 2);
    for (let row = 0, from = fine * (STRIDE + 1); row < kept; row++, from += STRIDE)
      values.set(a.subarray(from, from + kept), row * kept);
    return {
      lo: [x / 2, y / 2],
      hi: [Math.min((x + WIDTH) / 2, coarse.counts[0]), Math.min((y + WIDTH) / 2, coarse.counts[1])],
      unknowns: sorted.slice(split).map((unknown) => unknown - fineCount),
      values,
    };
  });
  return { coarser: { lattice: coarse, pieces }, upper: upper.finish(kernels) };
}
