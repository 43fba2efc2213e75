/** Sparse matrices in compressed sparse row (CSR) format, in memory that kernels can read. */
import { allocate } from "./memory.js";

/** A CSR matrix: row i has the entries starts[i] ... starts[i + 1] - 1, in no particular order of columns. */
export interface SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export function emptyMatrix(rowCount: number, columnCount: number, entries: number): SparseMatrix {
  const starts = allocate("i32", rowCount + 1);
  const columns = allocate("i32", entries);
  return { rowCount, columnCount, starts, columns, values: allocate("f64", entries) };
}

/** Builds a matrix row by row, when its count of entries is not known beforehand. */
export class RowWriter {
  private readonly starts = [0];
  private columns = new Int32Array(1024);
  private values = new Float64Array(1024);
  private count = 0;

  add(column: number, value: number): void {
    if (this.count === this.columns.length) {
      const columns = new Int32Array(2 * this.count);
      const values = new Float64Array(2 * this.count);
      columns.set(this.columns);
      values.set(this.values);
      this.columns = columns;
      this.values = values;
    }
    this.columns[this.count] = column;
    this.values[this.count++] = value;
  }

  endRow(): void {
    this.starts.push(this.count);
  }

  finish(columnCount: number): SparseMatrix {
    const matrix = emptyMatrix(this.starts.length - 1, columnCount, this.count);
    matrix.starts.set(this.starts);
    matrix.columns.set(this.columns.subarray(0, this.count));
    matrix.values.set(this.values.subarray(0, this.count));
    return matrix;
  }

  /** Returns the matrix whose row i is the written row `order[i]`, or empty where that is -1. No row may come twice. */
  finishAs(order: Int32Array, columnCount: number): SparseMatrix {
    const { starts, columns, values } = this;
    const matrix = emptyMatrix(order.length, columnCount, this.count);
    let next = 0;
    for (let row = 0; row < order.length; row++) {
      for (let e = starts[order[row]] ?? 0; e < starts[order[row] + 1]; e++, next++) {
        matrix.columns[next] = columns[e];
        matrix.values[next] = values[e];
      }
      matrix.starts[row + 1] = next;
    }
    return matrix;
  }
}
