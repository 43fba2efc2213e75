/**
 * The dense work on a front. Entry (i, j) is front[i + j stride]. At least `BLOCK` rows and columns of zeros follow the
 * last, so that loops may run over the edge.
 */
import { defineKernel, reads, SERIAL, type Signature, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Term, Value } from "../../kernel/language.js";
import { forEntries, MATRIX } from "../sparse/matrix.js";
import { BLOCK, BLOCK_ROWS, blockProduct } from "./dense.js";

function serial<const S extends Signature>(
  name: string,
  signature: S,
  body: (k: Builder, symbols: Symbols<S>, begin: Value, end: Value) => void,
) {
  return defineKernel({ name: `direct-${name}`, grain: SERIAL, signature }, body);
}

const FRONT = { front: writes("f64"), stride: "i32", size: "i32" } as const;

/** Adds the rows `unknowns` of a matrix, in the columns that belong to supernodes from `firstOwner` on. */
export const addEntries = serial(
  "add-entries",
  {
    front: writes("f64"),
    unknowns: reads("i32"),
    owners: reads("i32"),
    firstOwner: "i32",
    rowPlaces: reads("i32"),
    columnPlaces: reads("i32"),
    rowStep: "i32",
    columnStep: "i32",
    ...MATRIX,
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.unknowns, i);
      const start = k.read(p.rowPlaces, row).times(p.rowStep);
      forEntries(k, p, row, (column, value) =>
        k.when(k.read(p.owners, column).plus(1).above(p.firstOwner), () =>
          k.addTo(p.front, k.read(p.columnPlaces, column).times(p.columnStep).plus(start), value),
        ),
      );
    }),
);

/** The extend-add operation: it adds the square block at `first` in the stack to front(rows, columns). */
export const extendAdd = serial(
  "extend-add",
  { front: writes("f64"), stride: "i32", stack: reads("f64"), first: "i32", rows: reads("i32"), columns: reads("i32") },
  (k, { front, stride, stack, first, rows, columns }, _, size) =>
    k.loop(0, size, (j) => {
      const target = k.read(columns, j).times(stride);
      const source = first.plus(j.times(size));
      k.loop(0, size, (i) => k.addTo(front, target.plus(k.read(rows, i)), k.read(stack, source.plus(i))));
    }),
);

/**
 * Packs `height` rows from `top`, in a range of columns, into the target from `first` on. It writes up to a vector too
 * many.
 */
export const packBlock = serial(
  "pack-block",
  { target: writes("f64"), first: "i32", front: reads("f64"), stride: "i32", top: "i32", height: "i32" },
  (k, { target, first, front, stride, top, height }, begin, end) =>
    k.loop(begin, end, (j) => {
      const to = j.minus(begin).times(height).plus(first);
      const from = j.times(stride).plus(top);
      k.lanes("f64", 0, height, (i) => k.store(target, to.plus(i), k.load(front, from.plus(i))));
    }),
);

/** Makes one step of Gaussian elimination, on the columns from the pivot's up to `end`. */
export const eliminateInPanel = serial("eliminate-in-panel", FRONT, (k, { front, stride, size }, pivot, end) => {
  const l = pivot.times(stride);
  const below = pivot.plus(1);
  const inverse = k.read(front, l.plus(pivot)).inverse();
  k.lanes("f64", below, size, (i) => k.store(front, l.plus(i), k.load(front, l.plus(i)).times(inverse)));
  k.loop(below, end, (j) => {
    const column = j.times(stride);
    const minusU = k.read(front, column.plus(pivot)).times(-1);
    k.lanes("f64", below, size, (i) => k.addTo(front, column.plus(i), k.load(front, l.plus(i)).times(minusU)));
  });
});

/** Applies a range of pivots to the columns from `firstColumn` on:  U12 = L11^-1 F12,  F22 -= L21 U12. */
export const applyPanel = serial(
  "apply-panel",
  { ...FRONT, firstColumn: "i32" },
  (k, { front, stride, size, firstColumn }, begin, end) => {
    const blockOfColumns = (j: Value) => {
      const columns = BLOCK_ROWS.map((c) => j.plus(c).times(stride));
      const subtractProduct = (i: Value, pivotsEnd: Value) => {
        const totals = blockProduct(k, {
          over: [begin, pivotsEnd],
          left: (m, c) => k.read(front, columns[c].plus(m)),
          right: (m) => k.load(front, m.times(stride).plus(i)),
        });
        for (const [c, column] of columns.entries()) {
          k.store(front, column.plus(i), k.load(front, column.plus(i)).minus(totals[c]));
        }
      };
      k.loop(begin.plus(1), end, (i) => subtractProduct(i, i));
      k.lanes("f64", end, size, (i) => subtractProduct(i, end));
    };
    k.loop(firstColumn, size, blockOfColumns, BLOCK);
  },
);

/**
 * The parameters of the factor that a front of order `size` leaves: its columns [L11\U11; L21], one for each pivot, and
 * then those of U12.
 */
const FACTOR = { values: reads("f64"), rows: reads("i32"), size: "i32", work: writes("f64") } as const;

/**
 * Subtracts factor values[column + i] from work[i], for from <= i < to. It also changes some entries beyond, which must
 * not matter.
 */
function subtractColumn(
  k: Builder,
  p: { work: Memory; values: Memory },
  column: Value,
  factor: Value,
  from: Term,
  to: Term,
) {
  const term = (i: Value) => k.load(p.values, column.plus(i)).times(factor);
  k.lanes("f64", from, to, (i) => k.store(p.work, i, k.load(p.work, i).minus(term(i))));
}

/** Substitutes forward through one front: y1 = L11^-1 y1, and then y2 -= L21 y1. */
export const forwardSubstitute = serial("forward-substitute", { ...FACTOR, y: writes("f64") }, (k, p, _, pivots) => {
  k.loop(0, p.size, (i) => k.store(p.work, i, k.read(p.y, k.read(p.rows, i))));
  k.loop(0, pivots, (j) => subtractColumn(k, p, j.times(p.size), k.read(p.work, j), j.plus(1), p.size));
  k.loop(0, p.size, (i) => k.store(p.y, k.read(p.rows, i), k.read(p.work, i)));
});

/** Substitutes backward through one front: x1 = U11^-1 (y1 - U12 x2). */
export const backSubstitute = serial(
  "back-substitute",
  { ...FACTOR, columns: reads("i32"), x: writes("f64"), y: reads("f64") },
  (k, p, _, pivots) => {
    k.loop(0, pivots, (i) => k.store(p.work, i, k.read(p.y, k.read(p.rows, i))));
    k.loop(pivots, p.size, (j) => {
      const column = p.size.plus(j).minus(pivots).times(pivots);
      subtractColumn(k, p, column, k.read(p.x, k.read(p.columns, j)), 0, pivots);
    });
    k.loop(0, pivots, (done) => {
      const j = pivots.minus(1).minus(done);
      const solved = k.read(p.work, j).over(k.read(p.values, j.times(p.size).plus(j)));
      k.store(p.x, k.read(p.columns, j), solved);
      subtractColumn(k, p, j.times(p.size), solved, 0, j);
    });
  },
);

export const FRONT_KERNELS = [
  addEntries,
  extendAdd,
  packBlock,
  eliminateInPanel,
  applyPanel,
  forwardSubstitute,
  backSubstitute,
];
