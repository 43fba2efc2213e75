/**
 * A norm may leave the mean of a field out of one of its terms. That is a dense change of rank one, which no sparse
 * matrix can store.
 */
import { ExactSums } from "../../comm/exact-sums.js";
import { addScaled } from "../../runtime/util.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { plainShape, Vectors } from "../vectors.js";
import type { FieldBlock } from "./field-block.js";
import { innerGmres } from "./inner-gmres.js";

const ACCURATE_SOLVE = { reduction: 1e-11, length: 50 };

/**
 * Turns a solver for the multipliers' block -A into one for -(A - z z'), where z = m / sqrt(sum of m) for the norm's
 * weights m. By Sherman and Morrison, with w = A^-1 z,
 *
 *     (A - z z')^-1 = A^-1 + w w' / (1 - z' w)
 *
 * The denominator is small just where it matters, so w is found accurately however inexact the solver is.
 */
export async function withoutMean(block: FieldBlock, solve: Preconditioner<Float64Array>) {
  const { level, weights } = block;
  const { space, context, data } = level;
  const rule = level.levelSpace.discretisation.withoutMean;
  if (!rule) return solve;
  const z = space.vector();
  const w = space.vector();
  const sums = new ExactSums(2, context);
  rule.weights.addTo(z, space, data, context.kernels);
  z.set(z.map((weight, i) => weight * Math.sign(weights[i])));
  sums.addAll(0, z.subarray(0, space.ownCount));
  for (const side of space.mesh.select("sides", ({ isBoundary = false }) => isBoundary))
    if (!data.conditions[rule.ifAll][side]) sums.add(1, 1);
  const [total, exceptions] = await sums.total();
  if (total === 0 || exceptions > 0) return solve;

  await level.update(z);
  await innerGmres(block, solve, ACCURATE_SOLVE)(w, z, false);
  await level.update(w);
  const vectors = new Vectors(plainShape(space.length, space.ownCount), context);
  const dotWithW = async (vector: Float64Array) => (await vectors.products(w, [vector]))[0];
  const denominator = Math.max(total + (await dotWithW(z)), total * ACCURATE_SOLVE.reduction);
  const corrected: Preconditioner<Float64Array> = async (x, b, hasGuess) => {
    const projection = await dotWithW(b);
    await solve(x, b, hasGuess);
    addScaled(x, w, -projection / denominator);
  };
  return corrected;
}
