/**
 * The scalar functions on a tree: the truncated hierarchical basis of Giannelli, Juettler and Speleers, "THB-splines: the truncated basis
 * for hierarchical splines". A function of a level's lattice is *active* if it meets a leaf of that level and no larger one. Any other
 * takes its coefficient from the level above. With cells of one size that is the plain basis, and at degree 1 it eliminates hanging nodes.
 */
import type { Place, Tree } from "../../mesh/immersed/tree.js";
import { memo, range } from "../../util.js";
import type { LineBasis } from "./line-basis.js";

/** The active functions on a leaf. With `weights`, [the leaf's own function][active one]; otherwise they are its own. */
export interface Extraction {
  readonly functions: readonly number[];
  readonly weights?: Float64Array;
}

/** The functions of one level. Along x, those of one phase come together, so that a row of like patches reads runs of numbers. */
class Lattice {
  readonly counts: Place;
  /** By key: the number of an active function, plus 1. */
  readonly numbers: Int32Array;
  /** By axis and index. */
  readonly parents: { index: number; share: number }[][][];
  private readonly columns: Int32Array;
  private readonly stretch: number;

  constructor(
    private readonly basis: LineBasis,
    cells: Place,
    dimension: number,
  ) {
    const { period } = basis;
    this.counts = cells.map((count, axis) => (axis < dimension ? basis.countOn(count) : 1));
    this.stretch = Math.ceil(this.counts[0] / period);
    this.columns = new Int32Array(this.counts[0]).map((_, i) => (i % period) * this.stretch + Math.floor(i / period));
    this.numbers = new Int32Array(period * this.stretch * this.counts[1] * this.counts[2]);
    this.parents = this.counts.map((count, axis) =>
      range(count).map((i) => (axis < dimension ? basis.parentsOf(i, cells[axis]) : [{ index: 0, share: 1 }])),
    );
  }

  keyOf(i: number, j: number, k: number): number {
    return this.columns[i] + this.basis.period * this.stretch * (j + this.counts[1] * k);
  }

  placeOf(key: number): Place {
    const [{ stretch, counts }, { period }] = [this, this.basis];
    const [run, row] = [Math.floor(key / stretch), Math.floor(key / (stretch * period))];
    return [(key - run * stretch) * period + run - row * period, row % counts[1], Math.floor(row / counts[1])];
  }
}

export class TreeSpace {
  readonly count: number;
  /** Of a leaf's own functions, x fastest. */
  readonly size: number;
  /** By function: its level, its key there, and the first leaf of that level which it meets. */
  readonly levels: Uint8Array;
  readonly homes: Int32Array;
  private readonly keys: Int32Array;
  private readonly lattices: Lattice[] = [];
  private readonly truncated = new Map<number, Extraction>();

  constructor(
    readonly tree: Tree,
    readonly basis: LineBasis,
  ) {
    this.size = basis.size ** tree.lattices.dimension;
    const room = tree.count * this.size;
    [this.levels, this.homes, this.keys] = [new Uint8Array(room), new Int32Array(room), new Int32Array(room)];
    let count = 0;
    for (let level = tree.shallowest; level <= tree.deepest; level++) {
      const [lattice, own] = [this.latticeAt(level), new Array<number>(this.size).fill(0)];
      const { numbers } = lattice;
      let end = count;
      for (let leaf = 0; leaf < tree.count; leaf++) {
        if (tree.levels[leaf] !== level) continue;
        for (const key of this.keysOn(leaf, own)) {
          if (numbers[key] === 0) this.keys[end++] = key;
          numbers[key] ||= leaf + 1;
        }
      }
      for (const key of this.keys.subarray(count, end).sort()) {
        const isActive = level === tree.shallowest || !this.meetsLargerLeaf(level, lattice.placeOf(key));
        if (isActive) [this.levels[count], this.keys[count], this.homes[count]] = [level, key, numbers[key] - 1];
        numbers[key] = isActive ? ++count : 0;
      }
    }
    this.count = count;
  }

  placeOf(f: number): Place {
    return this.lattices[this.levels[f]].placeOf(this.keys[f]);
  }

  /** -1 unless it is active. */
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
          this.expand(level - 1, a.index, b.index, c.index, weight * a.share * b.share * c.share, visit);
  }

  extractionOf(leaf: number): Extraction {
    const [level, functions] = [this.tree.levels[leaf], this.keysOn(leaf, [])];
    const lattice = this.lattices[level];
    for (let i = 0; i < functions.length; i++) functions[i] = lattice.numbers[functions[i]] - 1;
    if (!functions.includes(-1)) return { functions };
    return memo(this.truncated, leaf, () => {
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

  /** Those on which a function is not zero. */
  leavesOf(f: number): number[] {
    const [level, leaves] = [this.levels[f], [] as number[]];
    this.forSupport(this.placeOf(f), (i, j, k) => this.tree.collect(level, i, j, k, leaves));
    return leaves.filter((leaf) => this.tree.levels[leaf] === level || this.extractionOf(leaf).functions.includes(f));
  }

  private latticeAt(level: number): Lattice {
    const { lattices } = this.tree;
    this.lattices[level] ??= new Lattice(this.basis, lattices.at(level).counts, lattices.dimension);
    return this.lattices[level];
  }

  private keysOn(leaf: number, keys: number[]): number[] {
    const [lattice, place, { step, size }] = [
      this.lattices[this.tree.levels[leaf]],
      this.tree.placeOf(leaf),
      this.basis,
    ];
    for (let c = 0, at = 0; at < this.size; c++)
      for (let b = 0; b < size; b++)
        for (let a = 0; a < size; a++)
          keys[at++] = lattice.keyOf(step * place[0] + a, step * place[1] + b, step * place[2] + c);
    return keys;
  }

  private forSupport(place: Place, visit: (i: number, j: number, k: number) => void): void {
    const [x, y, z] = place.map((index, axis) =>
      axis < this.tree.lattices.dimension ? this.basis.supportOf(index) : [0, 0],
    );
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
