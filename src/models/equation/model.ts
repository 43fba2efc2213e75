/** Runs any `Equation`: a user's own, or one of the simpler models. */
import { refuseIdle } from "../../case/cell-values.js";
import { meshOf } from "../../case/mesh-source.js";
import { inMeshParts, meshCells } from "../../case/mesh-values.js";
import { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import { checkUsage } from "../../fem/weak/checks.js";
import type { Equation } from "../../fem/weak/equation.js";
import type { InCell } from "../../fem/weak/form.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import { InputError } from "../../runtime/errors.js";
import { mapValues } from "../../runtime/util.js";
import type { WeakDiscretisation } from "../../solve/assembled/discretisation.js";
import { hasSharedMultipliers } from "../../solve/assembled/preconditioners.js";
import { refuseUnfitLocal } from "../common/mesh/local-checks.js";
import { ErrorNorms, Quantities } from "../common/mesh/output.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import { conditionsOn, materialsOn } from "../common/mesh/values.js";
import type { ProblemStatistics } from "../model.js";
import { blamingModule } from "./module.js";
import type { EquationMeshProblem } from "./problem.js";
import { conditionOf, equationSimulation } from "./simulation.js";

/** Discretises an equation on a mesh. `averaged` names the field whose mean goes into the summary. */
export function equationOnMesh(problem: EquationMeshProblem, equation: Equation, averaged?: string): MeshEquations {
  const { shape } = meshOf(problem.mesh).mesh;
  const blamed = <T>(work: () => T) => blamingModule(problem.equation?.path ?? problem.source, work);
  const elementOf = (degree: number) => blamed(() => new MixedElement(shape, equation.fields(degree)));
  const element = elementOf(problem.degree);
  const inCells = element.fields.filter((field) => field.element.fillsCell).map(({ name }) => name);
  const isNested = inCells.length === element.fields.length;
  const hasLowest = problem.degree > 1 && isNested;
  const type = problem.solver.preconditioner?.type;
  const refusal = (cause: string) => new InputError(`${problem.source}: solver.preconditioner: ${cause}`);
  if (type && !isNested && !["condensed", "direct", "schwarz"].includes(type))
    throw refusal("fields on faces have no coarser spaces; use condensed, direct or schwarz");
  if ((type === "multigrid" || type === "schwarz") && hasSharedMultipliers(element, equation.multipliers ?? []))
    throw refusal("vertex patches need discontinuous multipliers; use blocks or direct");
  refuseUnfitLocal(problem.solver.preconditioner, false, `${problem.source}: `);

  const record = (statistics: ProblemStatistics) => {
    const discretisationOf = (degree: number, lowest?: WeakDiscretisation): WeakDiscretisation => ({
      element: elementOf(degree),
      matrix: new BilinearForm(elementOf(degree), equation.matrix(degree)),
      mayBeUnsymmetric: true,
      multipliers: equation.multipliers ?? [],
      prescribedBy: conditionsBy(equation, "prescribes"),
      normalPrescribedBy: conditionsBy(equation, "holdsNormalOf"),
      precision: statistics.precision,
      schur: equation.schur && { fluxes: [], rest: new BilinearForm(elementOf(degree), equation.schur(degree)) },
      lowest,
    });
    const fieldsAt = (cell: InCell, names: readonly string[]) =>
      Object.fromEntries(names.map((name) => [name, cell.known("now")[name]]));
    return {
      discretisation: discretisationOf(problem.degree, hasLowest ? discretisationOf(1) : undefined),
      rhs: new LinearForm(element, equation.right(problem.degree)),
      quantities: new Quantities(element, (cell) => ({
        ...fieldsAt(cell, inCells),
        ...mapValues(equation.outputs ?? {}, (output) => output(cell)),
      })),
      errors: new ErrorNorms(element, (cell) => fieldsAt(cell, Object.keys(problem.exact))),
    };
  };
  return {
    element,
    lowest: hasLowest ? elementOf(1) : undefined,
    watched: element.fields[0].name,
    statistics() {
      const statistics = equationStatistics(problem, equation);
      blamed(() => {
        const { discretisation, rhs, quantities } = record(statistics);
        checkUsage(equation, "matrix", discretisation.matrix.usages);
        checkUsage(equation, "right", rhs.usages);
        checkUsage(equation, "outputs", [quantities.usage]);
      });
      return statistics;
    },
    model(statistics) {
      const { discretisation, ...forms } = record(statistics);
      return {
        discretisation,
        kernels: [...forms.rhs.kernels, forms.quantities.kernel, forms.errors.kernel],
        start: (levelSpace) =>
          equationSimulation(problem, equation, { ...forms, shown: inCells, averaged }, levelSpace),
      };
    },
  };
}

/** Gives, for each field that some boundary key constrains in this way, the name of its Dirichlet condition. */
function conditionsBy({ boundaries = {} }: Equation, role: "prescribes" | "holdsNormalOf"): Record<string, string> {
  return Object.fromEntries(
    Object.values(boundaries).flatMap(({ [role]: field }) => (field ? [[field, conditionOf(role, field)]] : [])),
  );
}

/** Refuses entries that select nothing, going through the mesh a part at a time. */
function equationStatistics(problem: EquationMeshProblem, equation: Equation): ProblemStatistics {
  const cellsOf = meshCells(problem.mesh);
  const idleMaterials = new Set(problem.materials);
  const idleBoundaries = new Set(problem.boundaries);
  for (const part of inMeshParts(meshOf(problem.mesh).mesh, problem.mesh.refine)) {
    for (const entry of materialsOn(cellsOf(part), problem, equation).applied) idleMaterials.delete(entry);
    for (const entry of conditionsOn(part, problem, equation).applied) idleBoundaries.delete(entry);
  }
  refuseIdle(idleBoundaries);
  for (const { where } of idleMaterials)
    if (where) throw new InputError(`${where.place}: "${where.text}" holds at no cell centre`);
  return { precision: problem.solver.precision === "single" ? "f32" : "f64", stressUnit: 1, warnings: [] };
}
