/** The library. Everything public is named here. */
export type { RunOptions } from "../coordinator/options.js";
export type { ProbeSummary, StepSummary, Summary } from "../coordinator/results/summary.js";
export { run } from "../coordinator/run.js";
export type { Progress } from "../proto/payloads.js";
// The weak-form layer, for `model: equation`.
export {
  brezziDouglasMarini,
  continuous,
  continuousOnFaces,
  discontinuous,
  type Family,
  onFaces,
  raviartThomas,
} from "./fem/elements/families.js";
export { defineEquation, type Equation } from "./fem/weak/equation.js";
export { div, type FieldValue, grad, type InCell, type OnSide, strain, type WeakForm } from "./fem/weak/form.js";
export {
  abs,
  dot,
  identity,
  inner,
  outer,
  sqrt,
  stack,
  sum,
  symmetric,
  type Tensor,
  trace,
  transpose,
} from "./fem/weak/tensor.js";
export type { Case } from "./models/registry.js";
export { PorolithError } from "./runtime/errors.js";
