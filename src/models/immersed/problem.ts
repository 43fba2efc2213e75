/** The checked problems that are solved on a shape in a grid. */
import type { Immersed } from "../../case/problem.js";
import type { NewtonSettings } from "../../solve/newton.js";
import type { BiotProblem } from "../common/problem.js";
import type { PoissonProblem } from "../poisson/problem.js";

export interface NavierStokesProblem extends BiotProblem {
  /** Without one, the flow is Stokes's. */
  readonly density?: number;
  readonly newton: NewtonSettings & { readonly isPicard: boolean };
}

export type ImmersedProblem = (PoissonProblem | BiotProblem | NavierStokesProblem) & Immersed;
