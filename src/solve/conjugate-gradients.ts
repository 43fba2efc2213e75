/**
 * Conjugate gradients for a spread matrix, with one sum over the ranks a step (Chronopoulos and Gear, "s-step iterative
 * methods for symmetric linear systems").
 */
import { ExactSums } from "../comm/exact-sums.js";
import { allocate } from "../kernel/memory.js";
import type { Context } from "./context.js";
import type { Preconditioner } from "./multigrid.js";
import { productKernel } from "./sparse-kernels.js";
import type { SpreadMatrix } from "./spread-matrix.js";

/**
 * Solves A x = r from zero, until the energy norm of a step falls to `tolerance`. A small residual would prove little: at
 * high contrast it hides large errors in the slowest modes. Destroys `r`, and returns the count of steps.
 */
export type EnergySolver = (x: Float64Array, r: Float64Array, tolerance: number, maxSteps: number) => Promise<number>;

export function conjugateGradients(
  { rows, numbering, ghosts }: SpreadMatrix,
  precondition: Preconditioner<Float64Array>,
  { kernels, comm, clock }: Context,
): EnergySolver {
  const n = rows.rowCount;
  const z = allocate("f64", numbering.length);
  const [az, direction, image] = [0, 1, 2].map(() => allocate("f64", n));
  const multiply = kernels.bind(productKernel, { out: az, x: z, keep: 0, ...rows });

  function advance(x: Float64Array, r: Float64Array, beta: number, alpha: number): void {
    for (let i = 0; i < n; i++) {
      direction[i] = z[i] + beta * direction[i];
      image[i] = az[i] + beta * image[i];
      x[i] += alpha * direction[i];
      r[i] -= alpha * image[i];
    }
  }

  return async (x, r, tolerance, maxSteps) => {
    x.fill(0);
    let [steps, rhoBefore, energy] = [0, Infinity, 0];
    while (steps++ < maxSteps) {
      await precondition(z, r, false);
      await clock.timeAsync("exchange", () => ghosts.update(z));
      multiply({}, 0, n);
      const sums = new ExactSums(2);
      for (const [i, vector] of [r, az].entries()) sums.addProducts(i, vector, z);
      const [rho, zAz] = await clock.timeAsync("reduction", () => sums.total(comm));
      // The new direction z + beta p is conjugate to p, which gives its energy without a product of its own.
      const beta = rho / rhoBefore;
      energy = zAz - beta * beta * energy;
      const alpha = rho / energy;
      if (!(alpha > 0 && alpha < Infinity)) break;
      advance(x, r, beta, alpha);
      if (alpha * rho <= tolerance ** 2) break;
      rhoBefore = rho;
    }
    return steps;
  };
}
