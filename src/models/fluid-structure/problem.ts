/** The checked problem of `model: fluid-structure`. */
import type { Formula } from "../../case/formula.js";
import type { OnMesh } from "../../case/problem.js";
import type { NewtonSettings } from "../../solve/newton.js";
import type { BiotProblem, Material } from "../common/problem.js";

export type Phase = "fluid" | "elastic" | "rigid";

/** It has a solid if some material is elastic, and is viscous if it has a fluid. */
export interface FluidStructureProblem extends Omit<BiotProblem, "model" | "materials"> {
  readonly model: "fluid-structure";
  /** An entry without a phase leaves that of its cells as it is. */
  readonly materials: readonly (Material & { readonly phase?: Phase })[];
  /** Of time: that of each body of fluid with no open side. */
  readonly meanPressure?: Formula;
  readonly newton: NewtonSettings;
}

export type FluidStructureMeshProblem = FluidStructureProblem & OnMesh;
