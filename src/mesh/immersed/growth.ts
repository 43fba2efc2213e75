/** Builds the tree of the cells that a shape needs, by adaptive refinement with 2:1 balance. */
import { memo, range, tuples } from "../../runtime/util.js";
import type { Lattices } from "./lattices.js";
import { type ImplicitShape, INSIDE, kindOf, OUTSIDE } from "./shape.js";
import { CellTree } from "./tree.js";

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
