/**
 * Products with an assembled matrix. The rows of a node have the same columns, so three of them share each index and
 * entry of x.
 */
import { forColumns, NODE_MATRIX } from "../../fem/weak/node-matrix.js";
import { defineKernel, reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Term, Value } from "../../kernel/language.js";
import { range } from "../../runtime/util.js";
import { ROW_GRAIN } from "../sparse/matrix.js";

/** The count of rows that are multiplied at once. */
const ROWS_AT_ONCE = 3;
/** The rows of a list lie anywhere, so they are fetched this many positions early, and their starts earlier still. */
const PREFETCH_AHEAD = 15;

/** The positions from `from` up to `to` in a list of rows. */
export interface RowList {
  readonly from: Term;
  readonly to: Term;
  /** The end of the whole list, if that is beyond `to`. Prefetching looks as far as this. */
  readonly limit?: Term;
  /** Vectors that will be read at the list's rows, and so are prefetched too. */
  readonly alongRows?: readonly Memory[];
  rowAt(position: Value): Value;
}

/** Records a loop over the positions of a list of rows. `body` is given each row's product with x. */
export function forRowProducts(
  k: Builder,
  a: Symbols<typeof NODE_MATRIX>,
  x: Memory,
  { from, to, limit = to, alongRows = [], rowAt }: RowList,
  body: (position: Value, row: Value, product: Value) => void,
): void {
  const next = k.variable(from, "i32");
  k.loop(from, to, (i) => {
    const rowAhead = (by: number) => rowAt(i.plus(by).min(k.value(limit).minus(1)));
    const soon = rowAhead(PREFETCH_AHEAD);
    const later = rowAhead(3 * PREFETCH_AHEAD);
    for (const array of [a.starts, a.columnStarts, ...alongRows]) k.prefetch(array, later);
    const afterSoon = soon.plus(1);
    const begin = k.read(a.starts, soon);
    const end = k.read(a.starts, afterSoon);
    const listOf = (row: Value) => k.read(a.columnStarts, row);
    // A cache line has 8 values, or 16 column indices.
    k.loop(begin, end.plus(7), (entry) => k.prefetch(a.values, entry), 8);
    k.when(listOf(soon).differs(listOf(soon.minus(1).max(0))), () =>
      k.loop(0, end.minus(begin).plus(15), (j) => k.prefetch(a.nodeColumns, listOf(soon).plus(j)), 16),
    );
    k.when(i.equals(next.get()), () => {
      const row = rowAt(i);
      const last = rowAt(i.plus(ROWS_AT_ONCE - 1).min(k.value(to).minus(1)));
      const areAlike = last.equals(row.plus(ROWS_AT_ONCE - 1)).times(listOf(last).equals(listOf(row)));
      const multiply = (count: number) => () => {
        const totals = range(count).map(() => k.variable(0));
        const length = k.read(a.starts, row.plus(1)).minus(k.read(a.starts, row));
        forColumns(k, a, row, (column, entry) => {
          for (const [j, total] of totals.entries())
            total.add(k.read(a.values, entry.plus(length.times(j))).times(k.read(x, column)));
        });
        for (const [j, total] of totals.entries()) body(i.plus(j), row.plus(j), total.get());
      };
      k.when(areAlike, multiply(ROWS_AT_ONCE), multiply(1));
      next.add(areAlike.times(ROWS_AT_ONCE - 1).plus(1));
    });
  });
}

/** Sets out = A x. Work items are rows. */
export const nodeProductKernel = defineKernel(
  { name: "node-product", grain: ROW_GRAIN, signature: { out: writes("f64"), x: reads("f64"), ...NODE_MATRIX } },
  (k, p, from, to) =>
    forRowProducts(k, p, p.x, { from, to, rowAt: (i) => i }, (_, row, product) => k.store(p.out, row, product)),
);

/** Sets out = b - A x, in the rows of a list, which are the work items. */
export const listedResidualKernel = defineKernel(
  {
    name: "listed-residual",
    grain: ROW_GRAIN,
    signature: { out: writes("f64"), x: reads("f64"), b: reads("f64"), rows: reads("i32"), ...NODE_MATRIX },
  },
  (k, p, from, to) =>
    forRowProducts(k, p, p.x, { from, to, rowAt: (i) => k.read(p.rows, i) }, (_, row, product) =>
      k.store(p.out, row, k.read(p.b, row).minus(product)),
    ),
);
