/** Biot's model, and the models that add a viscous term to it or leave out its solid. */

import type { KeyHelp } from "../../case/help.js";
import type { OnGrid, OnMesh } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import { gridPhysics } from "../common/grid/physics.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { BiotProblem } from "../common/problem.js";
import type { ModelDefinition } from "../definition.js";
import { fieldsOf, resolveBiot } from "./case.js";
import { biotOnGrid } from "./grid/model.js";
import { biotOnMesh } from "./mesh/model.js";
import type { FlowCase } from "./schema.js";
import { biotSchema, brinkmanSchema, darcySchema } from "./schema.js";
import { biotSystemOf, meshFor } from "./schemes/case.js";

const HELP: KeyHelp = {
  scheme:
    "The discretisation. Biot's default is hdiv, and its others need simplices. The continuous one of Stokes flow needs cubes.",
  flowStabilisation:
    "Of p1-p1-p0: the weight of the pressure's jumps in Darcy's law. Default 3; 0 is the published scheme.",
};

function physics(problem: BiotProblem & (OnGrid | OnMesh)) {
  if ("mesh" in problem) return meshPhysics(problem, biotOnMesh(problem));
  const vectors = problem.hasSolid ? ["displacement", "flux"] : ["flux"];
  const components = vectors.flatMap((name) => problem.grid.widths.map(() => name));
  return gridPhysics(problem, biotOnGrid(problem), [...components, "pressure"]);
}

export const biot = {
  schema: biotSchema,
  help: HELP,
  read({ document }) {
    const raw = validate<FlowCase>(biotSchema, document);
    return {
      raw,
      mesh: meshFor(raw, document),
      system: biotSystemOf(raw),
      resolveModel: (reader) => resolveBiot(raw, reader),
    };
  },
  physics,
} satisfies ModelDefinition;

/** A relative of Biot's model, which has the default scheme alone. */
function relative<Schema extends typeof brinkmanSchema | typeof darcySchema>(schema: Schema): ModelDefinition<Schema> {
  return {
    schema,
    help: {},
    read({ document }) {
      const raw = validate<FlowCase>(schema, document);
      const system = { fields: fieldsOf(raw), multipliers: ["pressure"], inForms: { velocity: "flux" } };
      return { raw, system, resolveModel: (reader) => resolveBiot(raw, reader) };
    },
    physics,
  };
}

export const biotBrinkman = relative(brinkmanSchema);
export const darcy = relative(darcySchema);
