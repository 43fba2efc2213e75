/** The numerical factorisation: Duff and Reid, "The multifrontal solution of unsymmetric sets of linear equations". */

import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Interruptible } from "../../runtime/interruptible.js";
import { sum } from "../../runtime/util.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { forecastOf } from "./forecast.js";
import { Front } from "./front.js";
import { addEntries, extendAdd } from "./front-kernels.js";
import type { MemoryBudget } from "./memory-budget.js";
import type { Supernode } from "./symbolic.js";
import { WorkSpace } from "./work-space.js";

/** One front's part of L and U, packed as the substitution kernels read it. */
export interface Factor {
  readonly size: number;
  readonly pivots: number;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

export interface Factorisation {
  readonly factors: readonly Factor[];
  /** The equations that depend on the others, and so were dropped. */
  readonly droppedRows: readonly number[];
}

/** A Schur complement that waits on the stack for its parent. Its delayed rows and columns come first. */
interface Contribution {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly delayed: number;
  readonly first: number;
  readonly unknownsBelow: number;
}

/**
 * Returns what rounding may leave of a zero in an equilibrated matrix: the first term allows for growth under threshold
 * pivoting, and the second for a null vector that gathers an error from every unknown.
 */
const noiseAfter = (unknowns: number) => Number.EPSILON * (2 ** 14 + 4 * unknowns);

/** Factorises the fronts of an assembly tree in postorder. It yields now and then, so that it can be interrupted. */
export function* factorise(
  matrix: SparseMatrix,
  transposed: SparseMatrix,
  tree: readonly Supernode[],
  kernels: KernelRuntime,
  budget: MemoryBudget,
): Interruptible<Factorisation> {
  const forecast = forecastOf(tree);
  budget.reserve(Float64Array.BYTES_PER_ELEMENT * (forecast.factors + forecast.front + forecast.stack), "about");
  budget.checkLength(Math.max(forecast.front, forecast.stack));
  const factors = [] as Factor[];
  const droppedRows = [] as number[];
  const front = new Front(kernels, new WorkSpace(forecast.front, budget));
  const assembly = new Assembly(matrix, transposed, tree, new WorkSpace(forecast.stack, budget), kernels);
  for (const [index, { unknowns, boundary, childCount }] of tree.entries()) {
    const children = assembly.pop(childCount);
    const list = (side: "rows" | "columns") =>
      concatenate([unknowns, ...children.map((child) => child[side].subarray(0, child.delayed)), boundary]);
    front.open(list("rows"), list("columns"));
    assembly.fill(front, index, children);

    const { size, rows, columns } = front;
    const summed = size - boundary.length;
    const unknownsBelow = unknowns.length + sum(children.map((child) => child.unknownsBelow));
    const { pivots, dropped } = yield* front.factor(summed, noiseAfter(unknownsBelow));
    const done = pivots + dropped;
    for (let i = pivots; i < done; i++) droppedRows.push(rows[i]);
    if (boundary.length > 0) assembly.push(front, done, summed - done, unknownsBelow);
    if (pivots === 0) continue;

    const length = pivots * (2 * size - pivots);
    budget.take(length);
    const values = allocate("f64", length);
    front.pack(values, 0, [0, size], [0, pivots]);
    front.pack(values, size * pivots, [0, pivots], [pivots, size]);
    factors.push({ size, pivots, rows, columns, values });
  }
  return { factors, droppedRows };
}

function concatenate(lists: readonly Int32Array[]): Int32Array {
  const whole = new Int32Array(sum(lists.map(({ length }) => length)));
  let first = 0;
  for (const list of lists) {
    whole.set(list, first);
    first += list.length;
  }
  return whole;
}

/** All that has yet to be added to a front: the entries of the matrix, and a stack of Schur complements. */
class Assembly {
  private readonly waiting: Contribution[] = [];
  /** Where each equation and each unknown lies in the current front. */
  private readonly rowPlaces: Int32Array;
  private readonly columnPlaces: Int32Array;
  private readonly addRows;
  private readonly addColumns;
  private readonly extendAdd;

  constructor(
    matrix: SparseMatrix,
    transposed: SparseMatrix,
    private readonly tree: readonly Supernode[],
    private readonly stack: WorkSpace,
    kernels: KernelRuntime,
  ) {
    const owners = new Int32Array(matrix.rowCount);
    const rowPlaces = new Int32Array(matrix.rowCount);
    const columnPlaces = new Int32Array(matrix.rowCount);
    for (const [index, { unknowns }] of tree.entries()) for (const unknown of unknowns) owners[unknown] = index;
    this.rowPlaces = rowPlaces;
    this.columnPlaces = columnPlaces;
    this.addRows = kernels.bind(addEntries, { ...matrix, owners, rowPlaces, columnPlaces, rowStep: 1 });
    const mirrored = { rowPlaces: columnPlaces, columnPlaces: rowPlaces, columnStep: 1 };
    this.addColumns = kernels.bind(addEntries, { ...transposed, owners, ...mirrored });
    this.extendAdd = kernels.get(extendAdd);
  }

  /** Takes the latest contributions off the stack. Their values last until the next `push`. */
  pop(count: number): Contribution[] {
    return this.waiting.splice(this.waiting.length - count);
  }

  /** Puts the front's rows and columns from `done` on onto the stack. */
  push(front: Front, done: number, delayed: number, unknownsBelow: number): void {
    const top = this.waiting.at(-1);
    const first = top ? top.first + top.rows.length ** 2 : 0;
    const end = first + (front.size - done) ** 2;
    front.pack(this.stack.grow(end, first), first, [done, front.size], [done, front.size]);
    const rows = front.rows.subarray(done);
    const columns = front.columns.subarray(done);
    this.waiting.push({ rows, columns, delayed, first, unknownsBelow });
  }

  /**
   * Assembles the front of supernode `index` from the matrix and its children's contributions. An entry of the matrix
   * goes to the first supernode that owns its row or its column.
   */
  fill({ values: front, stride, size, rows, columns }: Front, index: number, children: readonly Contribution[]): void {
    const { rowPlaces, columnPlaces } = this;
    const stack = this.stack.values;
    for (let i = 0; i < size; i++) rowPlaces[rows[i]] = columnPlaces[columns[i]] = i;
    const { unknowns } = this.tree[index];
    this.addRows({ front, unknowns, firstOwner: index, columnStep: stride }, 0, unknowns.length);
    this.addColumns({ front, unknowns, firstOwner: index + 1, rowStep: stride }, 0, unknowns.length);
    for (const child of children) {
      const places = { rows: child.rows.map((i) => rowPlaces[i]), columns: child.columns.map((j) => columnPlaces[j]) };
      this.extendAdd({ front, stride, stack, first: child.first, ...places }, 0, child.rows.length);
    }
  }
}
