/** Poisson's problem on an unstructured mesh, stated as an `Equation`. */
import type { OnMesh } from "../../case/problem.js";
import { continuous } from "../../fem/elements/families.js";
import { defineEquation } from "../../fem/weak/equation.js";
import { grad } from "../../fem/weak/form.js";
import { dot } from "../../fem/weak/tensor.js";
import { InputError } from "../../runtime/errors.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import { equationOnMesh } from "../equation/model.js";
import type { PoissonProblem } from "./problem.js";

const poisson = defineEquation({
  fields: (degree) => ({ value: continuous(degree) }),
  sources: { load: {} },
  boundaries: { value: { prescribes: "value" }, flux: {} },
  matrix: () => ({ cells: ({ trial, test }) => dot(grad(trial.value), grad(test.value)) }),
  right: () => ({
    cells: (cell) => cell.given("load").times(cell.test.value),
    boundary: (side) => side.given("flux").times(side.test.value).times(-1),
  }),
});

export function poissonOnMesh(problem: PoissonProblem & OnMesh): MeshEquations {
  const { load, exact, source } = problem;
  if (!problem.boundaries.some(({ kind }) => kind === "value"))
    throw new InputError(`${source}: boundaries: no face has a value, which leaves a constant free`);
  const boundaries = problem.boundaries.map((entry) => ({ ...entry, values: { [entry.kind]: [entry.value] } }));
  const values = {
    materials: [],
    initial: {},
    boundaries,
    sources: { ...(load && { load: [load] }) },
    exact: { ...(exact && { value: [exact] }) },
  };
  return equationOnMesh({ ...problem, ...values }, poisson, "value");
}
