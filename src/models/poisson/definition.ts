/** Poisson's problem, on a grid, a mesh or a shape. */

import type { KeyHelp } from "../../case/help.js";
import type { Immersed, OnGrid, OnMesh } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import { gridPhysics } from "../common/grid/physics.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { ModelDefinition } from "../definition.js";
import { poissonSchemeOf, resolveImmersion } from "../immersed/immersion.js";
import { immersedPhysics } from "../immersed/physics.js";
import { immersedPoisson } from "../immersed/poisson.js";
import { resolvePoisson } from "./case.js";
import { poissonOnMesh } from "./mesh.js";
import { poissonOnGrid } from "./model.js";
import type { PoissonProblem } from "./problem.js";
import { poissonSchema } from "./schema.js";

const HELP: KeyHelp = {
  value: "The value of the unknown in Poisson's problem.",
  "sources.value": "The right-hand side of -div grad u.",
};

export const poisson = {
  schema: poissonSchema,
  help: HELP,
  read({ document }) {
    const raw = validate(poissonSchema, document);
    const scheme = poissonSchemeOf(raw);
    return {
      raw,
      system: {
        fields: ["value"],
        multipliers: [],
        immersed: scheme && { scheme, solverDefaults: scheme === "immersed" ? { method: "cg" } : {} },
      },
      resolveModel: (reader, degree) => ({
        ...resolvePoisson(raw, reader),
        ...(scheme && { immersion: resolveImmersion(raw, scheme, degree, reader) }),
      }),
    };
  },
  physics(problem: PoissonProblem & (OnGrid | OnMesh | Immersed)) {
    if ("immersion" in problem) return immersedPhysics(problem, immersedPoisson(problem));
    return "mesh" in problem
      ? meshPhysics(problem, poissonOnMesh(problem))
      : gridPhysics(problem, poissonOnGrid(problem), ["value"]);
  },
} satisfies ModelDefinition;
