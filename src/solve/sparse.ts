import { allocate } from "../kernel/memory.js";

/** Compressed rows: row i has entries starts[i] ... starts[i + 1] - 1, in no particular order. */
export interface SparseMatrix {
  readonly rowCount: number;
  readonly columnCount: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Builds a matrix row by row, adding up entries that share a place. */
export class SparseBuilder {
  private readonly starts: Int32Array;
  /** By column: where its latest entry is. That is in the current row if it is not before the row's start. */
  private readonly places: Int32Array;
  private columns: Int32Array;
  private values: Float64Array;
  private rows = 0;
  private count = 0;

  constructor(
    private readonly rowCount: number,
    private readonly columnCount: number,
    expectedEntries: number,
  ) {
    this.starts = allocate("i32", rowCount + 1);
    this.places = new Int32Array(columnCount).fill(-1);
    this.columns = allocate("i32", expectedEntries + 1);
    this.values = allocate("f64", expectedEntries + 1);
  }

  /** Takes all the rows of `matrix` as its first. They count among the expected entries. */
  startWith({ rowCount, starts, columns, values }: SparseMatrix): void {
    this.starts.set(starts);
    this.columns.set(columns);
    this.values.set(values);
    [this.rows, this.count] = [rowCount, values.length];
  }

  add(column: number, value: number): void {
    const place = this.places[column];
    if (place >= this.starts[this.rows]) {
      this.values[place] += value;
      return;
    }
    if (this.count === this.values.length) this.grow();
    this.places[column] = this.count;
    this.columns[this.count] = column;
    this.values[this.count++] = value;
  }

  endRow(): void {
    this.starts[++this.rows] = this.count;
  }

  finish(): SparseMatrix {
    const { rowCount, columnCount, starts, count } = this;
    return {
      rowCount,
      columnCount,
      starts,
      columns: this.columns.subarray(0, count),
      values: this.values.subarray(0, count),
    };
  }

  private grow(): void {
    const { columns, values } = this;
    this.columns = allocate("i32", 2 * this.count);
    this.values = allocate("f64", 2 * this.count);
    this.columns.set(columns);
    this.values.set(values);
  }
}

export function multiply(a: SparseMatrix, b: SparseMatrix): SparseMatrix {
  const result = new SparseBuilder(a.rowCount, b.columnCount, 2 * a.values.length);
  for (let i = 0; i < a.rowCount; i++) {
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) {
      const middle = a.columns[e];
      for (let f = b.starts[middle]; f < b.starts[middle + 1]; f++) result.add(b.columns[f], a.values[e] * b.values[f]);
    }
    result.endRow();
  }
  return result.finish();
}

/** The first `rowCount` rows of A', each with its entries in the given order of A's rows. */
export function transpose(a: SparseMatrix, rowCount: number, order: Int32Array): SparseMatrix {
  const starts = allocate("i32", rowCount + 1);
  for (let e = 0; e < a.columns.length; e++) if (a.columns[e] < rowCount) starts[a.columns[e] + 1]++;
  for (let j = 0; j < rowCount; j++) starts[j + 1] += starts[j];
  const [next, columns, values] = [
    starts.slice(),
    allocate("i32", starts[rowCount]),
    allocate("f64", starts[rowCount]),
  ];
  for (let k = 0; k < order.length; k++) {
    const i = order[k];
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) {
      if (a.columns[e] >= rowCount) continue;
      const place = next[a.columns[e]]++;
      columns[place] = i;
      values[place] = a.values[e];
    }
  }
  return { rowCount, columnCount: a.rowCount, starts, columns, values };
}
