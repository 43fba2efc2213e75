/**
 * The prolongation of smoothed aggregation, for diffusion matrices of any contrast and anisotropy. Every decision rests
 * on values and global numbers alone, so all partitions make the same aggregates.
 */
import { Numbering } from "../../comm/ghosts.js";
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import { allocate, share } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import { multiply } from "../sparse/algebra.js";
import type { DistributedMatrix } from "../sparse/distributed-matrix.js";
import { asNew, emptyMatrix, forEntries, MATRIX, NEW_MATRIX, ROW_GRAIN, type SparseMatrix } from "../sparse/matrix.js";
import { maximalIndependentSet, ROOT, ROOT_KERNELS } from "./independent-set.js";

/** A connection is strong for a row if it has at least this fraction of the row's strongest. */
const STRENGTH = 0.25;
/** A row whose off-diagonal entries add up to less than this fraction of its diagonal is left to the smoother. */
const DOMINANCE = 0.2;
/** The damping of the Jacobi step that smooths the prolongation. */
const DAMPING = 2 / 3;
/** Lumping leaves at least this fraction of a diagonal entry in the divisor of that step. */
const LEAST_DIAGONAL = 0.1;
/** Connections that differ by less than this factor count as equal, so that rounding does not choose between them. */
const TIE = 1 + 1e-9;

/** The threshold of a row that is left to the smoother. */
const NEVER = 1e300;
/** The root of a row that is in no aggregate. */
export const UNASSIGNED = -1;

const INPUT = reads("f64");
const OUTPUT = writes("f64");
const byRow = <S>(name: string, signature: S) => ({
  name: `aggregation-${name}`,
  grain: ROW_GRAIN,
  signature: { ...signature, ...MATRIX },
});

/** Computes for each row the size from which a connection is strong. */
const thresholdsKernel = defineKernel(byRow("thresholds", { thresholds: OUTPUT }), (k, p, begin, end) =>
  k.loop(begin, end, (row) => {
    const strongest = k.variable(0);
    const excess = k.variable(0);
    forEntries(k, p, row, (column, value) => {
      strongest.set(strongest.get().max(value.times(-1)));
      excess.add(k.choose(column.differs(row), value.abs(), value.times(-DOMINANCE)));
    });
    const takesPart = strongest.get().min(excess.get()).above(0);
    k.store(p.thresholds, row, k.choose(takesPart, strongest.get().times(STRENGTH / TIE), NEVER));
  }),
);

/**
 * Builds the graph of the connections that are strong for both rows. Only these found aggregates, since a cell of low
 * diffusivity must not join two of high. An entry of `strongColumns` is its column if it is such a connection, and otherwise
 * its own row.
 */
const strongGraphKernel = defineKernel(
  byRow("strongColumns", { strongColumns: writes("i32"), thresholds: INPUT }),
  (k, p, begin, end) =>
    k.loop(begin, end, (row) =>
      forEntries(k, p, row, (column, value, entry) => {
        const threshold = k.read(p.thresholds, row).max(k.read(p.thresholds, column));
        k.store(p.strongColumns, entry, k.choose(value.times(-1).above(threshold), column, row));
      }),
    ),
);

/**
 * Founds the aggregates: a root and its neighbours take the root's address. The diagonal entry stands for the row
 * itself.
 */
const foundKernel = defineKernel(
  byRow("found", { roots: OUTPUT, priorities: INPUT, addresses: INPUT }),
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      k.store(p.roots, row, UNASSIGNED);
      forEntries(k, p, row, (neighbour) =>
        k.when(k.read(p.priorities, neighbour).equals(ROOT), () =>
          k.store(p.roots, row, k.read(p.addresses, neighbour)),
        ),
      );
    }),
);

/**
 * Attaches each row without a root to the aggregate of its strongest connection. Failing that, if `isLast`, the row
 * becomes an aggregate of its own.
 */
const followKernel = defineKernel(
  byRow("follow", { next: OUTPUT, roots: INPUT, thresholds: INPUT, addresses: INPUT, isLast: "i32" as const }),
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const least = k.variable(k.read(p.thresholds, row));
      k.store(p.next, row, k.read(p.roots, row));
      k.when(k.read(p.roots, row).equals(UNASSIGNED).times(least.get().below(NEVER)), () => {
        k.when(p.isLast, () => k.store(p.next, row, k.read(p.addresses, row)));
        forEntries(k, p, row, (column, value) =>
          k.when(value.times(-1).above(least.get()).times(k.read(p.roots, column).differs(UNASSIGNED)), () => {
            least.set(value.times(-TIE));
            k.store(p.next, row, k.read(p.roots, column));
          }),
        );
      });
    }),
);

/** Computes the values of I - DAMPING D^-1 A, with A's weak connections lumped into its diagonal D. */
const dampingKernel = defineKernel(byRow("damping", { damped: OUTPUT, thresholds: INPUT }), (k, p, begin, end) =>
  k.loop(begin, end, (row) =>
    k.when(k.read(p.thresholds, row).below(NEVER), () => {
      const lumped = k.variable(0);
      const diagonal = k.variable(0);
      const threshold = k.read(p.thresholds, row);
      forEntries(k, p, row, (column, value) => {
        lumped.add(k.choose(value.times(-1).above(threshold), 0, value));
        k.when(column.equals(row), () => diagonal.set(value));
      });
      const step = k.value(-DAMPING).over(lumped.get().max(diagonal.get().times(LEAST_DIAGONAL)));
      forEntries(k, p, row, (column, value, entry) => {
        const offDiagonal = k.choose(value.times(-1).above(threshold), step.times(value), 0);
        k.store(p.damped, entry, k.choose(column.equals(row), step.times(lumped.get()).plus(1), offDiagonal));
      });
    }),
  ),
);

/**
 * Builds the tentative prolongation P0, with one entry a row: 1 in the column of its aggregate, found by binary search,
 * or 0 if it has none. The column is -1 if another rank owns the aggregate.
 */
const tentativeKernel = defineKernel(
  {
    name: "aggregation-tentative",
    grain: ROW_GRAIN,
    signature: { ...NEW_MATRIX, roots: INPUT, own: INPUT, count: "i32", halvings: "i32" },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const root = k.read(p.roots, row);
      const low = k.variable(0, "i32");
      const high = k.variable(p.count, "i32");
      k.loop(0, p.halvings, () => {
        const middle = low.get().plus(high.get()).over(2);
        const isAbove = k.read(p.own, middle).above(root);
        high.set(k.choose(isAbove, middle, high.get()));
        low.set(k.choose(isAbove, low.get(), middle));
      });
      const isOwn = k.read(p.own, low.get()).equals(root).times(p.count);
      k.store(p.newStarts, row.plus(1), row.plus(1));
      k.store(p.newColumns, row, k.choose(isOwn.plus(root.equals(UNASSIGNED)), low.get(), -1));
      k.store(p.newValues, row, root.differs(UNASSIGNED));
    }),
);

export const AGGREGATION_KERNELS = [
  thresholdsKernel,
  strongGraphKernel,
  foundKernel,
  followKernel,
  dampingKernel,
  tentativeKernel,
  ...ROOT_KERNELS,
];

/**
 * Forms the aggregates. For the rows and their ghosts, it returns the address of each one's root, or `UNASSIGNED`, and
 * the thresholds of strength.
 */
export async function aggregate(
  a: DistributedMatrix,
  context: Context,
): Promise<{ roots: Float64Array; thresholds: Float64Array }> {
  const { rows, numbering, ghosts } = a;
  const { kernels } = context;
  const n = rows.rowCount;
  const thresholds = allocate("f64", numbering.length);
  const roots = allocate("f64", numbering.length);
  const next = allocate("f64", numbering.length);
  const addresses = allocate("f64", numbering.length);
  const strongColumns = allocate("i32", rows.values.length);
  addresses.set(numbering.own);
  addresses.set(numbering.ghosts, n);

  kernels.get(thresholdsKernel)({ ...rows, thresholds }, 0, n);
  await ghosts.update(thresholds);
  kernels.get(strongGraphKernel)({ ...rows, strongColumns, thresholds }, 0, n);
  const strong = { ...rows, columns: strongColumns };
  const priorities = await maximalIndependentSet({ ...a, rows: strong }, context);
  kernels.get(foundKernel)({ ...strong, roots, priorities, addresses }, 0, n);
  for (const isLast of [0, 1]) {
    await ghosts.update(roots);
    kernels.get(followKernel)({ ...rows, next, roots, thresholds, addresses, isLast }, 0, n);
    roots.set(next);
  }
  await ghosts.update(roots);
  return { roots, thresholds };
}

/**
 * Returns P = (I - DAMPING D^-1 A) P0, where P0 is constant on aggregates. An aggregate is numbered and owned as its
 * root is.
 */
export async function smoothedAggregation(
  a: DistributedMatrix,
  context: Context,
): Promise<{ prolongation: SparseMatrix; coarse: Numbering }> {
  const { rows, numbering } = a;
  const { kernels, comm } = context;
  const { roots, thresholds } = await aggregate(a, context);
  const n = rows.rowCount;
  const damped = allocate("f64", rows.values.length);
  const coarse = new Numbering(share("f64", ownRoots(roots, numbering.own)), comm);
  const tentative = emptyMatrix(roots.length, 0, roots.length);
  const { own } = coarse;
  const { columns } = tentative;
  const search = { own, count: own.length, halvings: Math.ceil(Math.log2(own.length + 1)) };
  kernels.get(tentativeKernel)({ ...asNew(tentative), roots, ...search }, 0, roots.length);
  for (let i = columns.indexOf(-1); i >= 0; i = columns.indexOf(-1, i)) columns[i] = coarse.indexOf(roots[i]);
  kernels.get(dampingKernel)({ ...rows, damped, thresholds }, 0, n);
  return {
    prolongation: multiply({ ...rows, values: damped }, { ...tentative, columnCount: coarse.length }, kernels),
    coarse,
  };
}

function ownRoots(roots: Float64Array, addresses: Float64Array): number[] {
  const own = [];
  for (let i = 0; i < addresses.length; i++) if (roots[i] === addresses[i]) own.push(roots[i]);
  return own;
}
