/** Flexible conjugate gradients within a preconditioner, on a sparse matrix that one process holds whole. */
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { range } from "../../runtime/util.js";
import { type CgSystem, cgCycle } from "../krylov/recurrences.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { productKernel } from "../sparse/kernels.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { diagonalOf } from "./gauss-seidel.js";

const INPUT = reads("f64");
const OUTPUT = writes("f64");

/** Computes a dot product. No partition changes the order of its sum, so that need not be exact. */
const pairingKernel = defineKernel(
  { name: "serial-pairing", grain: SERIAL, signature: { total: OUTPUT, v: INPUT, z: INPUT } },
  (k, p, begin, end) => {
    const total = k.variable(0);
    k.loop(begin, end, (i) => total.add(k.read(p.v, i).times(k.read(p.z, i))));
    k.store(p.total, 0, total.get());
  },
);

/** Adds factor v to w, and sums scales w^2. */
const combineKernel = defineKernel(
  {
    name: "serial-combine",
    grain: SERIAL,
    signature: { total: OUTPUT, w: OUTPUT, v: INPUT, scales: INPUT, factor: "f64" },
  },
  (k, p, begin, end) => {
    const total = k.variable(0);
    k.loop(begin, end, (i) => {
      const entry = k.read(p.w, i).plus(p.factor.times(k.read(p.v, i)));
      k.store(p.w, i, entry);
      total.add(entry.times(k.read(p.scales, i)).times(entry));
    });
    k.store(p.total, 0, total.get());
  },
);

export const INNER_CG_KERNELS = [pairingKernel, combineKernel];

/** Solves from zero, and returns its count of steps. It is not linear in b. */
export type InnerSolver = (x: Float64Array, b: Float64Array) => Promise<number>;

/** An inner solve ends after `length` steps, or when what it watches has fallen by `reduction`. */
export interface InnerLimits {
  /**
   * The measure of progress: the residual, weighted by the diagonal, or the error in the energy norm. At high contrast the residual all but hides
   * errors without divergence, which have little energy for their size.
   */
  readonly watches: "residual" | "error";
  readonly reduction: number;
  readonly length: number;
}

/**
 * Returns an estimator of the remaining error, relative to the first step. It assumes that the next step shrinks as
 * much as the latest has.
 */
function errorEstimate(): (step: number) => number {
  let first = 0;
  let previous = 0;
  return (step) => {
    const shrinking = step < previous ? step / previous : 1;
    first = first || step;
    previous = step;
    return first && (shrinking * step) / first;
  };
}

/** Returns a preconditioned CG solver for the matrix. */
export function innerCg(
  a: SparseMatrix,
  precondition: Preconditioner<Float64Array>,
  { watches, reduction, length }: InnerLimits,
  kernels: KernelRuntime,
): InnerSolver {
  const n = a.rowCount;
  const total = new Float64Array(1);
  const basis = range(3).map(() => allocate("f64", n));
  const directions = range(2).map(() => allocate("f64", n));
  const multiply = kernels.bind(productKernel, { ...a, keep: 0 });
  const pair = kernels.bind(pairingKernel, { total });
  const add = kernels.bind(combineKernel, { total, scales: diagonalOf(a, -1) });
  const combine = (w: Float64Array, others: readonly Float64Array[], factors: readonly number[]) => {
    for (const [i, v] of others.entries()) add({ w, v, factor: factors[i] }, 0, n);
    return Math.sqrt(total[0]);
  };
  return async (x, b) => {
    const system: CgSystem<Float64Array> = {
      basis: (i) => basis[i],
      direction: (i) => directions[i],
      // In double precision, a direction of any length will do.
      precondition: (z, v) => precondition(z, v, false),
      apply: async (out, z) => multiply({ out: out.fill(0), x: z }, 0, n),
      pairing: async (v, z) => {
        pair({ v, z }, 0, n);
        return total[0];
      },
      combine: async (w, others, factors) => combine(w, others, factors),
      advance: (others, factors) => combine(x, others, factors),
    };
    x.fill(0);
    const norm = combine(basis[0].fill(0), [b], [-1]);
    let steps = 0;
    const limits = { goal: reduction, length, onStep: () => steps++ };
    if (watches === "error") await cgCycle(system, 1, { ...limits, errorAfter: errorEstimate() });
    else await cgCycle(system, norm, { ...limits, goal: reduction * norm });
    return steps;
  };
}
