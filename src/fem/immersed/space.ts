/**
 * The scalar functions on a tree: the truncated hierarchical basis of Giannelli, Juettler and Speleers, "THB-splines: the truncated basis
 * for hierarchical splines". A function of a level's lattice is *active* if it meets a leaf of that level and no larger one. Any other
 * takes its coefficient from the level above. With cells of one size that is the plain basis, and at degree 1 it eliminates hanging nodes.
 */
import { allocate } from "../../kernel/memory.js";
import type { Place } from "../../mesh/immersed/lattices.js";
import { type CellTree, tableOf } from "../../mesh/immersed/tree.js";
import { memo, range } from "../../runtime/util.js";
import type { LineBasis } from "./line-basis.js";

/**
 * The active functions on a leaf. `weights` is the extraction matrix, [local function][active function]. Without it the
 * two are the same.
 */
export interface Extraction {
  readonly functions: readonly number[];
  readonly weights?: Float64Array;
}

/** The keys of a level are searched by pages, most of which a deep one leaves unused. */
const PAGE_BITS = 8;

/**
 * The functions of one level. Along x, those with the same index modulo the period are stored together, so that a row
 * of equal patches reads consecutive numbers.
 */
class Lattice {
  readonly counts: Place;
  /** For each key, the number of its function plus 1 if that is active, and otherwise 0. */
  readonly numbers: Int32Array;
  /** The rows of the one-dimensional prolongations, as [axis][index]. */
  readonly parents: { index: number; weight: number }[][][];
  readonly rowLength: number;
  private readonly columns: Int32Array;
  private readonly runLength: number;

  constructor(
    private readonly basis: LineBasis,
    tree: CellTree,
    level: number,
  ) {
    const { period } = basis;
    const { dimension } = tree.lattices;
    const cells = tree.lattices.at(level).counts;
    this.counts = cells.map((count, axis) => (axis < dimension ? basis.countOn(count) : 1));
    this.runLength = Math.ceil(this.counts[0] / period);
    this.rowLength = period * this.runLength;
    this.columns = new Int32Array(this.counts[0]).map((_, i) => (i % period) * this.runLength + Math.floor(i / period));
    this.numbers = tableOf(this.rowLength * this.counts[1] * this.counts[2], level === tree.shallowest);
    this.parents = this.counts.map((count, axis) =>
      range(count).map((i) => (axis < dimension ? basis.parentsOf(i, cells[axis]) : [{ index: 0, weight: 1 }])),
    );
  }

  keyOf(i: number, j: number, k: number): number {
    return this.columns[i] + this.rowLength * (j + this.counts[1] * k);
  }

  placeOf(key: number): Place {
    const { runLength, counts } = this;
    const { period } = this.basis;
    const run = Math.floor(key / runLength);
    const row = Math.floor(key / this.rowLength);
    return [(key - run * runLength) * period + run - row * period, row % counts[1], Math.floor(row / counts[1])];
  }
}

/** The active functions of a tree, numbered level by level. */
export class TreeSpace {
  count = 0;
  /** The count of a leaf's local functions, which are ordered x fastest. */
  readonly size: number;
  /**
   * For each function, these give its level, its home (the first leaf of that level in its support), and its key on
   * that level.
   */
  readonly levels: Uint8Array;
  readonly homes: Int32Array;
  private readonly keys: Int32Array;
  private readonly lattices: Lattice[] = [];
  private readonly truncated = new Map<number, Extraction>();

  constructor(
    readonly tree: CellTree,
    readonly basis: LineBasis,
  ) {
    this.size = basis.size ** tree.lattices.dimension;
    const capacity = tree.count * this.size + 1;
    this.levels = new Uint8Array(capacity);
    this.homes = allocate("i32", capacity);
    this.keys = allocate("i32", capacity);
    for (let level = tree.shallowest; level <= tree.deepest; level++) {
      const isUsed = this.markHomes(level);
      for (let page = isUsed.indexOf(1); page >= 0; page = isUsed.indexOf(1, page + 1)) this.numberPage(level, page);
    }
  }

  placeOf(f: number): Place {
    return this.lattices[this.levels[f]].placeOf(this.keys[f]);
  }

  /** Gives the number of a lattice's function, or -1 unless it is active. */
  numberAt(level: number, i: number, j: number, k: number): number {
    const lattice = this.latticeAt(level);
    return lattice.numbers[lattice.keyOf(i, j, k)] - 1;
  }

  /** Visits the active functions whose coefficients, times these weights, give that of one in a lattice. One may come several times. */
  expand(
    level: number,
    i: number,
    j: number,
    k: number,
    weight: number,
    visit: (f: number, weight: number) => void,
  ): void {
    const lattice = this.latticeAt(level);
    const f = level > this.tree.deepest ? -1 : lattice.numbers[lattice.keyOf(i, j, k)] - 1;
    if (f >= 0) visit(f, weight);
    if (f >= 0 || level <= this.tree.shallowest) return;
    for (const c of lattice.parents[2][k])
      for (const b of lattice.parents[1][j])
        for (const a of lattice.parents[0][i])
          this.expand(level - 1, a.index, b.index, c.index, weight * a.weight * b.weight * c.weight, visit);
  }

  extractionOf(leaf: number): Extraction {
    const functions = this.keysOn(leaf, new Array(this.size));
    const { numbers } = this.lattices[this.tree.levels[leaf]];
    for (let i = 0; i < functions.length; i++) {
      functions[i] = numbers[functions[i]] - 1;
      if (functions[i] < 0) return this.truncatedOn(leaf);
    }
    return { functions };
  }

  private truncatedOn(leaf: number): Extraction {
    return memo(this.truncated, leaf, () => {
      const level = this.tree.levels[leaf];
      const lattice = this.lattices[level];
      const columns = new Map<number, Float64Array>();
      for (const [own, key] of this.keysOn(leaf, []).entries()) {
        const [i, j, k] = lattice.placeOf(key);
        this.expand(level, i, j, k, 1, (f, weight) => {
          memo(columns, f, () => new Float64Array(this.size))[own] += weight;
        });
      }
      const lists = [...columns.values()];
      const weights = new Float64Array(this.size * lists.length).map(
        (_, at) => lists[at % lists.length][Math.floor(at / lists.length)],
      );
      return { functions: [...columns.keys()], weights };
    });
  }

  /** Lists the leaves in the support of a function. */
  leavesOf(f: number): number[] {
    const level = this.levels[f];
    const leaves: number[] = [];
    this.forSupport(this.placeOf(f), (i, j, k) => this.tree.collect(level, i, j, k, leaves));
    if (level === this.tree.deepest) return leaves;
    return leaves.filter((leaf) => this.tree.levels[leaf] === level || this.extractionOf(leaf).functions.includes(f));
  }

  /**
   * Stores each function's home, plus 1, in place of its number, until `numberPage` runs. Returns which pages have any
   * function.
   */
  private markHomes(level: number): Uint8Array {
    const { numbers } = this.latticeAt(level);
    const { levels } = this.tree;
    const own = range(this.size);
    const isUsed = new Uint8Array((numbers.length >> PAGE_BITS) + 1);
    for (let leaf = levels.length - 1; leaf >= 0; leaf--) {
      if (levels[leaf] !== level) continue;
      this.keysOn(leaf, own);
      for (let i = 0; i < own.length; i++) {
        numbers[own[i]] = leaf + 1;
        isUsed[own[i] >> PAGE_BITS] = 1;
      }
    }
    return isUsed;
  }

  private numberPage(level: number, page: number): void {
    const lattice = this.lattices[level];
    const { numbers } = lattice;
    const end = Math.min((page + 1) << PAGE_BITS, numbers.length);
    for (let key = page << PAGE_BITS; key < end; key++) {
      if (numbers[key] === 0) continue;
      const isActive = level === this.tree.shallowest || !this.meetsLargerLeaf(level, lattice.placeOf(key));
      this.levels[this.count] = level;
      this.keys[this.count] = key;
      this.homes[this.count] = numbers[key] - 1;
      numbers[key] = isActive ? ++this.count : 0;
    }
  }

  private latticeAt(level: number): Lattice {
    this.lattices[level] ??= new Lattice(this.basis, this.tree, level);
    return this.lattices[level];
  }

  /** Fills `keys` with those of a leaf's local functions. */
  private keysOn(leaf: number, keys: number[]): number[] {
    const lattice = this.lattices[this.tree.levels[leaf]];
    const place = this.tree.placeOf(leaf);
    const { step, size } = this.basis;
    for (let a = 0; a < size; a++) keys[a] = lattice.keyOf(step * place[0] + a, step * place[1], step * place[2]);
    const layer = lattice.rowLength * lattice.counts[1];
    for (let at = size; at < size * size; at++) keys[at] = keys[at - size] + lattice.rowLength;
    for (let at = size * size; at < this.size; at++) keys[at] = keys[at - size * size] + layer;
    return keys;
  }

  private forSupport(place: Place, visit: (i: number, j: number, k: number) => void): void {
    const x = this.basis.supportOf(place[0]);
    const y = this.basis.supportOf(place[1]);
    const z = this.tree.lattices.dimension === 3 ? this.basis.supportOf(place[2]) : [0, 0];
    for (let k = z[0]; k <= z[1]; k++)
      for (let j = y[0]; j <= y[1]; j++) for (let i = x[0]; i <= x[1]; i++) visit(i, j, k);
  }

  private meetsLargerLeaf(level: number, place: Place): boolean {
    let meets = false;
    this.forSupport(place, (i, j, k) => {
      meets ||= this.tree.isCovered(level, i, j, k);
    });
    return meets;
  }
}
