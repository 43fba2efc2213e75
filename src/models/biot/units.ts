/** Chooses the units in which Biot's system is solved. */
import type { BiotProblem } from "../common/problem.js";
import type { ProblemStatistics } from "../model.js";

/** The units in which the system is solved, in SI. Its numbers are then near 1, whatever the scale of the problem. */
export interface SolverUnits {
  /** The unit of coordinates and displacement. */
  readonly length: number;
  readonly stress: number;
  /** The length of the first step. For a steady state, the time in which the fastest flow crosses a cell. */
  readonly time: number;
}

export function unitsOf(
  { time: { end, steps }, viscosity, hasSolid }: BiotProblem,
  { stressUnit, mostPermeability, mostViscosity = 0, mostStorage = 0 }: ProblemStatistics,
  length: number,
): SolverUnits {
  const friction = Math.max((viscosity * length ** 2) / (mostPermeability || 1), mostViscosity);
  if (steps.kind === "steady") return { length, stress: stressUnit, time: friction / stressUnit };
  const time = steps.kind === "equal" ? end / steps.count : steps.kind === "given" ? steps.lengths[0] : steps.first;
  // Without a solid: the pressure that empties a cell in one step, by flow or from storage.
  const stress = hasSolid ? stressUnit : 2 ** Math.round(Math.log2(Math.min(friction / time, 1 / mostStorage)));
  return { length, stress, time };
}
