/** Slow flow around elastic and rigid bodies. */
import type { KeyHelp } from "../../case/help.js";
import { validate } from "../../case/validation.js";
import { cellsAsMesh } from "../common/mesh/cells-as-mesh.js";
import type { ModelDefinition } from "../definition.js";
import { resolveFluidStructure, systemOf } from "./case.js";
import { fluidStructurePhysics } from "./model.js";
import { fluidStructureSchema, LOWEST_DEGREE } from "./schema.js";

const HELP: KeyHelp = {
  meanPressure: "The mean pressure of a fluid with no open side. Default 0.",
  rigid: "An obstacle that neither moves nor lets fluid in.",
  "materials.solid": "Set to false, it makes these cells fluid again.",
  newton: "Settings of Newton's method.",
  "newton.tolerance": "The weighted residual over the weighted solution. Default 1e-10.",
  "newton.maxIterations": "For each step. Default 20.",
};

export const fluidStructure = {
  schema: fluidStructureSchema,
  help: HELP,
  read(constants) {
    const raw = validate(fluidStructureSchema, constants.document);
    return {
      raw,
      mesh: cellsAsMesh(raw, constants),
      degree: LOWEST_DEGREE,
      system: systemOf(raw),
      resolveModel: (reader) => resolveFluidStructure(raw, reader),
    };
  },
  physics: fluidStructurePhysics,
} satisfies ModelDefinition;
