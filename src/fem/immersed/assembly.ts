/** Assembles some rows of a CSR matrix on a tree. All components of a basis function have the same columns. */

import { allocate } from "../../kernel/memory.js";
import { emptyMatrix, type SparseMatrix } from "../../kernel/sparse.js";
import { InputError } from "../../runtime/errors.js";
import { memo, range, sum } from "../../runtime/util.js";
import type { Extraction } from "./space.js";
import type { TreeUnknowns } from "./unknowns.js";

/** A matrix under assembly, with its sparsity pattern. */
export class TreeAssembly {
  /** The matrix has a row for every DoF that is numbered so far. Rows that were not asked for are empty. */
  readonly matrix: SparseMatrix;
  /** The leaves in the support of the rows' basis functions. */
  readonly leaves: number[];
  /** This work space gives each DoF's position in the current row. */
  private readonly places: Int32Array;

  /** `across` gives the leaves that a leaf is coupled to over its faces. */
  constructor(
    private readonly unknowns: TreeUnknowns,
    rows: ReadonlySet<number>,
    across: (leaf: number) => readonly number[] = () => [],
  ) {
    const { space, components, numbering } = unknowns;
    const coupled = new Map<number, readonly number[]>();
    const coupledTo = (leaf: number) =>
      memo(coupled, leaf, () => {
        const functions = new Set<number>();
        for (const own of [leaf, ...across(leaf)]) for (const g of space.extractionOf(own).functions) functions.add(g);
        return [...functions].map((g) => unknowns.firstOf(g));
      });
    const patterns = [...rows].map((f) => ({
      first: unknowns.firstOf(f),
      lists: space.leavesOf(f).map(coupledTo),
    }));
    this.leaves = [...coupled.keys()].sort((a, b) => a - b);
    this.places = allocate("i32", numbering.length);
    this.matrix = patternOf(
      patterns.sort((a, b) => a.first - b.first),
      components,
      this.places,
    );
  }

  /** Adds the matrix of a leaf, in the layout of its kernel. A basis function may occur twice. */
  add({ functions, weights }: Extraction, local: Float64Array, first: number, stride: number): void {
    const { components } = this.unknowns;
    const count = functions.length;
    if (weights) {
      this.add({ functions }, extracted(local.subarray(first), stride, weights, count, components ** 2), 0, count);
      return;
    }
    const { starts, columns, values } = this.matrix;
    const places = this.places;
    const firsts = functions.map((f) => this.unknowns.firstOf(f));
    for (let i = 0; i < count; i++) {
      const begin = starts[firsts[i]];
      const length = starts[firsts[i] + 1] - begin;
      for (let at = 0; at < length; at += components) places[columns[begin + at]] = at;
      for (let c = 0; length > 0 && c < components; c++) {
        for (let e = 0; e < components; e++) {
          const row = first + ((c * components + e) * count + i) * stride;
          const start = begin + c * length + e;
          for (let j = 0; j < count; j++) values[start + places[firsts[j]]] += local[row + j];
        }
      }
    }
  }
}

/**
 * Builds the sparsity pattern. The rows of a basis function start at `first`. Its columns are the DoFs of the functions
 * in its `lists`, each of which is given by its first DoF.
 */
function patternOf(
  patterns: readonly { readonly first: number; readonly lists: readonly (readonly number[])[] }[],
  components: number,
  marks: Int32Array,
): SparseMatrix {
  let mark = 0;
  const countAndWrite = (lists: (typeof patterns)[number]["lists"], columns?: Int32Array, begin = 0) => {
    let at = begin;
    mark++;
    for (const list of lists) {
      for (let j = 0; j < list.length; j++) {
        if (marks[list[j]] === mark) continue;
        marks[list[j]] = mark;
        for (let e = 0; columns && e < components; e++) columns[at + e] = list[j] + e;
        at += components;
      }
    }
    return at - begin;
  };
  const entries = components * sum(patterns.map(({ lists }) => countAndWrite(lists)));
  if (entries >= 2 ** 31) throw new InputError("a rank's matrix holds at most 2^31 entries; use more ranks");
  const matrix = emptyMatrix(marks.length, marks.length, entries);
  const { starts, columns } = matrix;
  let row = 0;
  let at = 0;
  for (const { first, lists } of patterns) {
    starts.fill(at, row, first);
    const length = countAndWrite(lists, columns, at);
    for (row = first; row < first + components; row++, at += length) {
      starts[row] = at;
      if (row > first) columns.copyWithin(at, at - length, at);
    }
  }
  starts.fill(at, row);
  return matrix;
}

/** Computes W' K W for each of so many blocks K, where W is the leaf's extraction matrix. */
function extracted(
  local: Float64Array,
  stride: number,
  weights: Float64Array,
  count: number,
  blocks: number,
): Float64Array {
  const size = weights.length / count;
  const out = new Float64Array(blocks * count * count);
  const entries = range(weights.length).filter((at) => weights[at] !== 0);
  const localFunctions = entries.map((at) => Math.floor(at / count));
  const activeFunctions = entries.map((at) => at % count);
  const row = new Float64Array(count);
  for (let block = 0; block < blocks; block++) {
    for (let i = 0; i < size; i++) {
      row.fill(0);
      for (let e = 0; e < entries.length; e++)
        row[activeFunctions[e]] += local[(block * size + i) * stride + localFunctions[e]] * weights[entries[e]];
      for (let a = 0; a < count; a++) {
        const weight = weights[i * count + a];
        for (let b = 0; weight !== 0 && b < count; b++) out[(block * count + a) * count + b] += weight * row[b];
      }
    }
  }
  return out;
}
