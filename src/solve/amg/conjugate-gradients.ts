/**
 * Conjugate gradients for a distributed matrix, with one allreduce an iteration (Chronopoulos and Gear, "s-step iterative
 * methods for symmetric linear systems").
 */
import { ExactSums } from "../../comm/exact-sums.js";
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import type { DistributedMatrix } from "../sparse/distributed-matrix.js";
import { productKernel } from "../sparse/kernels.js";
import { ROW_GRAIN } from "../sparse/matrix.js";

/**
 * A solve ends once the energy norm of a step falls to `absolute`, or to `relative` times that of the solution. A small
 * residual would prove little: at high contrast it hides large errors in the slowest modes.
 */
export interface EnergyStop {
  readonly absolute?: number;
  readonly relative?: number;
  readonly maxSteps: number;
}

/** Solves A x = r from zero. Destroys `r`, and returns the count of steps. */
export type EnergySolver = (x: Float64Array, r: Float64Array, stop: EnergyStop) => Promise<number>;

const INPUT = reads("f64");
const OUTPUT = writes("f64");

/** Updates all vectors in one pass: p = z + beta p, A p = A z + beta A p, x += alpha p, r -= alpha A p. `image` is A p. */
const advanceKernel = defineKernel(
  {
    name: "conjugate-step",
    grain: 8 * ROW_GRAIN,
    signature: {
      x: OUTPUT,
      r: OUTPUT,
      direction: OUTPUT,
      image: OUTPUT,
      z: INPUT,
      az: INPUT,
      alpha: "f64",
      beta: "f64",
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      k.store(p.direction, i, k.read(p.z, i).plus(p.beta.times(k.read(p.direction, i))));
      k.store(p.image, i, k.read(p.az, i).plus(p.beta.times(k.read(p.image, i))));
      k.addTo(p.x, i, p.alpha.times(k.read(p.direction, i)));
      k.addTo(p.r, i, p.alpha.times(k.read(p.image, i)).times(-1));
    }),
);

/** Computes the terms of the dot product (v, z), for `ExactSums` to add up. */
const termsKernel = defineKernel(
  { name: "conjugate-terms", grain: 8 * ROW_GRAIN, signature: { terms: OUTPUT, v: INPUT, z: INPUT } },
  (k, p, begin, end) => k.loop(begin, end, (i) => k.store(p.terms, i, k.read(p.v, i).times(k.read(p.z, i)))),
);

export const CG_KERNELS = [advanceKernel, termsKernel, ExactSums.kernel];

/** Returns a preconditioned CG solver for the matrix. */
export function conjugateGradients(
  { rows, numbering, ghosts }: DistributedMatrix,
  precondition: Preconditioner<Float64Array>,
  { kernels, comm, clock }: Context,
): EnergySolver {
  const n = rows.rowCount;
  const z = allocate("f64", numbering.length);
  const az = allocate("f64", n);
  const direction = allocate("f64", n);
  const image = allocate("f64", n);
  const terms = allocate("f64", n);
  const multiply = kernels.bind(productKernel, { out: az, x: z, keep: 0, ...rows });

  const products = kernels.bind(termsKernel, { terms, z });
  const advance = kernels.bind(advanceKernel, { direction, image, z, az });

  return async (x, r, { absolute = 0, relative = 0, maxSteps }) => {
    x.fill(0);
    let steps = 0;
    let rhoOld = Infinity;
    let energy = 0;
    let solutionEnergy = 0;
    while (steps++ < maxSteps) {
      await precondition(z, r, false);
      await clock.timeAsync("exchange", () => ghosts.update(z));
      multiply({}, 0, n);
      const sums = new ExactSums(2, { kernels, comm });
      for (const [i, v] of [r, az].entries()) {
        products({ v }, 0, n);
        clock.time("sums", () => sums.addAll(i, terms));
      }
      const [rho, zAz] = await clock.timeAsync("reduction", () => sums.total());
      // The new direction z + beta p is conjugate to p, which gives its energy without a product of its own.
      const beta = rho / rhoOld;
      energy = zAz - beta * beta * energy;
      const alpha = rho / energy;
      if (!(alpha > 0 && alpha < Infinity)) break;
      advance({ x, r, alpha, beta }, 0, n);
      solutionEnergy += alpha * rho;
      if (alpha * rho <= absolute ** 2 + relative ** 2 * solutionEnergy) break;
      rhoOld = rho;
    }
    return steps;
  };
}
