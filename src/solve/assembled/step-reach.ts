/** Says for which other step lengths a preconditioner on a mesh is worth keeping. */
import type { StepReach } from "../system-solver.js";
import type { PreconditionerSpec, WeakDiscretisation } from "./discretisation.js";
import { defaultPreconditionerOf } from "./preconditioners.js";

/** Old factors overshoot on a block that has grown, and over-relaxed sweeps diverge once it has grown by 2 / 1.2. */
const LARGEST_STIFFENING = 1.55;
/** On a block that has shrunk they only fall short. Up to this factor, that costs less than a set-up. */
const LARGEST_SOFTENING = 8;

/**
 * Returns the reach of multigrid, or of a factorisation that stands in for it by default. Any other preconditioner is
 * chosen for what it does on the matrix itself, and convection changes the matrix in every step, so those have none.
 */
export function reachOf(discretisation: WeakDiscretisation, chosen?: PreconditionerSpec): StepReach | undefined {
  if (discretisation.convection) return undefined;
  const spec = chosen ?? defaultPreconditionerOf(discretisation);
  const shortest = 1 / LARGEST_STIFFENING;
  if (spec.type === "multigrid")
    return { shortest, longest: discretisation.softensWithStep ? LARGEST_SOFTENING : LARGEST_STIFFENING };
  return !chosen && spec.type === "direct" ? { shortest, longest: LARGEST_SOFTENING } : undefined;
}
