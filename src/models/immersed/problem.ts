/** The checked problems that are solved on a shape in a grid. */
import type { Immersed } from "../../case/problem.js";
import type { NewtonSettings } from "../../solve/newton.js";
import type { BiotProblem } from "../common/problem.js";
import type { PoissonProblem } from "../poisson/problem.js";

export interface NavierStokesProblem extends BiotProblem {
  /** The fluid's density. Without it there is no inertia, and the flow is Stokes flow. */
  readonly density?: number;
  readonly newton: NewtonSettings & { readonly isPicard: boolean };
}

export type ImmersedProblem = (PoissonProblem | BiotProblem | NavierStokesProblem) & Immersed;
