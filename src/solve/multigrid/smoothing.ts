/** How the sweeps of a smoother are put around a coarse correction, on vectors with ghosts. */
import { addScaled, range } from "../../runtime/util.js";
import type { CycleOptions } from "./cycle-options.js";
import type { Preconditioner } from "./v-cycle.js";

/** Improves x as a solution of A x = b. Both come with valid ghosts, and x leaves with them. */
export type Correction = (x: Float64Array, b: Float64Array) => Promise<void>;

/**
 * The sweeps over a level's patches: by rising colour, by falling colour, and all at once. The residual is frozen
 * within a colour.
 */
export type Sweeps = Record<"forward" | "backward" | "additive", Correction>;

/** Returns the multiplicative composition of some corrections. It starts from zero unless there is a guess. */
export function inTurn(corrections: readonly Correction[]): Preconditioner<Float64Array> {
  return async (x, b, hasGuess) => {
    if (!hasGuess) x.fill(0);
    for (const correct of corrections) await correct(x, b);
  };
}

/** Returns a variant's pre- and post-smoothing steps, with `count` sweeps each. `vector` allocates a work vector. */
export function aroundCorrection(
  { forward, backward, additive }: Sweeps,
  variant: NonNullable<CycleOptions["variant"]>,
  count: number,
  vector: () => Float64Array,
): Record<"before" | "after", Correction[]> {
  const repeated = (sweep: Correction) => range(count).map(() => sweep);
  if (variant === "multiplicative") return { before: [], after: repeated(forward) };
  if (variant === "symmetric") return { before: repeated(backward), after: repeated(forward) };
  if (variant === "hybrid") return { before: repeated(additive), after: repeated(additive) };
  // The additive variant sweeps once from zero, whatever the coarse correction has found, and adds the two.
  const sweepFromZero = inTurn([additive]);
  const term = vector();
  const addSweep: Correction = async (x, b) => {
    await sweepFromZero(term, b, false);
    addScaled(x, term, 1);
  };
  return { before: [], after: [addSweep] };
}
