/**
 * Exact solves on patches of a symmetric matrix, scaled by its weights. With groups g of unknowns that only the
 * multipliers couple,
 *
 *     A_g = U_g' U_g,   W_g = U_g^-T B_g',   C + sum of W_g' W_g + m m' = U' U,   z = U^-T m
 *
 * A patch whose multipliers have a constant null space imposes m'p = 0, as on grids; in any other, m is 0. A patch
 * stores [U_g W_g] for each group, and then [U z / |z|], each as blocks of eight rows that start at their diagonal.
 */
import { forColumns, NODE_MATRIX } from "../../fem/weak/node-matrix.js";
import { defineKernel, reads, SERIAL, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Precision, Term, Value } from "../../kernel/language.js";
import { range, sum } from "../../runtime/util.js";
import { BLOCK, BLOCK_ROWS, blockProduct, cholesky, padded } from "../direct/dense.js";
import { forRowProducts } from "./row-products.js";

/**
 * The offsets in a patch's header: its first unknown, the start of its factors in `factorUnit`s, whether it has a
 * constant null space, and the size of each group.
 */
export const HEADER = { first: 0, factors: 1, hasNullSpace: 2, sizes: 3, factorUnit: BLOCK * BLOCK } as const;

/** The most unknowns that a patch may have in all its groups together, with their padding. */
export const LARGEST_PATCH = 2 ** 14;

const PREFETCH_DISTANCE = 1536;

/** The count of entries in an upper trapezoid that is stored as blocks of rows. */
const trapezoid = (rows: number, width: number) => rows * width - (rows * (rows - BLOCK)) / 2;

/**
 * Returns the count of numbers in the factors of a patch with groups of these sizes. The last size is that of the
 * multipliers.
 */
export function factorSize(sizes: readonly number[]): number {
  const all = sizes.map(padded);
  const tail = all.pop() as number;
  return sum(all.map((rows) => trapezoid(rows, rows + tail))) + trapezoid(tail, tail + BLOCK);
}

const PATCHES = {
  headers: reads("i32"),
  unknowns: reads("i32"),
  groupCount: "i32",
  weights: reads("f64"),
  ...NODE_MATRIX,
} as const;

/** One group of a patch. `rows` is its padded size, and `width` that with the columns beside it. */
interface Group {
  readonly first: Value;
  readonly size: Value;
  readonly rows: Value;
  readonly width: Value;
  readonly factors: Value;
  /** The start of its part of a work vector, which is `width` long. */
  readonly work: Value;
}

/** Records the reading of one patch's header within a kernel. */
class Patch {
  readonly multipliers: Group;
  private readonly header: Value;

  constructor(
    private readonly k: Builder,
    private readonly p: Symbols<typeof PATCHES>,
    index: Value,
  ) {
    this.header = index.times(p.groupCount.plus(HEADER.sizes + 1));
    this.multipliers = this.walk(() => {});
  }

  get hasNullSpace(): Value {
    return this.entry(HEADER.hasNullSpace);
  }

  /** Records a loop over the groups before the multipliers, and returns the group of the multipliers. */
  walk(body: (group: Group) => void): Group {
    const { k, p } = this;
    const pad = (size: Value) =>
      size
        .plus(BLOCK - 1)
        .over(BLOCK)
        .times(BLOCK);
    const firstUnknown = this.entry(HEADER.first);
    const firstFactor = this.entry(HEADER.factors).times(HEADER.factorUnit);
    const first = k.variable(firstUnknown, "i32");
    const factors = k.variable(firstFactor, "i32");
    const work = k.variable(0, "i32");
    const groupAt = (g: Value, beside: Term): Group => {
      const size = this.entry(g.plus(HEADER.sizes));
      return {
        size,
        rows: pad(size),
        width: pad(size).plus(beside),
        first: first.get(),
        factors: factors.get(),
        work: work.get(),
      };
    };
    k.loop(0, p.groupCount, (g) => {
      const group = groupAt(g, pad(this.entry(p.groupCount.plus(HEADER.sizes))));
      body(group);
      first.add(group.size);
      factors.set(blockAt(group, group.rows));
      work.add(group.width);
    });
    return groupAt(p.groupCount, BLOCK);
  }

  forUnknowns({ first, size }: Group, body: (i: Value, unknown: Value) => void): void {
    this.k.loop(0, size, (i) => body(i, this.k.read(this.p.unknowns, first.plus(i))));
  }

  private entry(offset: Term): Value {
    return this.k.read(this.p.headers, this.header.plus(offset));
  }
}

/** The position in the factors of the block of rows that starts at row i. */
const blockAt = ({ factors, width }: Group, i: Value) =>
  factors.plus(i.times(width)).minus(i.times(i.minus(BLOCK)).over(2));

/** The position in the factors of the entry in row i + row and column j. */
const entryAt = (group: Group, i: Value, row: number, j: Value) =>
  blockAt(group, i).plus(group.width.minus(i).times(row)).minus(i).plus(j);

/** Factorises patches, which are the work items. `means` is m, on all unknowns. `places` is -1 before and after. */
export function patchFactorKernel(precision: Precision) {
  const work = { places: writes("i32"), dense: writes("f64"), schur: writes("f64") };
  const signature = { factors: writes(precision), means: reads("f64"), ...work, ...PATCHES };
  return defineKernel({ name: `star-factor-${precision}`, grain: SERIAL, signature }, (k, p, begin, end) =>
    k.loop(begin, end, (index) => {
      const patch = new Patch(k, p, index);
      const { multipliers } = patch;
      const clear = (a: Memory, { rows, width }: Group) =>
        k.lanes("f64", 0, rows.times(width), (j) => k.store(a, j, 0));
      const place = (group: Group, at: (i: Value) => Term) =>
        patch.forUnknowns(group, (i, unknown) => k.store(p.places, unknown, at(i)));
      const gather = (a: Memory, group: Group, sign: number) =>
        patch.forUnknowns(group, (i, row) =>
          forColumns(k, p, row, (column, entry) => {
            const j = k.read(p.places, column);
            const scaled = k.read(p.values, entry).times(k.read(p.weights, row).times(sign));
            k.when(j.above(-1), () =>
              k.addTo(a, i.times(group.width).plus(j), scaled.times(k.read(p.weights, column))),
            );
          }),
        );
      const factorise = (a: Memory, { rows, width }: Group) =>
        k.routine(() =>
          cholesky(k, { a, order: rows, rowStride: width, endOfRow: () => width, startOfColumn: () => 0 }),
        );
      const storeFactor = (a: Memory, group: Group) => {
        const copy = (i: Value) =>
          k.lanes("f64", i, group.width, (j) => {
            for (const row of BLOCK_ROWS)
              k.store(p.factors, entryAt(group, i, row, j), k.load(a, i.plus(row).times(group.width).plus(j)));
          });
        k.loop(0, group.rows, copy, BLOCK);
      };
      const inSchur = (i: Value, j: Value) => i.times(multipliers.width).plus(j);

      clear(p.schur, multipliers);
      patch.walk((group) => {
        clear(p.dense, group);
        place(group, (i) => i);
        place(multipliers, (i) => group.rows.plus(i));
        gather(p.dense, group, 1);
        place(group, () => -1);
        factorise(p.dense, group);
        storeFactor(p.dense, group);
        const beside = (m: Value, j: Value) => m.times(group.width).plus(group.rows).plus(j);
        const addSquare = (i: Value) =>
          k.lanes("f64", i, multipliers.rows, (j) => {
            const left = (m: Value, row: number) => k.read(p.dense, beside(m, i.plus(row)));
            const totals = blockProduct(k, {
              over: [0, group.size],
              left,
              right: (m) => k.load(p.dense, beside(m, j)),
            });
            for (const row of BLOCK_ROWS) k.addTo(p.schur, inSchur(i.plus(row), j), totals[row]);
          });
        k.loop(0, multipliers.rows, addSquare, BLOCK);
      });
      place(multipliers, (i) => i);
      gather(p.schur, multipliers, -1);
      place(multipliers, () => -1);

      const last = (i: Value) => inSchur(i, multipliers.rows);
      const normalise = () => {
        const square = k.variable(1e-300);
        k.loop(0, multipliers.size, (i) => square.add(k.read(p.schur, last(i)).times(k.read(p.schur, last(i)))));
        k.loop(0, multipliers.size, (i) =>
          k.store(p.schur, last(i), k.read(p.schur, last(i)).over(square.get().sqrt())),
        );
      };
      patch.forUnknowns(multipliers, (i, unknown) =>
        k.store(p.schur, last(i), k.read(p.means, unknown).times(patch.hasNullSpace)),
      );
      normalise();
      k.loop(0, multipliers.size, (i) =>
        k.loop(i, multipliers.size, (j) =>
          k.addTo(p.schur, inSchur(i, j), k.read(p.schur, last(i)).times(k.read(p.schur, last(j)))),
        ),
      );
      factorise(p.schur, multipliers);
      normalise();
      storeFactor(p.schur, multipliers);
    }),
  );
}

/** Sets `change` to each patch's inverse times b - A x, on its unknowns. Work items are the patches of one colour. */
export function patchSolveKernel(precision: Precision) {
  const signature = {
    change: writes("f64"),
    x: reads("f64"),
    b: reads("f64"),
    factors: reads(precision),
    unknownCount: "i32",
    ...PATCHES,
  } as const;
  return defineKernel({ name: `star-solve-${precision}`, grain: 16, signature }, (k, p, begin, end) => {
    const y = k.scratch("f64", 2 * LARGEST_PATCH);
    const sums = k.scratch("f64", BLOCK * BLOCK);
    const diagonal = (group: Group, i: Value, row: number, column: number) =>
      k.widen(k.read(p.factors, entryAt(group, i, row, i.plus(column))));

    /** Forward substitution sets y = U^-T y, and subtracts W' y from the entries beside the group's own. */
    const forward = (group: Group) => {
      const blockRow = (i: Value) => {
        const solved: Value[] = [];
        for (const row of BLOCK_ROWS) {
          const at = group.work.plus(i).plus(row);
          const rest = range(row).reduce(
            (value, m) => value.minus(solved[m].times(diagonal(group, i, m, row))),
            k.read(y, at),
          );
          solved[row] = rest.times(diagonal(group, i, row, row));
          k.store(y, at, solved[row]);
        }
        k.lanes("f64", i.plus(BLOCK), group.width, (j) => {
          // The eight rows are fetched as one stream, some way ahead.
          const ahead = blockAt(group, i).plus(j.minus(i).times(BLOCK)).plus(PREFETCH_DISTANCE);
          const line = precision === "f32" ? 16 : 8;
          for (const step of range((BLOCK * BLOCK) / line)) k.prefetch(p.factors, ahead.plus(step * line));
          const terms = BLOCK_ROWS.map((row) => k.load(p.factors, entryAt(group, i, row, j)).times(solved[row]));
          k.store(y, group.work.plus(j), k.load(y, group.work.plus(j)).minus(k.sum(terms)));
        });
      };
      k.loop(0, group.rows, blockRow, BLOCK);
    };

    /** Back substitution sets y = U^-1 (y - W s), where s is the entries beside the group's own. */
    const backward = (group: Group) => {
      const blockRow = (done: Value) => {
        const i = group.rows.minus(BLOCK).minus(done);
        k.lanes("f64", 0, BLOCK, (lane) => {
          const totals = BLOCK_ROWS.map(() => k.variable(0));
          const addColumns = (j: Value) => {
            const known = k.load(y, group.work.plus(j).plus(lane));
            for (const row of BLOCK_ROWS)
              totals[row].add(known.times(k.load(p.factors, entryAt(group, i, row, j.plus(lane)))));
          };
          k.loop(i.plus(BLOCK), group.width, addColumns, BLOCK);
          for (const row of BLOCK_ROWS) k.store(sums, lane.plus(BLOCK * row), totals[row].get());
        });
        const solved: Value[] = [];
        for (const row of BLOCK_ROWS.toReversed()) {
          const at = group.work.plus(i).plus(row);
          const known = k.sum(BLOCK_ROWS.map((lane) => k.read(sums, BLOCK * row + lane)));
          const later = BLOCK_ROWS.slice(row + 1).toReversed();
          const rest = later.reduce(
            (value, m) => value.minus(solved[m].times(diagonal(group, i, row, m))),
            k.read(y, at).minus(known),
          );
          solved[row] = rest.times(diagonal(group, i, row, row));
          k.store(y, at, solved[row]);
        }
      };
      k.loop(0, group.rows, blockRow, BLOCK);
    };

    k.loop(begin, end, (index) => {
      const patch = new Patch(k, p, index);
      const { multipliers } = patch;
      const load = (group: Group, sign: number) => {
        k.lanes("f64", 0, group.width, (j) => k.store(y, group.work.plus(j), 0));
        const rowAt = (i: Value) => k.read(p.unknowns, group.first.plus(i));
        const rows = {
          from: 0,
          to: group.size,
          limit: p.unknownCount.minus(group.first),
          alongRows: [p.b, p.weights],
          rowAt,
        };
        forRowProducts(k, p, p.x, rows, (i, row, product) =>
          k.store(y, group.work.plus(i), k.read(p.b, row).minus(product).times(k.read(p.weights, row).times(sign))),
        );
      };
      const unload = (group: Group) =>
        patch.forUnknowns(group, (i, row) =>
          k.store(p.change, row, k.read(y, group.work.plus(i)).times(k.read(p.weights, row))),
        );
      const alongMultipliers = (group: Group, body: (own: Value, beside: Value) => void) =>
        k.lanes("f64", 0, multipliers.rows, (j) => body(multipliers.work.plus(j), group.work.plus(group.rows).plus(j)));

      load(multipliers, -1);
      patch.walk((group) => {
        load(group, 1);
        forward(group);
        alongMultipliers(group, (own, beside) => k.store(y, own, k.load(y, own).minus(k.load(y, beside))));
      });
      forward(multipliers);
      const alongMean = multipliers.work.plus(multipliers.rows);
      k.store(y, alongMean, k.read(y, alongMean).times(-1));
      backward(multipliers);
      unload(multipliers);
      patch.walk((group) => {
        alongMultipliers(group, (own, beside) => k.store(y, beside, k.load(y, own)));
        backward(group);
        unload(group);
      });
    });
  });
}

/** Sets x += factor change, at the unknowns of a list, which are the work items. */
export const addListedKernel = defineKernel(
  {
    name: "add-listed",
    grain: 4096,
    signature: { x: writes("f64"), change: reads("f64"), unknowns: reads("i32"), factor: "f64" },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) =>
      k.addTo(p.x, k.read(p.unknowns, i), k.read(p.change, k.read(p.unknowns, i)).times(p.factor)),
    ),
);
