/** A viscoelastic solid with inertia, and one scalar in it: the pressure of a fluid, or the temperature. */
import { meshOf } from "../../case/mesh-source.js";
import { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import type { WeakForm } from "../../fem/weak/form.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import { dot } from "../../fem/weak/tensor.js";
import { refinedTotals } from "../../mesh/unstructured/refinement.js";
import { InputError } from "../../runtime/errors.js";
import { mapValues, range } from "../../runtime/util.js";
import { normsIn } from "../../solve/assembled/discretisation.js";
import { isSolvedDirectly } from "../../solve/assembled/mesh-multigrid.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import { meshStatistics } from "../common/mesh/statistics.js";
import { kelvinVoigtScheme } from "./kelvin-voigt.js";
import { mediumOf } from "./medium.js";
import { outputsOf } from "./outputs.js";
import { pointForm } from "./point-sources.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { ViscousScheme } from "./scheme.js";
import { viscoelasticSimulation } from "./simulation.js";
import { zenerScheme } from "./zener.js";

export function viscoelasticOnMesh(problem: ViscoelasticMeshProblem): MeshEquations {
  const { mesh } = meshOf(problem.mesh);
  const { solver, source } = problem;
  const scheme = (problem.scheme === "zener-hdg" ? zenerScheme : kelvinVoigtScheme)(problem, mesh.shape);
  const elementOf = (names: readonly string[]) =>
    new MixedElement(mesh.shape, Object.fromEntries(names.map((name) => [name, scheme.fields[name]])));
  const element = elementOf(Object.keys(scheme.fields));
  const factorised = elementOf(scheme.factorised);
  const totals = range(problem.mesh.refine).reduce((counts) => refinedTotals(mesh.shape, counts), mesh.totals);
  const defaultPreconditioner = scheme.defaultPreconditioner(
    isSolvedDirectly(factorised.unknowns(totals), mesh.dimension),
  );
  return {
    element,
    isSingleLevel: scheme.solver.isSingleLevel,
    watched: element.fields[0].name,
    statistics() {
      let leastRelaxation = Infinity;
      const statistics = meshStatistics(problem, (rock, part) => {
        leastRelaxation = mediumOf(problem, rock, part).fluxRelaxation.reduce(
          (a, b) => Math.min(a, b),
          leastRelaxation,
        );
      });
      if (statistics.hasPressureNullSpace)
        throw new InputError(
          `${source}: the body is sealed, confined and incompressible, so its pressure is not determined; give it a storage`,
        );
      return { ...statistics, leastRelaxation, precision: solver.precision === "single" ? "f32" : "f64" };
    },
    model({ precision, leastRelaxation = 0 }) {
      const forms = {
        rhs: new LinearForm(element, { ...scheme.rhs, degree: 2 * element.degree }),
        loads: new LinearForm(element, loadsOf(problem, scheme)),
        points: pointForm(problem, element, scheme),
      };
      const relaxation =
        scheme.relaxation &&
        mapValues(scheme.relaxation, (form) => new LinearForm(element, { ...form, degree: 2 * element.degree }));
      const outputs = outputsOf(problem, element, scheme);
      const norm = normsIn(solver.preconditioner ?? defaultPreconditioner).length > 0 && scheme.norm;
      return {
        discretisation: {
          ...scheme.solver,
          element,
          precision,
          defaultPreconditioner,
          matrix: new BilinearForm(element, scheme.matrix),
          norms: norm ? { "fixed-stress": { matrix: new BilinearForm(element, norm) } } : undefined,
        },
        kernels: [
          ...[...Object.values(forms), ...Object.values(relaxation ?? {})].flatMap(({ kernels }) => kernels),
          ...[outputs.quantities, outputs.errors, ...outputs.energies].map(({ kernel }) => kernel),
        ],
        start: (levelSpace, meshSolver) =>
          viscoelasticSimulation(
            problem,
            scheme,
            { ...forms, relaxation, leastRelaxation },
            outputs,
            levelSpace,
            meshSolver,
          ),
      };
    },
  };
}

function loadsOf({ sources }: ViscoelasticMeshProblem, { loaded }: ViscousScheme): WeakForm {
  const inCells: WeakForm["cells"] = (cell) =>
    dot(cell.given("force", cell.dimension), loaded.force(cell)).plus(cell.given("supply").times(loaded.supply(cell)));
  return {
    cells: sources === "exact" || sources.force || sources.fluid ? inCells : undefined,
    boundary: (side) =>
      dot(side.given("traction", side.dimension).minus(side.normal.times(side.given("load"))), loaded.traction(side)),
  };
}
