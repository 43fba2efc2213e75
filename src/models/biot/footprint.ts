import type { BiotProblem } from "../../case/problem.js";
import type { Precision } from "../../kernel/language.js";
import type { Footprint } from "../model.js";
import type { BiotSpace } from "./space.js";

export function biotFootprint(_problem: BiotProblem, _space: BiotSpace, _precision: Precision): Footprint {
  return { bytesPerSite: 700, bytesPerFineCell: 700, bytesPerRank: 30e6, iterations: 11 };
}
