import { allocate } from "../kernel/memory.js";
import { sum } from "../util.js";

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

export function transpose(a: SparseMatrix): SparseMatrix {
  const starts = allocate("i32", a.columnCount + 1);
  for (let e = 0; e < a.columns.length; e++) starts[a.columns[e] + 1]++;
  for (let j = 0; j < a.columnCount; j++) starts[j + 1] += starts[j];
  const [next, columns, values] = [starts.slice(), allocate("i32", a.values.length), allocate("f64", a.values.length)];
  for (let i = 0; i < a.rowCount; i++) {
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) {
      const place = next[a.columns[e]]++;
      columns[place] = i;
      values[place] = a.values[e];
    }
  }
  return { rowCount: a.columnCount, columnCount: a.rowCount, starts, columns, values };
}

export function diagonal(a: SparseMatrix): Float64Array {
  const result = allocate("f64", a.rowCount);
  for (let i = 0; i < a.rowCount; i++) {
    for (let e = a.starts[i]; e < a.starts[i + 1]; e++) if (a.columns[e] === i) result[i] = a.values[e];
  }
  return result;
}

/** The rows of a symmetric matrix in groups without links inside, found greedily; `colours` are ranges of `rows`. */
export function colouring({ rowCount, starts, columns }: SparseMatrix): {
  rows: Int32Array;
  colours: [begin: number, end: number][];
} {
  const [colourOf, takenFor, counts] = [
    allocate("i32", rowCount),
    allocate("i32", rowCount + 1).fill(-1),
    [] as number[],
  ];
  for (let i = 0; i < rowCount; i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++) if (columns[e] < i) takenFor[colourOf[columns[e]]] = i;
    while (takenFor[colourOf[i]] === i) colourOf[i]++;
    counts[colourOf[i]] = (counts[colourOf[i]] ?? 0) + 1;
  }
  const next = counts.map((_, colour) => sum(counts.slice(0, colour)));
  const colours = next.map((begin, colour): [number, number] => [begin, begin + counts[colour]]);
  const rows = allocate("i32", rowCount);
  for (let i = 0; i < rowCount; i++) rows[next[colourOf[i]]++] = i;
  return { rows, colours };
}
