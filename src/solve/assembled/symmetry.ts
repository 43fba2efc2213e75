import type { Level } from "./level.js";
import { nodeProductKernel } from "./row-products.js";

/** Whether u'Av = v'Au, to rounding, for two rough vectors of free unknowns. */
export async function isSymmetric({ space, matrix, weights, context }: Level): Promise<boolean> {
  const [[u, image], [v, otherImage]] = [1.7, 2.9].map((pitch) => {
    const x = space.vector();
    const out = space.vector();
    for (let i = 0; i < x.length; i++) x[i] = weights[i] * Math.sin(pitch * (space.numbering.numberAt(i) % 9973) ** 2);
    context.kernels.get(nodeProductKernel)({ ...matrix, out, x }, 0, space.ownCount);
    return [x, out];
  });
  const sums = new Float64Array(2);
  for (let i = 0; i < space.ownCount; i++) {
    sums[0] += v[i] * image[i] - u[i] * otherImage[i];
    sums[1] += (v[i] * image[i]) ** 2;
  }
  const [difference, square] = await context.comm.sum(sums);
  return Math.abs(difference) <= 1e-8 * Math.sqrt(square);
}
