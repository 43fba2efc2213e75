/** Algebraic multigrid for a symmetric positive definite sparse matrix, and conjugate gradients around it. */
import { defineKernel, type KernelDefinition, reads, type Symbols, writes } from "../kernel/kernel.js";
import type { Builder, Memory, Value } from "../kernel/language.js";
import { allocate } from "../kernel/memory.js";
import type { KernelRuntime } from "../kernel/runtime.js";
import { smoothedAggregation } from "./aggregation.js";
import { Dense, padded } from "./dense.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "./multigrid.js";
import { colouring, diagonal, multiply, type SparseMatrix, transpose } from "./sparse.js";

const COARSEST_ROWS = 100;
const ROW_GRAIN = 512;
const MATRIX = { starts: reads("i32"), columns: reads("i32"), values: reads("f64") };

function rowProduct(k: Builder, a: Symbols<typeof MATRIX>, row: Value, x: Memory): Value {
  const total = k.variable(0);
  k.loop(k.read(a.starts, row), k.read(a.starts, row.plus(1)), (e) =>
    total.add(k.read(a.values, e).times(k.read(x, k.read(a.columns, e)))),
  );
  return total.get();
}

/** out = keep out + sign A x */
const productKernel = defineKernel(
  {
    name: "sparse-product",
    grain: ROW_GRAIN,
    signature: { out: writes("f64"), x: reads("f64"), keep: "f64", sign: "f64", ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) =>
      k.store(p.out, row, rowProduct(k, p, row, p.x).times(p.sign).plus(k.read(p.out, row).times(p.keep))),
    ),
);

/** Gauss-Seidel on some of `rows`, which must not be linked to each other. */
const sweepKernel = defineKernel(
  {
    name: "sparse-sweep",
    grain: ROW_GRAIN,
    signature: { x: writes("f64"), b: reads("f64"), inverseDiagonal: reads("f64"), rows: reads("i32"), ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.rows, i);
      const residual = k.read(p.b, row).minus(rowProduct(k, p, row, p.x));
      k.addTo(p.x, row, residual.times(k.read(p.inverseDiagonal, row)));
    }),
);

export class AlgebraicMultigrid {
  static readonly kernels: readonly KernelDefinition[] = [productKernel, sweepKernel, ...Dense.kernels];

  private readonly cycle: Preconditioner<Float64Array>;
  private readonly work: Float64Array[];

  constructor(
    private readonly matrix: SparseMatrix,
    private readonly runtime: KernelRuntime,
  ) {
    const levels: MultigridLevel<Float64Array>[] = [];
    let a = matrix;
    while (a.rowCount > COARSEST_ROWS) {
      const entries = diagonal(a);
      const prolongation = smoothedAggregation(a, entries);
      const restriction = transpose(prolongation);
      levels.push(this.level(a, inverted(entries), prolongation, restriction));
      // Without progress, as where every row follows a link of its own, the smoother alone must do.
      const stuck = prolongation.columnCount > 0.9 * a.rowCount;
      a = multiply(restriction, multiply(a, prolongation));
      if (stuck) break;
    }
    this.cycle = vCycle(levels, a.rowCount > COARSEST_ROWS ? async (x) => void x.fill(0) : this.exactSolver(a));
    this.work = [0, 1, 2].map(() => allocate("f64", matrix.rowCount));
  }

  /**
   * Conjugate gradients from zero, until the energy norm of a step falls to `tolerance`. A small residual would prove
   * little: at high contrast it hides large errors in the slowest modes. Destroys `r`.
   */
  async solve(x: Float64Array, r: Float64Array, tolerance: number, maxCycles: number): Promise<number> {
    const [z, direction, image] = this.work;
    x.fill(0);
    let [cycles, before] = [0, Infinity];
    while (cycles++ < maxCycles) {
      await this.cycle(z, r, false);
      const rho = dot(r, z);
      update(direction, rho / before, z, 1);
      this.product(image, this.matrix, direction);
      const step = rho / dot(direction, image);
      if (!(step > 0 && step < Infinity)) break;
      update(x, 1, direction, step);
      if (step * rho <= tolerance ** 2) break;
      update(r, 1, image, -step);
      before = rho;
    }
    return cycles;
  }

  private product(out: Float64Array, a: SparseMatrix, x: Float64Array, keep = 0, sign = 1): void {
    this.runtime.get(productKernel)({ out, x, keep, sign, ...a }, 0, a.rowCount);
  }

  /** Sweeps the colours forward on the way down and backward on the way up, so that the cycle is symmetric. */
  private level(
    a: SparseMatrix,
    inverseDiagonal: Float64Array,
    up: SparseMatrix,
    down: SparseMatrix,
  ): MultigridLevel<Float64Array> {
    const { rows, colours } = colouring(a);
    const relax = this.runtime.bind(sweepKernel, { inverseDiagonal, rows, ...a });
    const sweep = (x: Float64Array, b: Float64Array, order: typeof colours) => {
      for (const [begin, end] of order) relax({ x, b }, begin, end);
    };
    const r = allocate("f64", a.rowCount);
    return {
      coarse: { x: allocate("f64", down.rowCount), b: allocate("f64", down.rowCount) },
      smoothBefore: async (x, b, hasGuess) => sweep(hasGuess ? x : x.fill(0), b, colours),
      smoothAfter: async (x, b) => sweep(x, b, colours.toReversed()),
      residual: async (x, b) => {
        r.set(b);
        this.product(r, a, x, 1, -1);
        return r;
      },
      restrict: async (coarse, fine) => this.product(coarse, down, fine),
      prolong: (fine, coarse, add) => this.product(fine, up, coarse, Number(add)),
    };
  }

  private exactSolver(a: SparseMatrix): Preconditioner<Float64Array> {
    const [n, dense] = [padded(a.rowCount), new Dense(this.runtime)];
    const [inverse, right, solution] = [n * n, n, n].map((length) => allocate("f64", length));
    for (let i = 0; i < a.rowCount; i++) {
      for (let e = a.starts[i]; e < a.starts[i + 1]; e++) inverse[i * n + a.columns[e]] = a.values[e];
    }
    dense.invert(inverse, n);
    return async (x, b) => {
      right.set(b);
      dense.multiply(solution, inverse, right);
      x.set(solution.subarray(0, a.rowCount));
    };
  }
}

function inverted(values: Float64Array): Float64Array {
  const result = allocate("f64", values.length);
  for (let i = 0; i < values.length; i++) result[i] = values[i] > 0 ? 1 / values[i] : 0;
  return result;
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** y = keep y + factor x */
function update(y: Float64Array, keep: number, x: Float64Array, factor: number): void {
  for (let i = 0; i < y.length; i++) y[i] = keep * y[i] + factor * x[i];
}
