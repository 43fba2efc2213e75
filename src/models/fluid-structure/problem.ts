/** The checked problem of `model: fluid-structure`. */
import type { Formula } from "../../case/formula.js";
import type { OnMesh } from "../../case/problem.js";
import type { NewtonSettings } from "../../solve/newton.js";
import type { BiotProblem, Material } from "../common/problem.js";

export type Phase = "fluid" | "elastic" | "rigid";

/**
 * A checked case of flow around bodies. `hasSolid` says that some material is elastic, and `isViscous` that there is a
 * fluid.
 */
export interface FluidStructureProblem extends Omit<BiotProblem, "model" | "materials"> {
  readonly model: "fluid-structure";
  /** An entry without a phase leaves that of its cells as it is. */
  readonly materials: readonly (Material & { readonly phase?: Phase })[];
  /** The mean pressure of each body of fluid that has no open side, as a function of time. */
  readonly meanPressure?: Formula;
  readonly newton: NewtonSettings;
}

export type FluidStructureMeshProblem = FluidStructureProblem & OnMesh;
