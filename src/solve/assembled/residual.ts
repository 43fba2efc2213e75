/** Residuals on some of a level's unknowns, and the corrections that solvers make from them. */
import { share } from "../../kernel/memory.js";
import { addScaled, range } from "../../runtime/util.js";
import type { Correction } from "../multigrid/smoothing.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import type { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";
import { listedResidualKernel } from "./row-products.js";

/**
 * Returns a function that computes b - A x on the unknowns that are kept, and 0 elsewhere. The result has valid ghosts,
 * and the next call overwrites it.
 */
export function residualOn(
  level: Level,
  isKept: (unknown: number) => boolean,
): (x: Float64Array, b: Float64Array) => Promise<Float64Array> {
  const { space, matrix, context, levelSpace } = level;
  const out = level.space.vector();
  const rows = share("i32", range(space.ownCount).filter(isKept));
  const kernel = context.kernels.bind(listedResidualKernel, { ...matrix, rows, out });
  return async (x, b) => {
    context.clock.time("residual", () => kernel({ x, b }, 0, rows.length), levelSpace.depth);
    await level.update(out);
    return out;
  };
}

/** Returns the correction x += solve(b - A x) on a field block. */
export function correcting({ level, weights }: FieldBlock, solve: Preconditioner<Float64Array>): Correction {
  const residualOf = residualOn(level, (unknown) => weights[unknown] > 0);
  const change = level.space.vector();
  return async (x, b) => {
    await solve(change, await residualOf(x, b), false);
    addScaled(x, change, 1);
  };
}
