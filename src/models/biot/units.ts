import type { BiotProblem } from "../../case/problem.js";
import { stepLength } from "../../case/schedule.js";
import { Grid } from "../../mesh/grid.js";
import { lengthUnit } from "../geometry.js";
import type { Survey } from "../model.js";

/** The units in which the system is solved, in SI. Its numbers are then near 1, whatever the scale of the problem. */
export interface Units {
  /** Of coordinates and displacement. */
  readonly length: number;
  readonly stress: number;
  /** One time step. */
  readonly time: number;
  readonly flux: number;
}

export function unitsOf({ grid, time }: BiotProblem, { stressUnit }: Survey): Units {
  const [length, step] = [lengthUnit(new Grid(grid)), stepLength(time)];
  return { length, stress: stressUnit, time: step, flux: length / step };
}
