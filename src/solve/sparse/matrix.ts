/** Sparse matrices, and how kernels walk through them. */
import { reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import type { SparseMatrix } from "../../kernel/sparse.js";

export { emptyMatrix, RowWriter, type SparseMatrix } from "../../kernel/sparse.js";

/** The work items of a kernel that threads share are rows, so many at a time. */
export const ROW_GRAIN = 512;

/** The parameters of a matrix that a kernel reads, and of one that it makes. */
export const MATRIX = { starts: reads("i32"), columns: reads("i32"), values: reads("f64") };
export const NEW_MATRIX = { newStarts: writes("i32"), newColumns: writes("i32"), newValues: writes("f64") };

export function asNew({ starts, columns, values }: SparseMatrix) {
  return { newStarts: starts, newColumns: columns, newValues: values };
}

/** The same as `forEntries`, outside kernels. */
export function forEntriesOf(a: SparseMatrix, row: number, visit: (column: number, value: number) => void): void {
  for (let e = a.starts[row]; e < a.starts[row + 1]; e++) visit(a.columns[e], a.values[e]);
}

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

export function rowProduct(k: Builder, a: Symbols<typeof MATRIX>, row: Value, x: Memory): Value {
  const total = k.variable(0);
  forEntries(k, a, row, (column, value) => total.add(value.times(k.read(x, column))));
  return total.get();
}
