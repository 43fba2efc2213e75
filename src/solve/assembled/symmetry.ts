/** A cheap test of whether a level's matrix is symmetric. */
import type { Level } from "./level.js";
import { nodeProductKernel } from "./row-products.js";

/**
 * The test vectors are sines of squared global numbers. Those are reduced by this prime, to keep the arguments
 * accurate.
 */
const PERIOD = 9973;
const TOLERANCE = 1e-8;

/** Tells whether u'Av = v'Au, to rounding, for two pseudo-random vectors of free unknowns. */
export async function isSymmetric({ space, matrix, weights, context }: Level): Promise<boolean> {
  const testVector = (frequency: number) => {
    const x = space.vector();
    for (let i = 0; i < x.length; i++)
      x[i] = weights[i] * Math.sin(frequency * (space.numbering.numberAt(i) % PERIOD) ** 2);
    return x;
  };
  const productWith = (x: Float64Array) => {
    const out = space.vector();
    context.kernels.get(nodeProductKernel)({ ...matrix, out, x }, 0, space.ownCount);
    return out;
  };
  const u = testVector(1.7);
  const v = testVector(2.9);
  const au = productWith(u);
  const av = productWith(v);
  const sums = new Float64Array(2);
  for (let i = 0; i < space.ownCount; i++) {
    sums[0] += v[i] * au[i] - u[i] * av[i];
    sums[1] += (v[i] * au[i]) ** 2;
  }
  const [difference, square] = await context.comm.sum(sums);
  return Math.abs(difference) <= TOLERANCE * Math.sqrt(square);
}
