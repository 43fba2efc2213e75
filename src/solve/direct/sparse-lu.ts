/** A sparse direct solver for one process: equilibrate, order, factor, and refine each solution as far as it needs. */

import { defineKernel, type KernelDefinition, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { type Interruptible, runBlocking, runInSlices } from "../../runtime/interruptible.js";
import { addScaled, sum } from "../../runtime/util.js";
import { ALGEBRA_KERNELS, transpose } from "../sparse/algebra.js";
import { forEntries, MATRIX, type SparseMatrix } from "../sparse/matrix.js";
import { type Equilibrated, equilibrate, magnitudeSums } from "./equilibration.js";
import { backSubstitute, FRONT_KERNELS, forwardSubstitute } from "./front-kernels.js";
import { graphOf, identity } from "./graph.js";
import { MemoryBudget } from "./memory-budget.js";
import { type Factorisation, factorise } from "./multifrontal.js";
import { analyse } from "./symbolic.js";

/** The bytes that the analysis takes for each entry of the matrix: a scaled copy, its transpose, and two graphs. */
export const ANALYSIS_BYTES = 40;

const MOST_REFINEMENTS = 2;
const ACCEPTED_BACKWARD_ERROR = 1e-14;

/** Sets residual = b - A x, and bound = |b| + |A| |x|. */
const residualKernel = defineKernel(
  {
    name: "direct-residual",
    grain: SERIAL,
    signature: { residual: writes("f64"), bound: writes("f64"), x: reads("f64"), b: reads("f64"), ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const rest = k.variable(k.read(p.b, row));
      const bound = k.variable(k.read(p.b, row).abs());
      forEntries(k, p, row, (column, value) => {
        const term = value.times(k.read(p.x, column));
        rest.set(rest.get().minus(term));
        bound.add(term.abs());
      });
      k.store(p.residual, row, rest.get());
      k.store(p.bound, row, bound.get());
    }),
);

type Decomposition = Equilibrated & { readonly factorisation: Factorisation };

function* decompose(
  matrix: SparseMatrix,
  kernels: KernelRuntime,
  freeBytes?: () => number,
): Interruptible<Decomposition> {
  const n = matrix.rowCount;
  if (matrix.columnCount !== n) throw new Error(`a ${n} by ${matrix.columnCount} matrix is not square`);
  // Kernels in JavaScript index by signed 32-bit integers.
  const budget = new MemoryBudget(n, freeBytes, kernels.toolchain ? undefined : 2 ** 31 - 1);
  budget.reserve(ANALYSIS_BYTES * matrix.starts[n], "at least");
  const equilibrated = yield* equilibrate(matrix, kernels);
  const { scaled } = equilibrated;
  const transposed = transpose(scaled, n, identity(n), kernels);
  yield;
  const tree = yield* analyse(graphOf(scaled, transposed));
  return { ...equilibrated, factorisation: yield* factorise(scaled, transposed, tree, kernels, budget) };
}

/**
 * The LU factors of a square matrix, which may be unsymmetric, indefinite or singular. Repeated entries add up. The
 * matrix is copied, so the caller may change it afterwards. Factors that would not fit in memory are refused.
 */
export class SparseLu {
  static readonly kernels: readonly KernelDefinition[] = [
    ...ALGEBRA_KERNELS,
    ...FRONT_KERNELS,
    magnitudeSums,
    residualKernel,
  ];

  /** The count of numbers in the factors. */
  readonly entries: number;
  /**
   * The count of pivots that were zero to rounding: below 4e-12 + 1e-15 n once the matrix is equilibrated. For each, an equation
   * is left out and an unknown is set to 0.
   */
  readonly nullity: number;

  private readonly rowScales: Float64Array;
  private readonly columnScales: Float64Array;
  private readonly factorisation: Factorisation;
  /** The work vectors, which all belong to the scaled system R A C x = R b. */
  private readonly vectors: Record<"x" | "b" | "residual" | "bound" | "correction", Float64Array>;
  private readonly forward;
  private readonly backward;
  private readonly findResidual;

  /** Factorises without blocking the process, which thus hears of signals and failures meanwhile. */
  static async of(matrix: SparseMatrix, kernels: KernelRuntime, freeBytes?: () => number): Promise<SparseLu> {
    return new SparseLu(matrix, kernels, await runInSlices(decompose(matrix, kernels, freeBytes)));
  }

  constructor(matrix: SparseMatrix, kernels: KernelRuntime, decomposition = runBlocking(decompose(matrix, kernels))) {
    const n = matrix.rowCount;
    const { scaled, rowScales, columnScales } = decomposition;
    this.factorisation = decomposition.factorisation;
    this.entries = sum(this.factorisation.factors.map(({ values }) => values.length));
    this.nullity = this.factorisation.droppedRows.length;
    this.rowScales = rowScales;
    this.columnScales = columnScales;

    const x = allocate("f64", n);
    const b = allocate("f64", n);
    const residual = allocate("f64", n);
    const bound = allocate("f64", n);
    const correction = allocate("f64", n);
    const work = allocate("f64", n);
    this.vectors = { x, b, residual, bound, correction };
    this.forward = kernels.bind(forwardSubstitute, { y: residual, work });
    this.backward = kernels.bind(backSubstitute, { x: correction, y: residual, work });
    this.findResidual = kernels.bind(residualKernel, { ...scaled, ...this.vectors });
  }

  /** Sets x to a solution of A x = b, if there is one. The two may be the same array. */
  solve(x: Float64Array, b: Float64Array): void {
    const { vectors, rowScales, columnScales } = this;
    const n = rowScales.length;
    if (x.length < n || b.length < n) throw new Error(`the vectors are shorter than the matrix's ${n} rows`);
    for (let i = 0; i < n; i++) vectors.residual[i] = vectors.b[i] = rowScales[i] * b[i];
    vectors.x.fill(0);
    this.correct();
    let previous = Number.POSITIVE_INFINITY;
    for (let step = 0; step < MOST_REFINEMENTS; step++) {
      const error = this.backwardError();
      if (error <= ACCEPTED_BACKWARD_ERROR || error > previous / 2) break;
      this.correct();
      previous = error;
    }
    for (let i = 0; i < n; i++) x[i] = columnScales[i] * vectors.x[i];
  }

  /** Adds (L U)^-1 residual to x, and overwrites the residual. */
  private correct(): void {
    const { factors } = this.factorisation;
    for (const factor of factors) this.forward(factor, 0, factor.pivots);
    for (const factor of factors.toReversed()) this.backward(factor, 0, factor.pivots);
    addScaled(this.vectors.x, this.vectors.correction, 1);
  }

  /**
   * Renews the residual, and returns max |b - A x| / (|b| + |A| |x|) over the equations that are kept. See Arioli,
   * Demmel and Duff, "Solving sparse linear systems with sparse backward error".
   */
  private backwardError(): number {
    const { residual, bound } = this.vectors;
    this.findResidual({}, 0, residual.length);
    for (const row of this.factorisation.droppedRows) residual[row] = 0;
    let error = 0;
    for (let i = 0; i < residual.length; i++)
      if (bound[i] > 0) error = Math.max(error, Math.abs(residual[i]) / bound[i]);
    return error;
  }
}
