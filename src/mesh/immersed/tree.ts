/** The cells of a box that a shape needs: of one size, or the leaves of a quadtree or octree. Every process holds all of them. */
import { allocate } from "../../kernel/memory.js";
import { memo, product, range, sum, tuples } from "../../runtime/util.js";
import type { Point } from "../unstructured/shapes.js";
import { CUT, cornersIn, type ImplicitShape, INSIDE, kindOf, OUTSIDE, type ShapeRegion } from "./shape.js";

/** A cell's place in the lattice of its level. There are three entries, also in 2D. */
export type Place = readonly number[];

/**
 * The lattices of a box. That of level 0 has one cell, and each halves the last. `base` has the case's cells. Where their count is odd,
 * coarser cells reach beyond the box. A cell's *key* counts through its lattice, x fastest.
 */
export class Lattices {
  readonly dimension: number;
  readonly base: number;
  private readonly known: { counts: Place; widths: Point }[] = [];

  constructor(
    readonly box: ShapeRegion,
    private readonly cells: readonly number[],
  ) {
    this.dimension = cells.length;
    this.base = Math.ceil(Math.log2(Math.max(...cells)));
  }

  at(level: number): { counts: Place; widths: Point } {
    this.known[level] ??= {
      counts: range(3).map((axis) =>
        axis < this.dimension ? Math.ceil(this.cells[axis] * 2 ** (level - this.base)) : 1,
      ),
      widths: this.cells.map((count, axis) => this.box.widths[axis] / (count * 2 ** (level - this.base))),
    };
    return this.known[level];
  }

  /** Returns a cell's key, or -1 beyond the box. */
  keyOf(level: number, i: number, j: number, k: number): number {
    const { counts } = this.at(level);
    return i < 0 || j < 0 || k < 0 || i >= counts[0] || j >= counts[1] || k >= counts[2]
      ? -1
      : i + counts[0] * (j + counts[1] * k);
  }

  placeOf(level: number, key: number): Place {
    const { counts } = this.at(level);
    const row = Math.floor(key / counts[0]);
    return [key - row * counts[0], row % counts[1], Math.floor(row / counts[1])];
  }

  parentOf(level: number, key: number): number {
    const place = this.placeOf(level, key);
    return this.keyOf(level - 1, place[0] >> 1, place[1] >> 1, place[2] >> 1);
  }

  regionOf(level: number, place: Place): ShapeRegion {
    const { widths } = this.at(level);
    return { low: widths.map((width, axis) => this.box.low[axis] + place[axis] * width), widths };
  }

  /** Returns the part of a cell that lies within the box. */
  clipped(level: number, place: Place): ShapeRegion {
    const { low, widths } = this.regionOf(level, place);
    return {
      low,
      widths: widths.map(
        (width, axis) => width * Math.min(1, this.cells[axis] * 2 ** (level - this.base) - place[axis]),
      ),
    };
  }

  /** Returns the sides of the box that a cell touches, each as 2 axis, plus 1 for the upper. */
  sidesOf(level: number, place: Place): number[] {
    const { counts } = this.at(level);
    const sides = [] as number[];
    for (let axis = 0; axis < this.dimension; axis++) {
      if (place[axis] === 0) sides.push(2 * axis);
      if (place[axis] === counts[axis] - 1) sides.push(2 * axis + 1);
    }
    return sides;
  }
}

/** Allocates a table of zeros. If it is not dense, its pages cost nothing until they are touched. */
export const tableOf = (length: number, isDense: boolean): Int32Array =>
  isDense ? allocate("i32", length) : new Int32Array(length);

/** In place of a leaf's index: the cell is not in the tree. */
export const ABSENT = -1;
/** In place of a leaf's index: the cell has children. */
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
  /** By level and key, the leaf's index minus ABSENT, so that a zero means ABSENT. */
  private readonly cells: Int32Array[] = [];

  constructor(
    readonly lattices: Lattices,
    readonly shape: ImplicitShape,
    readonly levels: readonly number[],
    readonly keys: readonly number[],
    /** Whether each leaf is INSIDE, CUT or OUTSIDE. */
    readonly kinds: readonly number[],
    /** If it was made by merging: by leaf, the first of the finer tree's that lie in it. */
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

/** The rule by which a tree is refined. */
export interface Growth {
  /** Whether the cells outside the shape stay in the tree. */
  readonly keepsOutside: boolean;
  /** The most times that a cell is halved. */
  readonly rounds: number;
  /** Whether a leaf that has been halved so often is to be halved again. */
  wants(tree: CellTree, leaf: number, round: number): boolean;
}

/**
 * Builds a tree by rounds of refinement. A leaf is refined with its neighbours, so that a spline fits in what they
 * leave. Leaves that touch differ by one level at most.
 */
export function grownTree(lattices: Lattices, shape: ImplicitShape, { keepsOutside, rounds, wants }: Growth): CellTree {
  const { base, dimension } = lattices;
  const marks = range(lattices.base + rounds + 1).map(() => new Set<number>());
  const shifts = tuples(range(3).map((axis) => (axis < dimension ? 3 : 1)));
  const known = marks.map(() => new Map<number, number>());
  const around = (level: number, key: number) => {
    const place = lattices.placeOf(level, key);
    return shifts
      .map(([a, b, c]) => lattices.keyOf(level, place[0] + a - 1, place[1] + b - 1, place[2] + c - dimension + 2))
      .filter((other) => other >= 0);
  };
  const mark = (level: number, key: number) => {
    if (marks[level].has(key)) return;
    marks[level].add(key);
    if (level > base) for (const other of around(level, key)) mark(level - 1, lattices.parentOf(level, other));
  };
  const build = () => {
    const levels: number[] = [];
    const keys: number[] = [];
    const kinds: number[] = [];
    const visit = (level: number, i: number, j: number, k: number, inherited: number) => {
      const key = lattices.keyOf(level, i, j, k);
      if (key < 0) return;
      const sign = inherited || shape.signIn(lattices.clipped(level, [i, j, k]));
      if (sign > 0 && !keepsOutside) return;
      if (level < base || (rounds > 0 && marks[level].has(key))) {
        for (let c = 0; c < 1 << dimension; c++)
          visit(level + 1, 2 * i + (c & 1), 2 * j + ((c >> 1) & 1), 2 * k + (c >> 2), sign);
        return;
      }
      let kind = sign < 0 ? INSIDE : OUTSIDE;
      if (sign === 0) kind = memo(known[level], key, () => kindOf(shape, lattices.regionOf(level, [i, j, k])));
      if (kind === OUTSIDE && !keepsOutside) return;
      levels.push(level);
      keys.push(key);
      kinds.push(kind);
    };
    visit(0, 0, 0, 0, 0);
    return new CellTree(lattices, shape, levels, keys, kinds);
  };
  let tree = build();
  for (const round of range(rounds)) {
    for (let leaf = 0; leaf < tree.count; leaf++)
      if (tree.levels[leaf] === base + round && wants(tree, leaf, round))
        for (const key of around(base + round, tree.keys[leaf])) mark(base + round, key);
    tree = build();
  }
  return tree;
}
