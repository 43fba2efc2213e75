/**
 * L D L' factors, solves and inverses of many small symmetric matrices at once, one in each SIMD lane. Every function
 * here records code inside a `lanes` loop.
 */
import type { Builder, Memory, Precision, Term, Value } from "../../kernel/language.js";
import { range, roundUp } from "../../runtime/util.js";

/** The order of the tiles that are kept in registers. */
const TILE = 4;
const IN_TILE = range(TILE);

/** A pivot that has fallen below this fraction of its diagonal entry is rounding noise. */
const SINGULAR = { f32: 1e-6, f64: 1e-14 };

/** Rounds an order up to whole tiles. */
export const tiled = (order: number): number => roundUp(order, TILE);

/**
 * The position of entry (row, column) in a packed lower triangle. It lies in panels of `TILE` rows, column by column, up
 * to the end of the diagonal tile.
 */
export function packedIndex(row: number, column: number): number {
  const first = row - (row % TILE);
  return (first * (first + TILE)) / 2 + TILE * column + (row % TILE);
}

/** The count of entries of a packed triangle whose order is a whole number of tiles. */
export const packedSize = (order: number): number => packedIndex(order, 0);

/** Does the same as `packedIndex`, inside a kernel. */
export function packedAt(row: Value, column: Value): Value {
  const inTile = row.modulo(TILE);
  return panelStart(row.minus(inTile)).plus(inTile).plus(column.times(TILE));
}

/** The position of the panel that starts with row `first`. */
const panelStart = (first: Value): Value => first.times(first.plus(TILE)).over(2);

/** Numbers that a kernel reads by position: either one for each lane, or one for all. */
export interface Entries {
  get(position: Term, further?: number): Value;
}

/** Numbers with one value for each lane, which a kernel may change. */
export interface LaneEntries extends Entries {
  set(position: Term, value: Term, further?: number): void;
}

/** Returns the numbers of an array from `first` on, the same in every lane. */
export function sharedEntries(k: Builder, memory: Memory, first: Value): Entries {
  return { get: (position, further = 0) => k.read(memory, first.plus(position).plus(further)) };
}

/**
 * Scratch memory with `size` numbers for each lane of a batch. The lanes of one SIMD vector lie together, so that a pass
 * over their numbers is contiguous and uses every set of the cache.
 */
export class LaneArray {
  private readonly memory: Memory;
  private readonly width: number;

  constructor(
    private readonly k: Builder,
    precision: Precision,
    private readonly size: number,
    lanes: number,
  ) {
    this.memory = k.scratch(precision, size * lanes);
    this.width = k.target.lanes[precision];
  }

  /** Returns the numbers from `first` on, for the lanes that start at `lane`; outside `lanes`, for that one alone. */
  at(lane: Value, first: Term = 0): LaneEntries {
    const { k, memory, width } = this;
    const inVector = lane.modulo(width);
    const start = lane.minus(inVector).times(this.size).plus(inVector).plus(k.value(first).times(width));
    const index = (position: Term, further: number) => start.plus(k.value(position).times(width)).plus(further * width);
    return {
      get: (position, further = 0) => k.load(memory, index(position, further)),
      set: (position, value, further = 0) => k.store(memory, index(position, further), value),
    };
  }
}

/** Gives the entry (r, c) of a tile. */
type Tile = (r: number, c: number) => Value;

/** The position of the tile that starts at this row and column. */
const tileAt = (row: Value, column: Value): Value => panelStart(row).plus(column.times(TILE));

function tileOf(a: Entries, position: Value): Tile {
  const values = range(TILE * TILE).map((i) => a.get(position, i));
  return (r, c) => values[TILE * c + r];
}

/** Accumulators for one tile, from which products are subtracted. */
class TileSum {
  private readonly totals;

  constructor(
    private readonly k: Builder,
    initial: (r: number, c: number) => Term,
  ) {
    this.totals = IN_TILE.map((r) => IN_TILE.map((c) => k.variable(initial(r, c))));
  }

  /** Subtracts, for every tile that starts at an m in the range, the sum over i of left(r, i) right(i, c). */
  subtract(
    over: readonly [from: Term, to: Term],
    left: (m: Value, r: number, i: number) => Value,
    right: (m: Value, i: number, c: number) => Value,
  ): void {
    const product = (m: Value) => {
      for (const i of IN_TILE) {
        const column = IN_TILE.map((r) => left(m, r, i));
        for (const c of IN_TILE) {
          const factor = right(m, i, c);
          for (const r of IN_TILE) this.totals[r][c].set(this.totals[r][c].get().minus(column[r].times(factor)));
        }
      }
    };
    this.k.loop(...over, product, TILE);
  }

  get(r: number, c: number): Value {
    return this.totals[r][c].get();
  }
}

/** Subtracts the term of each of some indices. */
const less = (value: Value, indices: readonly number[], term: (i: number) => Value): Value =>
  indices.reduce((rest, i) => rest.minus(term(i)), value);

/** The size of the work array of `factor`. */
export const panelSize = (order: number): number => TILE * order;

/**
 * Replaces the lower triangle of A by L, with D^-1 on its diagonal. An unknown with no pivot, because its diagonal entry
 * is zero or A is singular, drops out of every solve. `panel` takes the current rows of L D.
 */
export function factor(k: Builder, a: LaneEntries, order: number, panel: LaneEntries, precision: Precision): void {
  const remainder = (i: Value, j: Value) => {
    const sum = new TileSum(k, tileOf(a, tileAt(i, j)));
    const first = panelStart(j);
    sum.subtract(
      [0, j],
      (m, r, inner) => panel.get(m.times(TILE), TILE * inner + r),
      (m, inner, c) => a.get(first.plus(m.times(TILE)), TILE * inner + c),
    );
    return sum;
  };
  const offDiagonalTile = (i: Value, j: Value) => {
    const sum = remainder(i, j);
    const diagonal = tileOf(a, tileAt(j, j));
    for (const r of IN_TILE) {
      const scaled: Value[] = [];
      for (const c of IN_TILE) {
        scaled[c] = less(sum.get(r, c), range(c), (m) => scaled[m].times(diagonal(c, m)));
        panel.set(j.times(TILE), scaled[c], TILE * c + r);
        a.set(tileAt(i, j), scaled[c].times(diagonal(c, c)), TILE * c + r);
      }
    }
  };
  const diagonalTile = (i: Value) => {
    const sum = remainder(i, i);
    const l: Value[][] = [];
    for (const r of IN_TILE) {
      const scaled: Value[] = [];
      l[r] = [];
      for (const c of range(r)) {
        scaled[c] = less(sum.get(r, c), range(c), (m) => scaled[m].times(l[c][m]));
        l[r][c] = scaled[c].times(l[c][c]);
      }
      const pivot = less(sum.get(r, r), range(r), (m) => scaled[m].times(l[r][m]));
      const hasPivot = pivot.above(a.get(tileAt(i, i), TILE * r + r).times(SINGULAR[precision]));
      l[r][r] = hasPivot.over(pivot.times(hasPivot).plus(k.value(1).minus(hasPivot)));
      for (const [c, value] of l[r].entries()) a.set(tileAt(i, i), value, TILE * c + r);
    }
  };
  const tileRow = (i: Value) => {
    k.loop(0, i, (j) => offDiagonalTile(i, j), TILE);
    diagonalTile(i);
  };
  k.loop(0, order, tileRow, TILE);
}

/** Replaces x by A^-1 x, given the result of `factor`. Shared factors give the same bits as those in lanes. */
export function solve(k: Builder, factors: Entries, order: number, x: LaneEntries): void {
  // Even and odd terms have a sum each, since four sums alone would leave the pipelines half empty.
  const remainders = (
    initial: (r: number) => Value,
    over: readonly [from: Term, to: Term],
    entry: (m: Value, r: number, inner: number) => Value,
  ) => {
    const totals = IN_TILE.map((r) => [k.variable(initial(r)), k.variable(0)]);
    const product = (m: Value) => {
      for (const inner of IN_TILE) {
        const known = x.get(m, inner);
        for (const r of IN_TILE) {
          const total = totals[r][inner % 2];
          total.set(total.get().minus(known.times(entry(m, r, inner))));
        }
      }
    };
    k.loop(...over, product, TILE);
    return totals.map(([even, odd]) => even.get().plus(odd.get()));
  };
  const forward = (i: Value) => {
    const first = panelStart(i);
    const y = remainders(
      (r) => x.get(i, r),
      [0, i],
      (m, r, inner) => factors.get(first.plus(m.times(TILE)), TILE * inner + r),
    );
    for (const r of IN_TILE) {
      y[r] = less(y[r], range(r), (c) => y[c].times(factors.get(tileAt(i, i), TILE * c + r)));
      x.set(i, y[r], r);
    }
  };
  const backward = (done: Value) => {
    const i = k.value(order - TILE).minus(done);
    const diagonal = tileAt(i, i);
    const y = remainders(
      (r) => x.get(i, r).times(factors.get(diagonal, TILE * r + r)),
      [i.plus(TILE), order],
      (m, r, inner) => factors.get(tileAt(m, i), TILE * r + inner),
    );
    for (const r of IN_TILE.toReversed()) {
      y[r] = less(y[r], IN_TILE.slice(r + 1), (m) => y[m].times(factors.get(diagonal, TILE * r + m)));
      x.set(i, y[r], r);
    }
  };
  k.loop(0, order, forward, TILE);
  k.loop(0, order, backward, TILE);
}

/** Writes the lower triangle of X = A^-1, given the result of `factor`, from X L = L^-T D^-1, last column first. */
export function invert(k: Builder, factors: Entries, order: number, inverse: LaneEntries): void {
  const tileColumn = (done: Value) => {
    const j = k.value(order - TILE).minus(done);
    const next = j.plus(TILE);
    const l = (m: Value, inner: number, c: number) => factors.get(tileAt(m, j), TILE * c + inner);
    const transposed = (i: Value) => (m: Value, r: number, inner: number) =>
      inverse.get(tileAt(m, i), TILE * r + inner);
    const offDiagonalTile = (i: Value) => {
      const sum = new TileSum(k, () => 0);
      sum.subtract([next, i], (m, r, inner) => inverse.get(tileAt(i, m), TILE * inner + r), l);
      sum.subtract([i, order], transposed(i), l);
      const diagonal = tileOf(factors, tileAt(j, j));
      for (const r of IN_TILE) {
        const x: Value[] = [];
        for (const c of IN_TILE.toReversed()) {
          x[c] = less(sum.get(r, c), IN_TILE.slice(c + 1), (m) => x[m].times(diagonal(m, c)));
          inverse.set(tileAt(i, j), x[c], TILE * c + r);
        }
      }
    };
    k.loop(next, order, offDiagonalTile, TILE);

    // The diagonal tile is stored whole, since the columns before it read both of its triangles.
    const sum = new TileSum(k, () => 0);
    sum.subtract([next, order], transposed(j), l);
    const diagonal = tileOf(factors, tileAt(j, j));
    const x: Value[][] = IN_TILE.map(() => []);
    for (const c of IN_TILE.toReversed()) {
      for (const r of IN_TILE.slice(c).toReversed()) {
        const start = r === c ? sum.get(r, c).plus(diagonal(c, c)) : sum.get(r, c);
        x[r][c] = less(start, IN_TILE.slice(c + 1), (m) => x[r][m].times(diagonal(m, c)));
        x[c][r] = x[r][c];
        inverse.set(tileAt(j, j), x[r][c], TILE * c + r);
        if (r > c) inverse.set(tileAt(j, j), x[r][c], TILE * r + c);
      }
    }
  };
  k.loop(0, order, tileColumn, TILE);
}
