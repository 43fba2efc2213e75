/** How the sweeps of a smoother are put around a coarse correction, on vectors with ghosts. */
import { addScaled, range } from "../../runtime/util.js";
import type { CycleOptions } from "./cycle-options.js";
import type { Preconditioner } from "./v-cycle.js";

/** Improves x, which has valid ghosts before and after, as b must. */
export type Correction = (x: Float64Array, b: Float64Array) => Promise<void>;

/** Over patches: by rising colour, by falling colour, and all at once. The residual is frozen within a colour. */
export type Sweeps = Record<"forward" | "backward" | "additive", Correction>;

/** One after the other, from zero unless there is a guess. */
export function inTurn(corrections: readonly Correction[]): Preconditioner<Float64Array> {
  return async (x, b, hasGuess) => {
    if (!hasGuess) x.fill(0);
    for (const correct of corrections) await correct(x, b);
  };
}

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
  const alone = inTurn([additive]);
  const term = vector();
  const beside: Correction = async (x, b) => {
    await alone(term, b, false);
    addScaled(x, term, 1);
  };
  return { before: [], after: [beside] };
}
