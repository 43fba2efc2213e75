/** A weak form of the user's own, from a module that declares its keys. */

import { resolve } from "node:path";
import type { KeyHelp } from "../../case/help.js";
import type { OnMesh } from "../../case/problem.js";
import { validate } from "../../case/validation.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { ModelDefinition } from "../definition.js";
import { resolveEquation } from "./case.js";
import { equationOnMesh } from "./model.js";
import { loadEquation } from "./module.js";
import type { EquationProblem } from "./problem.js";
import { equationSchema, schemaFor } from "./schema.js";

const HELP: KeyHelp = {
  equation: "The JavaScript module that exports it, relative to this file.",
};

export const ownEquation = {
  schema: equationSchema,
  help: HELP,
  read(constants) {
    const { document, folder } = constants;
    const path = resolve(folder, validate(equationSchema, document).equation);
    const equation = constants.reading(["equation"], () => loadEquation(path));
    const schema = schemaFor(equation);
    // The equation's keys are known only now, and may be in either letter case too.
    document.respell();
    const raw = validate(schema, document);
    const system = { fields: Object.keys(equation.fields(raw.degree ?? 1)), multipliers: equation.multipliers ?? [] };
    return { raw, system, resolveModel: (reader) => resolveEquation(raw, equation, reader) };
  },
  physics: (problem: EquationProblem & OnMesh) =>
    meshPhysics(problem, equationOnMesh(problem, loadEquation(problem.equation.path))),
} satisfies ModelDefinition;
