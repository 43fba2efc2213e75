/** `model: stokes` with `scheme: continuous`. Its case is that of the H(div) scheme, where the velocity is called the flux. */
import { meshOf } from "../../case/mesh-source.js";
import type { OnMesh } from "../../case/problem.js";
import { LinearForm } from "../../fem/weak/assembly.js";
import type { InCell } from "../../fem/weak/form.js";
import { iteratesOnPatches } from "../../solve/assembled/local-multigrid/degree-hierarchy.js";
import { biotOnMesh } from "../biot/mesh/model.js";
import { fluidTerms } from "../common/boundary-terms.js";
import { ErrorNorms, Quantities } from "../common/mesh/output.js";
import type { MeshEquations } from "../common/mesh/physics.js";
import type { BiotProblem } from "../common/problem.js";
import { continuousDiscretisation, continuousElement, continuousLoads, LOWEST_DEGREE } from "./continuous-forms.js";
import { ContinuousFlow } from "./continuous-simulation.js";

export function continuousStokes(problem: BiotProblem & OnMesh): MeshEquations {
  const { mesh } = meshOf(problem.mesh);
  const { degree, exact, boundaries, solver } = problem;
  const element = continuousElement(mesh.shape, degree);
  const fieldsAt = (names: readonly string[]) => (cell: InCell) =>
    Object.fromEntries(names.map((name) => [name, cell.known("x")[name]]));
  const measured = [...(exact.flux ? ["velocity"] : []), ...(exact.pressure ? ["pressure"] : [])];
  return {
    element,
    lowest: degree > LOWEST_DEGREE ? continuousElement(mesh.shape, LOWEST_DEGREE) : undefined,
    isGraded: true,
    watched: "pressure",
    statistics() {
      // Materials and boundaries are checked alike in both schemes.
      const statistics = biotOnMesh({ ...problem, degree: 1 }).statistics();
      return { ...statistics, precision: solver.precision === "single" ? "f32" : "f64" };
    },
    model({ precision, hasPressureNullSpace = false }) {
      const forms = {
        loads: new LinearForm(element, continuousLoads),
        quantities: new Quantities(element, fieldsAt(["velocity", "pressure"])),
        errors: new ErrorNorms(element, fieldsAt(measured)),
      };
      return {
        discretisation: continuousDiscretisation({
          shape: mesh.shape,
          degree,
          precision,
          hasSlip: boundaries.some(({ fluid }) => fluidTerms(fluid).isSlip),
          isGraded: iteratesOnPatches(solver.preconditioner),
        }),
        kernels: [...forms.loads.kernels, forms.quantities.kernel, forms.errors.kernel],
        start: (levelSpace, meshSolver) =>
          new ContinuousFlow(problem, hasPressureNullSpace, forms, levelSpace, meshSolver),
      };
    },
  };
}
