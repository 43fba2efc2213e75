import type { Problem } from "../case/problem.js";
import type { Space } from "../fem/space.js";
import { biotModel } from "./biot/model.js";
import { BiotSpace } from "./biot/space.js";
import { surveyBiot } from "./biot/survey.js";
import type { Footprint, Model, Survey } from "./model.js";

export function spaceOf({ grid, degree }: Problem): Space {
  return new BiotSpace(grid.widths.length, degree);
}

/** Checks all that can only be checked on the whole mesh. */
export function survey(problem: Problem): Survey {
  return surveyBiot(problem);
}

export function modelOf(problem: Problem, survey: Survey): Model {
  return biotModel(problem, survey);
}

export function footprintOf(_problem: Problem): Footprint {
  return { bytesPerSite: 700, bytesPerFineCell: 700, bytesPerRank: 30e6, iterations: 11 };
}
