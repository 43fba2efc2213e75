/** The permeability of a voxel image, from Stokes flow in its pores. */
import type { KeyHelp } from "../../case/help.js";
import type { OnMesh } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { ModelDefinition } from "../definition.js";
import { boxOfImage, resolvePermeabilityCase } from "./case.js";
import { permeabilityOnMesh } from "./model.js";
import type { PermeabilityProblem } from "./problem.js";
import { permeabilitySchema } from "./schema.js";

const HELP: KeyHelp = {
  mirror: "Doubles the image along each axis by its reflection, so that opposite sides match.",
  solidPermeability: "Makes the solid porous. Default: it is tight.",
};

export const imagePermeability = {
  schema: permeabilitySchema,
  help: HELP,
  read(constants) {
    const raw = validate(permeabilitySchema, constants.document);
    return {
      raw,
      mesh: boxOfImage(raw, constants),
      degree: 0,
      system: {
        fields: ["velocity", "pressure"],
        multipliers: ["pressure"],
        inForms: { velocity: "flux" },
        hasDrag: true,
      },
      resolveModel: (reader) => resolvePermeabilityCase(raw, reader),
    };
  },
  physics: (problem: PermeabilityProblem & OnMesh) => meshPhysics(problem, permeabilityOnMesh(problem)),
} satisfies ModelDefinition;
