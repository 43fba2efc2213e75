/** The matrix of a form, in a variant of CSR in which the rows of a node share one list of column indices. */
import { reads, type Symbols } from "../../kernel/kernel.js";
import type { Builder, Value } from "../../kernel/language.js";
import { allocate } from "../../kernel/memory.js";
import type { SparseMatrix } from "../../kernel/sparse.js";

export interface NodeMatrix extends Omit<SparseMatrix, "columns"> {
  /** For each row, the start of its list in `nodeColumns`. The first node in the list is the row's own. */
  readonly columnStarts: Int32Array;
  readonly nodeColumns: Int32Array;
}

/** The kernel parameters for the sparsity pattern of a `NodeMatrix`. */
export const NODE_PATTERN = { starts: reads("i32"), columnStarts: reads("i32"), nodeColumns: reads("i32") };
export const NODE_MATRIX = { ...NODE_PATTERN, values: reads("f64") };

/** Records a loop over a row. `entry` is the position in `values`. */
export function forColumns(
  k: Builder,
  a: Symbols<typeof NODE_PATTERN>,
  row: Value,
  body: (column: Value, entry: Value) => void,
): void {
  const start = k.read(a.starts, row);
  const listed = k.read(a.columnStarts, row);
  k.loop(0, k.read(a.starts, row.plus(1)).minus(start), (j) =>
    body(k.read(a.nodeColumns, listed.plus(j)), start.plus(j)),
  );
}

/** Visits the entries of a row, outside a kernel. */
export function forRow(
  { starts, columnStarts, nodeColumns, values }: NodeMatrix,
  row: number,
  visit: (column: number, value: number, entry: number) => void,
): void {
  for (let e = starts[row], j = columnStarts[row]; e < starts[row + 1]; e++, j++) visit(nodeColumns[j], values[e], e);
}

/** Gives the position in `values` of a row's diagonal entry. */
export function diagonalEntry({ starts, columnStarts, nodeColumns }: NodeMatrix, row: number): number {
  return starts[row] + row - nodeColumns[columnStarts[row]];
}

/** Converts to plain CSR. The result shares `values` with the matrix. */
export function asPlainRows(matrix: NodeMatrix): SparseMatrix {
  const { rowCount, columnCount, starts, values } = matrix;
  const columns = allocate("i32", starts[rowCount]);
  for (let row = 0; row < rowCount; row++)
    for (let e = starts[row], j = matrix.columnStarts[row]; e < starts[row + 1]; e++, j++)
      columns[e] = matrix.nodeColumns[j];
  return { rowCount, columnCount, starts, columns, values };
}
