/** The loop over colours that the Schwarz smoothers on meshes and on trees share. */
import type { Context } from "../context.js";
import type { Correction } from "./smoothing.js";

/** The rank's work on one colour: it adds to x the solutions of that colour's patches for the residual b - A x. */
export type ColourStep = (x: Float64Array, b: Float64Array) => void | Promise<void>;

/** What a sweep needs of the level that it runs on. */
export interface SweptLevel {
  readonly context: Context;
  /** The depth under which the time is recorded; 0 for the finest level. */
  readonly depth: number;
  /** Updates the halo of a vector. */
  update(vector: Float64Array): Promise<void>;
}

/**
 * Returns the sweep that takes the steps in order. A halo update follows each, so that the next colour sees its result.
 */
export function colourSweep(level: SweptLevel, steps: readonly ColourStep[]): Correction {
  return async (x, b) => {
    for (const step of steps) {
      await level.context.clock.timeAsync("patches", async () => step(x, b), level.depth);
      await level.update(x);
    }
  };
}
