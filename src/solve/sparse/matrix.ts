/** Sparse matrices in compressed sparse row (CSR) form, and how kernels walk through them. */
import { reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import type { SparseMatrix } from "../../kernel/sparse.js";

export { emptyMatrix, RowWriter, type SparseMatrix } from "../../kernel/sparse.js";

/** The count of rows that a thread takes at a time. */
export const ROW_GRAIN = 512;

/** The parameters of a CSR matrix that a kernel reads. */
export const MATRIX = { starts: reads("i32"), columns: reads("i32"), values: reads("f64") };
/** The parameters of a CSR matrix that a kernel writes. */
export const NEW_MATRIX = { newStarts: writes("i32"), newColumns: writes("i32"), newValues: writes("f64") };

/** Returns a matrix's arrays as the arguments for `NEW_MATRIX`. */
export function asNew({ starts, columns, values }: SparseMatrix) {
  return { newStarts: starts, newColumns: columns, newValues: values };
}

/** Visits the entries of a row, outside kernels. */
export function forEntriesOf(a: SparseMatrix, row: number, visit: (column: number, value: number) => void): void {
  for (let e = a.starts[row]; e < a.starts[row + 1]; e++) visit(a.columns[e], a.values[e]);
}

/** Records a kernel's loop over the entries of a row. */
export function forEntries(
  k: Builder,
  a: Symbols<typeof MATRIX>,
  row: Value,
  body: (column: Value, value: Value, entry: Value) => void,
): void {
  k.loop(k.read(a.starts, row), k.read(a.starts, row.plus(1)), (e) =>
    body(k.read(a.columns, e), k.read(a.values, e), e),
  );
}

/** Records the computation of (A x)[row]. */
export function rowProduct(k: Builder, a: Symbols<typeof MATRIX>, row: Value, x: Memory): Value {
  const total = k.variable(0);
  forEntries(k, a, row, (column, value) => total.add(value.times(k.read(x, column))));
  return total.get();
}
