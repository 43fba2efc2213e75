/** Exact solves on blocks of a sparse matrix, by their stored inverses. Work items are blocks. */
import { defineKernel, reads, SERIAL, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Value } from "../../kernel/language.js";
import { forEntries, MATRIX, ROW_GRAIN, rowProduct } from "../sparse/matrix.js";

/** The most unknowns that a block may have. */
export const LARGEST_BLOCK = 2048;
/**
 * Beside a diagonal of 1, a smaller pivot is rounding error: its function depends linearly on the others, and drops out
 * of the block.
 */
const SINGULAR = 1e-13;

/**
 * The parameters that describe the blocks. `firsts` gives where each block's unknowns start in `members`, and `offsets`
 * where its inverse starts in `inverses`, column by column. Both have one more entry for the end.
 */
const BLOCKS = { firsts: reads("i32"), members: reads("i32"), offsets: reads("i32"), ...MATRIX };

/**
 * Records the reading of one block's layout, with a loop over its unknowns and the position of an entry of its inverse.
 */
function blockOf(k: Builder, p: Symbols<typeof BLOCKS>, block: Value) {
  const first = k.read(p.firsts, block);
  const offset = k.read(p.offsets, block);
  const size = k.read(p.firsts, block.plus(1)).minus(first);
  return {
    first,
    size,
    each: (body: (i: Value, unknown: Value) => void) =>
      k.loop(0, size, (i) => body(i, k.read(p.members, first.plus(i)))),
    at: (column: Value, row: Value) => offset.plus(column.times(size)).plus(row),
  };
}

/**
 * Inverts the blocks by Gauss-Jordan elimination, always pivoting on the largest diagonal entry that is left. `places`
 * is -1 before and after, and `inverses` must be zero before.
 */
export const blockInversionKernel = defineKernel(
  {
    name: "block-inverses",
    grain: SERIAL,
    signature: { inverses: writes("f64"), places: writes("i32"), weights: reads("f64"), ...BLOCKS },
  },
  (k, p, begin, end) => {
    const a = p.inverses;
    const isLeft = k.scratch("f64", LARGEST_BLOCK);
    k.loop(begin, end, (block) => {
      const { size, each, at } = blockOf(k, p, block);
      each((i, unknown) => {
        k.store(p.places, unknown, i);
        k.store(isLeft, i, 1);
      });
      each((i, row) =>
        forEntries(k, p, row, (column, value) => {
          const j = k.read(p.places, column);
          k.when(j.above(-1), () =>
            k.store(a, at(j, i), value.times(k.read(p.weights, row)).times(k.read(p.weights, column))),
          );
        }),
      );
      each(() => {
        const largest = k.variable(SINGULAR);
        const chosen = k.variable(-1, "i32");
        each((i) => {
          const entry = k.read(a, at(i, i)).abs().times(k.read(isLeft, i));
          k.when(entry.above(largest.get()), () => {
            largest.set(entry);
            chosen.set(i);
          });
        });
        const m = chosen.get();
        k.when(m.above(-1), () => {
          const perPivot = k.read(a, at(m, m)).inverse();
          k.store(isLeft, m, 0);
          k.store(a, at(m, m), 1);
          k.exactLanes("f64", 0, size, (j) => k.store(a, at(m, j), k.load(a, at(m, j)).times(perPivot)));
          each((i) =>
            k.when(i.differs(m), () => {
              const factor = k.read(a, at(i, m)).times(-1);
              k.store(a, at(i, m), 0);
              k.exactLanes("f64", 0, size, (j) => k.addTo(a, at(i, j), k.load(a, at(m, j)).times(factor)));
            }),
          );
        });
      });
      const scaleOf = (i: Value, unknown: Value) =>
        k.read(p.weights, unknown).times(k.value(1).minus(k.read(isLeft, i)));
      each((i, row) => {
        k.store(p.places, row, -1);
        each((j, column) => k.store(a, at(i, j), k.read(a, at(i, j)).times(scaleOf(i, row)).times(scaleOf(j, column))));
      });
    });
  },
);

/** Sets `change` to each block's inverse times b - A x, in the order of `members`. */
export const blockSolveKernel = defineKernel(
  {
    name: "block-solve",
    grain: 32,
    signature: { change: writes("f64"), x: reads("f64"), b: reads("f64"), inverses: reads("f64"), ...BLOCKS },
  },
  (k, p, begin, end) => {
    const residuals = k.scratch("f64", LARGEST_BLOCK);
    k.loop(begin, end, (block) => {
      const { first, size, each, at } = blockOf(k, p, block);
      each((i, row) => k.store(residuals, i, k.read(p.b, row).minus(rowProduct(k, p, row, p.x))));
      k.exactLanes("f64", 0, size, (i) => {
        const total = k.variable(0);
        k.loop(0, size, (j) => total.add(k.load(p.inverses, at(j, i)).times(k.read(residuals, j))));
        k.store(p.change, first.plus(i), total.get());
      });
    });
  },
);

/** Sets x += factor change. Work items are members, which may come twice, so it runs serially. */
export const addMembersKernel = defineKernel(
  {
    name: "add-members",
    grain: SERIAL,
    signature: { x: writes("f64"), change: reads("f64"), members: reads("i32"), factor: "f64" },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => k.addTo(p.x, k.read(p.members, i), k.read(p.change, i).times(p.factor))),
);

/** Sets out = keep b + sign A x, in the rows of a list, which are the work items. */
export const listedProductKernel = defineKernel(
  {
    name: "listed-sparse-product",
    grain: ROW_GRAIN,
    signature: {
      out: writes("f64"),
      x: reads("f64"),
      b: reads("f64"),
      keep: "f64",
      sign: "f64",
      rows: reads("i32"),
      ...MATRIX,
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.rows, i);
      k.store(p.out, row, rowProduct(k, p, row, p.x).times(p.sign).plus(k.read(p.b, row).times(p.keep)));
    }),
);
