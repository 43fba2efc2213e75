/** The cells of a box that a shape needs: of one size, or the leaves of a quadtree or octree. Every process holds all of them. */
import { allocate } from "../../kernel/memory.js";
import { product, sum } from "../../runtime/util.js";
import type { Point } from "../unstructured/shapes.js";
import type { Lattices, Place } from "./lattices.js";
import { CUT, cornersIn, type ImplicitShape, INSIDE, OUTSIDE, type ShapeRegion } from "./shape.js";

/** Allocates a table of zeros. If it is not dense, its pages cost nothing until they are touched. */
export const tableOf = (length: number, isDense: boolean): Int32Array =>
  isDense ? allocate("i32", length) : new Int32Array(length);

/** The marker for a cell that is not in the tree. */
export const ABSENT = -1;
/** The marker for a cell that has children. */
export const REFINED = -2;

/** A point on a face is looked for on both sides, by a shift of half this fraction of a cell. */
const NUDGE = 1e-7;

/**
 * The leaves of a quadtree or octree. They come in Morton order, so that those which are close in the list are close in
 * space.
 */
export class CellTree {
  readonly count: number;
  readonly shallowest: number;
  readonly deepest: number;
  /** Each cell's leaf index or marker, by level and key. It is stored minus ABSENT, so that a zero means ABSENT. */
  private readonly cells: Int32Array[] = [];

  constructor(
    readonly lattices: Lattices,
    readonly shape: ImplicitShape,
    readonly levels: readonly number[],
    readonly keys: readonly number[],
    /** Whether each leaf is INSIDE, CUT or OUTSIDE. */
    readonly kinds: readonly number[],
    /** The first leaf of the finer tree within each leaf, if this tree was made by merging. */
    readonly firstChildren?: readonly number[],
  ) {
    this.count = keys.length;
    this.shallowest = levels.reduce((a, b) => Math.min(a, b), Infinity);
    this.deepest = levels.reduce((a, b) => Math.max(a, b), 0);
    for (let level = this.shallowest; level <= this.deepest; level++)
      this.cells[level] = tableOf(product(lattices.at(level).counts), level === this.shallowest);
    for (let leaf = 0; leaf < this.count; leaf++) {
      this.cells[levels[leaf]][keys[leaf]] = leaf - ABSENT;
      for (let level = levels[leaf], key = keys[leaf]; level > this.shallowest; level--) {
        key = lattices.parentOf(level, key);
        this.cells[level - 1][key] = REFINED - ABSENT;
      }
    }
  }

  placeOf(leaf: number): Place {
    return this.lattices.placeOf(this.levels[leaf], this.keys[leaf]);
  }

  regionOf(leaf: number): ShapeRegion {
    return this.lattices.regionOf(this.levels[leaf], this.placeOf(leaf));
  }

  /** Whether the boundary, of the shape or of the box, passes through it. */
  isOnBoundary(leaf: number): boolean {
    const kind = this.kinds[leaf];
    if (kind !== INSIDE) return kind === CUT;
    const { counts } = this.lattices.at(this.levels[leaf]);
    const place = this.placeOf(leaf);
    for (let axis = 0; axis < this.lattices.dimension; axis++)
      if (place[axis] === 0 || place[axis] === counts[axis] - 1) return true;
    return false;
  }

  /** Returns the leaf at a place, or ABSENT or REFINED. */
  at(level: number, i: number, j: number, k: number): number {
    const key = this.lattices.keyOf(level, i, j, k);
    return key < 0 || !this.cells[level] ? ABSENT : this.cells[level][key] + ABSENT;
  }

  /** Whether a cell lies within a larger leaf. */
  isCovered(level: number, i: number, j: number, k: number): boolean {
    if (this.lattices.keyOf(level, i, j, k) < 0) return false;
    for (let up = 1; up <= level - this.shallowest; up++)
      if (this.at(level - up, i >> up, j >> up, k >> up) >= 0) return true;
    return false;
  }

  /** Adds to a list the leaves that make up a cell. */
  collect(level: number, i: number, j: number, k: number, leaves: number[]): void {
    const leaf = this.at(level, i, j, k);
    if (leaf >= 0) leaves.push(leaf);
    for (let c = 0; leaf === REFINED && c < 2 ** this.lattices.dimension; c++)
      this.collect(level + 1, 2 * i + (c & 1), 2 * j + ((c >> 1) & 1), 2 * k + (c >> 2), leaves);
  }

  /** Returns a leaf that contains a point and is not outside, with the point's coordinates in it. */
  locate(point: Point): { leaf: number; local: Point } | undefined {
    const { box, dimension } = this.lattices;
    for (let level = this.deepest; level >= this.shallowest; level--) {
      const exact = point.map((x, axis) => (x - box.low[axis]) / this.lattices.at(level).widths[axis]);
      for (const corner of cornersIn(dimension)) {
        const [i, j, k = 0] = exact.map((x, axis) => Math.floor(x + (0.5 - corner[axis]) * NUDGE));
        const leaf = this.at(level, i, j, k);
        if (leaf >= 0 && this.kinds[leaf] !== OUTSIDE)
          return { leaf, local: exact.map((x, axis) => x - [i, j, k][axis]) };
      }
    }
    return undefined;
  }

  /** Returns the tree with its deepest leaves merged, as Saberi, Meschke and Vogel have it. That keeps the 2:1 balance. */
  coarsened(): CellTree {
    const levels: number[] = [];
    const keys: number[] = [];
    const kinds: number[] = [];
    const firsts: number[] = [];
    const { lattices, deepest } = this;
    for (let leaf = 0, next = 1; leaf < this.count; leaf = next++) {
      const merges = this.levels[leaf] === deepest;
      const key = merges ? lattices.parentOf(deepest, this.keys[leaf]) : this.keys[leaf];
      let kind = this.kinds[leaf];
      for (; merges && this.levels[next] === deepest && lattices.parentOf(deepest, this.keys[next]) === key; next++)
        if (this.kinds[next] !== kind) kind = CUT;
      levels.push(this.levels[leaf] - Number(merges));
      keys.push(key);
      kinds.push(merges && next - leaf < 2 ** lattices.dimension ? CUT : kind);
      firsts.push(leaf);
    }
    return new CellTree(lattices, this.shape, levels, keys, kinds, firsts);
  }

  /**
   * Returns each leaf's rank. Ranks get stretches of the list of equal cost, where a cut cell costs `cutCost` and
   * another 1.
   */
  partition(ranks: number, cutCost: number): Int32Array {
    if (ranks === 1) return allocate("i32", this.count);
    const costs = this.kinds.map((kind) => (kind === CUT ? cutCost : 1));
    const owners = new Int32Array(this.count);
    const total = sum(costs);
    let before = 0;
    for (let leaf = 0; leaf < this.count; leaf++) {
      owners[leaf] = Math.floor((ranks * (before + costs[leaf] / 2)) / total);
      before += costs[leaf];
    }
    return owners;
  }
}
