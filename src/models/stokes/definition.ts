/** Stokes flow: Brinkman's without a solid, or by a continuous scheme of its own. */

import type { OnGrid, OnMesh } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import { fieldsOf, resolveBiot } from "../biot/case.js";
import { biot } from "../biot/definition.js";
import { type FlowCase, stokesSchema } from "../biot/schema.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { BiotProblem } from "../common/problem.js";
import type { ModelDefinition } from "../definition.js";
import { continuousStokes } from "./continuous.js";

export const stokes = {
  schema: stokesSchema,
  help: {},
  read({ document }) {
    const raw = validate<FlowCase>(stokesSchema, document);
    const isContinuous = raw.scheme === "continuous";
    return {
      raw,
      degree: isContinuous ? 2 : 1,
      system: {
        fields: fieldsOf(raw),
        multipliers: ["pressure"],
        inForms: isContinuous ? undefined : { velocity: "flux" },
        hasDrag: !isContinuous,
      },
      resolveModel: (reader) => resolveBiot(raw, reader),
    };
  },
  physics(problem: BiotProblem & (OnGrid | OnMesh)) {
    if ("mesh" in problem && problem.scheme === "continuous") return meshPhysics(problem, continuousStokes(problem));
    return biot.physics(problem);
  },
} satisfies ModelDefinition;
