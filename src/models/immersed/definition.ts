/** The two models that are solved only on a shape in a grid. */

import type { KeyHelp } from "../../case/help.js";
import type { Immersed } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import type { BiotProblem } from "../common/problem.js";
import type { ModelDefinition } from "../definition.js";
import { resolveElasticity, resolveNavierStokes } from "./case.js";
import { immersedElasticity } from "./elasticity.js";
import { finiteCellFlow } from "./flow.js";
import { resolveImmersion } from "./immersion.js";
import { immersedPhysics } from "./physics.js";
import type { NavierStokesProblem } from "./problem.js";
import { elasticitySchema, navierStokesSchema } from "./schema.js";

const HELP: KeyHelp = {
  "newton.method": "Picard's takes more steps, and converges from farther away. Default newton.",
  basis: "The basis of the scheme immersed. Default splines.",
  ghost: "The weight of cutfem's ghost penalty, or one for each derivative. Default 0.08.",
  fictitious: "The share of the fluid's stiffness that the cells outside have. Default 1e-10.",
};

export const elasticity = {
  schema: elasticitySchema,
  help: HELP,
  read({ document }) {
    const raw = validate(elasticitySchema, document);
    return {
      raw,
      degree: 2,
      system: {
        fields: ["displacement"],
        multipliers: [],
        immersed: { scheme: "immersed", solverDefaults: { method: "cg" } },
      },
      resolveModel: (reader, degree) => ({
        ...resolveElasticity(raw, reader),
        immersion: resolveImmersion(raw, "immersed", degree, reader),
      }),
    };
  },
  physics: (problem: BiotProblem & Immersed) => immersedPhysics(problem, immersedElasticity(problem)),
} satisfies ModelDefinition;

export const navierStokes = {
  schema: navierStokesSchema,
  help: HELP,
  read({ document }) {
    const raw = validate(navierStokesSchema, document);
    // Newton's method gains nothing from solving its steps more exactly.
    const solverDefaults = raw.fluid.density === undefined ? {} : { tolerance: 1e-2 };
    return {
      raw,
      system: {
        fields: ["velocity", "pressure"],
        multipliers: ["pressure"],
        isUnsymmetric: true,
        immersed: { scheme: "finite-cell", solverDefaults },
      },
      resolveModel: (reader, degree) => ({
        ...resolveNavierStokes(raw, reader),
        immersion: resolveImmersion(raw, "finite-cell", degree, reader),
      }),
    };
  },
  physics: (problem: NavierStokesProblem & Immersed) => immersedPhysics(problem, finiteCellFlow(problem)),
} satisfies ModelDefinition;
