/** The choice of a homogenised law for coarse meshes. The solver passes it on to the model unread. */
import type { CycleOptions } from "../solve/multigrid/cycle-options.js";

export const COARSE_OPERATORS = ["brinkman", "darcy", "stokes"] as const;

/** The homogenised operator that a model is to use on meshes too coarse to resolve its geometry. */
export interface CoarseOptions {
  readonly operator: (typeof COARSE_OPERATORS)[number];
  /** The coefficient tensor of its zeroth-order term, row by row. */
  readonly drag?: readonly (readonly number[])[];
  /** The cell width above which it applies. By default it applies on all meshes but the finest. */
  readonly above?: number;
}

/** The options of a cycle, with those that the model applies itself. */
export interface CaseCycleOptions extends CycleOptions {
  readonly coarse?: CoarseOptions;
}
