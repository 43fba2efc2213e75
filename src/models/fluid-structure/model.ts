/** `model: fluid-structure`. Without a fluid it is elasticity with its extension, and without elastic cells Stokes flow. */
import { meshOf } from "../../case/mesh-source.js";
import { Expression } from "../../fem/weak/expression.js";
import { InputError } from "../../runtime/errors.js";
import type { PreconditionerSpec, WeakDiscretisation } from "../../solve/assembled/discretisation.js";
import { Quantities } from "../common/mesh/output.js";
import { meshPhysics } from "../common/mesh/physics.js";
import type { Physics } from "../model.js";
import { elementOf, formsOf, outputsAt, volumeRatio } from "./forms.js";
import { OneWayMatrix, OneWayResidual } from "./one-way.js";
import type { FluidStructureMeshProblem } from "./problem.js";
import { CoupledSimulation } from "./simulation.js";
import { fluidStructureStatistics } from "./statistics.js";

/** Says why a preconditioner cannot take these fields together, or nothing if it can. */
function unfitness(spec: PreconditionerSpec, fields: readonly string[]): string | undefined {
  if (spec.type === "blocks") return spec.blocks.map((block) => unfitness(block.inner, block.fields)).find(Boolean);
  if (spec.type === "condensed" || spec.type === "asmg") return `${spec.type} does not suit this model; use direct`;
  if (spec.type === "direct" || !fields.includes("displacement") || fields.length === 1) return undefined;
  return `${spec.type} needs a symmetric matrix, and the coupling is not; use direct, or blocks with the displacement apart`;
}

export function fluidStructurePhysics(problem: FluidStructureMeshProblem): Physics {
  const { degree, hasSolid, isViscous, source } = problem;
  const element = elementOf(meshOf(problem.mesh).mesh.shape, degree, problem);
  const { preconditioner = { type: "direct" } } = problem.solver;
  const names = element.fields.map(({ name }) => name);
  const cause = unfitness(preconditioner, names);
  if (cause) throw new InputError(`${source}: solver.preconditioner: ${cause}`);
  const byField = (velocity: string, displacement: string) => ({
    ...(isViscous && { velocity }),
    ...(hasSolid && { displacement }),
  });
  return meshPhysics(
    { ...problem, solver: { ...problem.solver, preconditioner } },
    {
      element,
      watched: hasSolid ? "displacement" : "pressure",
      statistics: () => fluidStructureStatistics(problem),
      model(statistics) {
        const discretisation: WeakDiscretisation = {
          element,
          matrix: new OneWayMatrix(element, formsOf(problem, degree, true)),
          mayBeUnsymmetric: true,
          multipliers: isViscous ? ["pressure"] : [],
          prescribedBy: byField("dirichlet", "clamped"),
          normalPrescribedBy: byField("slip", "sliding"),
          precision: statistics.precision,
          hasInnerWalls: true,
          patchNullSpace: (_, { conditions, materials }) => ({
            determinesMean: (side) => conditions.open[side] > 0,
            isExcluded: (cell) => materials.fluid[cell] === 0,
          }),
        };
        const forms = {
          residual: new OneWayResidual(element, formsOf(problem, degree, false)),
          quantities: new Quantities(element, outputsAt),
          volumeRatio: hasSolid && isViscous ? new Expression(element, volumeRatio) : undefined,
        };
        return {
          discretisation,
          kernels: [
            ...forms.residual.kernels,
            forms.quantities.kernel,
            ...(forms.volumeRatio ? [forms.volumeRatio.kernel] : []),
          ],
          start: (levelSpace, solver) => new CoupledSimulation(problem, statistics, forms, levelSpace, solver),
        };
      },
    },
  );
}
