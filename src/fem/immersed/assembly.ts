/** Some rows of a matrix on a tree. All components of a function have the same columns. */
import { InputError } from "../../errors.js";
import { emptyMatrix, type SparseMatrix } from "../../kernel/sparse.js";
import { range } from "../../util.js";
import type { Extraction } from "./space.js";
import type { TreeUnknowns } from "./unknowns.js";

export class TreeAssembly {
  /** With a row for every unknown that is known so far. Those that were not asked for are empty. */
  readonly matrix: SparseMatrix;
  /** Those on which the rows' functions lie. */
  readonly leaves: number[];
  /** By function: the functions of its columns, if it has rows. */
  private readonly neighbours = new Map<number, Int32Array>();
  /** Work space: by function, its position in the row at hand. */
  private readonly places: Int32Array;

  /** `across` gives the leaves that a leaf is coupled to over its faces. */
  constructor(
    private readonly unknowns: TreeUnknowns,
    rows: Iterable<number>,
    across: (leaf: number) => readonly number[] = () => [],
  ) {
    const { space, components, numbering } = unknowns;
    const [reaches, lastRow] = [new Map<number, readonly number[]>(), new Int32Array(space.count)];
    let entries = 0;
    for (const f of rows) {
      if (this.neighbours.has(f)) continue;
      const list: number[] = [];
      for (const leaf of space.leavesOf(f)) {
        if (!reaches.has(leaf))
          reaches.set(leaf, [...new Set([leaf, ...across(leaf)].flatMap((own) => space.extractionOf(own).functions))]);
        for (const g of reaches.get(leaf) as readonly number[]) {
          if (lastRow[g] !== f + 1) list.push(g);
          lastRow[g] = f + 1;
        }
      }
      this.neighbours.set(f, Int32Array.from(list));
      entries += list.length * components ** 2;
    }
    if (entries >= 2 ** 31) throw new InputError("a rank's matrix holds at most 2^31 entries; use more ranks");
    this.leaves = [...reaches.keys()].sort((a, b) => a - b);
    this.places = lastRow;
    for (const list of reaches.values())
      for (const g of list) for (let c = 0; !unknowns.isOwn(g) && c < components; c++) unknowns.indexOf(g, c);

    this.matrix = emptyMatrix(numbering.length, numbering.length, entries);
    const { starts, columns } = this.matrix;
    for (const [f, { length }] of this.neighbours)
      for (const c of range(components)) starts[unknowns.indexOf(f, c) + 1] = length * components;
    for (let row = 0; row < numbering.length; row++) starts[row + 1] += starts[row];
    for (const [f, list] of this.neighbours) {
      const first = starts[unknowns.indexOf(f, 0)];
      for (let j = 0, at = first; j < list.length; j++)
        for (let e = 0; e < components; e++) columns[at++] = unknowns.indexOf(list[j], e);
      for (let c = 1; c < components; c++)
        columns.copyWithin(starts[unknowns.indexOf(f, c)], first, first + list.length * components);
    }
  }

  /** The matrix of a leaf, as its kernel gives it. A function may come twice. */
  add({ functions, weights }: Extraction, local: Float64Array, first: number, stride: number): void {
    const [unknowns, places, { starts, values }, count] = [this.unknowns, this.places, this.matrix, functions.length];
    const { components } = unknowns;
    if (weights) {
      this.add({ functions }, extracted(local.subarray(first), stride, weights, count, components ** 2), 0, count);
      return;
    }
    for (let i = 0; i < count; i++) {
      const list = this.neighbours.get(functions[i]);
      if (!list) continue;
      for (let j = 0; j < list.length; j++) places[list[j]] = j * components;
      for (let c = 0; c < components; c++) {
        const start = starts[unknowns.indexOf(functions[i], c)];
        for (let e = 0; e < components; e++) {
          const row = first + ((c * components + e) * count + i) * stride;
          for (let j = 0; j < count; j++) values[start + places[functions[j]] + e] += local[row + j];
        }
      }
    }
  }
}

/** W' K W, for each of so many blocks. */
function extracted(
  local: Float64Array,
  stride: number,
  weights: Float64Array,
  count: number,
  blocks: number,
): Float64Array {
  const [size, out] = [weights.length / count, new Float64Array(blocks * count * count)];
  const entries = range(weights.length).filter((at) => weights[at] !== 0);
  const [owns, actives, row] = [
    entries.map((at) => Math.floor(at / count)),
    entries.map((at) => at % count),
    new Float64Array(count),
  ];
  for (let block = 0; block < blocks; block++) {
    for (let i = 0; i < size; i++) {
      row.fill(0);
      for (let e = 0; e < entries.length; e++)
        row[actives[e]] += local[(block * size + i) * stride + owns[e]] * weights[entries[e]];
      for (let a = 0; a < count; a++) {
        const weight = weights[i * count + a];
        for (let b = 0; weight !== 0 && b < count; b++) out[(block * count + a) * count + b] += weight * row[b];
      }
    }
  }
  return out;
}
