import type { BiotKeys } from "../../case/problem.js";
import type { Survey } from "../model.js";

/** The units in which the system is solved, in SI. Its numbers are then near 1, whatever the scale of the problem. */
export interface Units {
  /** Of coordinates and displacement. */
  readonly length: number;
  readonly stress: number;
  /** The length of the first step. For a steady state, the time in which the fastest flow crosses a cell. */
  readonly time: number;
}

export function unitsOf(
  { time: { end, steps }, viscosity }: BiotKeys,
  { stressUnit, mostPermeability }: Survey,
  length: number,
): Units {
  const time =
    steps.kind === "steady"
      ? (viscosity * length ** 2) / (stressUnit * (mostPermeability || 1))
      : steps.kind === "equal"
        ? end / steps.count
        : steps.kind === "given"
          ? steps.lengths[0]
          : steps.first;
  return { length, stress: stressUnit, time };
}
