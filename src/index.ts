/** The library. Everything public is named here. */
export type { RunOptions } from "../coordinator/options.js";
export { run } from "../coordinator/run.js";
export type { ProbeSummary, StepSummary, Summary } from "../coordinator/summary.js";
export type { Progress } from "../proto/payloads.js";
export type { Case } from "./case/schema.js";
export { PorolithError } from "./errors.js";
