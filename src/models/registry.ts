/** The models, by the names that cases know them by. This is the only list of them. */
import type { z } from "zod";
import type { Problem } from "../case/problem.js";
import { biot, biotBrinkman, darcy } from "./biot/definition.js";
import type { ModelDefinition } from "./definition.js";
import { ownEquation } from "./equation/definition.js";
import { fluidStructure } from "./fluid-structure/definition.js";
import { elasticity, navierStokes } from "./immersed/definition.js";
import type { Physics } from "./model.js";
import { poisson } from "./poisson/definition.js";
import { imagePermeability } from "./pore-scale/definition.js";
import { stokes } from "./stokes/definition.js";
import { thermoPoroelastic } from "./thermal/definition.js";
import { poroViscoelastic, thermoViscoelastic } from "./viscoelastic/definition.js";

const DEFINITIONS = {
  biot,
  "biot-brinkman": biotBrinkman,
  darcy,
  stokes,
  "thermo-poroelastic": thermoPoroelastic,
  "poro-viscoelastic": poroViscoelastic,
  "thermo-viscoelastic": thermoViscoelastic,
  elasticity,
  "navier-stokes": navierStokes,
  "fluid-structure": fluidStructure,
  permeability: imagePermeability,
  poisson,
  equation: ownEquation,
};

export const MODELS: Readonly<Record<string, ModelDefinition>> = DEFINITIONS;

/** The model of a case that names none. */
export const DEFAULT_MODEL = "biot";

/** A case, as it is written in a case file. */
export type Case = z.infer<(typeof DEFINITIONS)[keyof typeof DEFINITIONS]["schema"]>;

export const physicsOf = (problem: Problem): Physics => MODELS[problem.model].physics(problem);
