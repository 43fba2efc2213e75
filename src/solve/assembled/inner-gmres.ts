/** GMRES as a preconditioner, for an inexact solve within another Krylov method. */
import { gmresCycle } from "../krylov/gmres.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { plainShape, Vectors } from "../vectors.js";
import type { FieldBlock } from "./field-block.js";
import { nodeProductKernel } from "./row-products.js";

/**
 * Returns a solve on a field block, from zero, that stops when the weighted residual has fallen by `reduction`, or
 * after `length` steps. It is not linear in b.
 */
export function innerGmres(
  { level, weights }: FieldBlock,
  precondition: Preconditioner<Float64Array>,
  { reduction, length }: { readonly reduction: number; readonly length: number },
): Preconditioner<Float64Array> {
  const { space, matrix, context } = level;
  const vectors = new Vectors(plainShape(space.length, space.ownCount), context);
  const ownWeights = vectors.create("f32");
  const image = vectors.create("f64");
  ownWeights.set(weights.subarray(0, space.ownCount));
  const allocatedOnDemand = () => {
    const made: Float64Array[] = [];
    return (i: number) => (made[i] ??= vectors.create("f64"));
  };
  const basis = allocatedOnDemand();
  const direction = allocatedOnDemand();
  const multiply = context.kernels.bind(nodeProductKernel, { ...matrix, out: image });

  return async (x, b) => {
    image.set(b);
    vectors.weigh(basis(0), image, ownWeights, image, 0);
    const norm = await vectors.norm(basis(0));
    const system = {
      basis,
      async apply(out: Float64Array, z: Float64Array) {
        context.clock.time("residual", () => multiply({ x: z }, 0, space.ownCount), level.levelSpace.depth);
        vectors.weigh(out, image, ownWeights, image, 0);
      },
      products: vectors.products.bind(vectors),
      combine: vectors.addAndMeasure.bind(vectors),
      // The cycle takes basis(0) for A x - b, but here it is b, so the factors change sign.
      advance: (directions: readonly Float64Array[], factors: readonly number[]) =>
        vectors.add(
          x.fill(0),
          directions,
          factors.map((factor) => -factor),
        ),
    };
    await gmresCycle(system, norm, { goal: reduction * norm, length }, async (j, size) => {
      vectors.unweight(image, basis(j), ownWeights, 1 / size);
      await level.update(image);
      await precondition(direction(j), image, false);
      return direction(j);
    });
  };
}
