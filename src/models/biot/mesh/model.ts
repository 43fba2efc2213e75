/** Puts Biot's model on a mesh together: its scheme, its forms, its solver and its simulation. */
import { meshOf } from "../../../case/mesh-source.js";
import type { OnMesh } from "../../../case/problem.js";
import { hasVaryingSteps } from "../../../case/schedule.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import { BilinearForm, LinearForm } from "../../../fem/weak/assembly.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { refinedTotals } from "../../../mesh/unstructured/refinement.js";
import { InputError } from "../../../runtime/errors.js";
import { mapValues, range } from "../../../runtime/util.js";
import { normsIn, type WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import { isSolvedDirectly } from "../../../solve/assembled/mesh-multigrid.js";
import type { MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import { PLANE_RESISTANCES } from "../../common/mesh/asmg-checks.js";
import { coarseLevels } from "../../common/mesh/coarse-levels.js";
import type { MeshEquations } from "../../common/mesh/physics.js";
import { meshStatistics } from "../../common/mesh/statistics.js";
import type { BiotProblem } from "../../common/problem.js";
import type { ProblemStatistics, Simulation } from "../../model.js";
import { schemeOf } from "../schemes/index.js";
import { normsOf } from "../schemes/norms.js";
import { type BiotScheme, inTermsOf, matrixOf } from "../schemes/scheme.js";
import { BiotSimulation } from "../simulation.js";
import { unitsOf } from "../units.js";
import { patchNullSpaceIn } from "./data.js";
import { biotRhsForms, fixedStressMatrix, type Spaces } from "./forms.js";
import { biotOutputs } from "./outputs.js";
import { type MeshSystem, meshSystem } from "./system.js";
import { WellCalibration } from "./well-calibration.js";

/** A model that has more fields than Biot's, and takes its time step. */
export interface Extension {
  schemeOf(spaces: Spaces): BiotScheme;
  on(
    element: MixedElement,
    scheme: BiotScheme,
  ): {
    readonly kernels: readonly KernelDefinition[];
    readonly convection?: WeakDiscretisation["convection"];
    start(system: MeshSystem, statistics: ProblemStatistics, levelSpace: LevelSpace, solver: MeshSolver): Simulation;
  };
}

/** Biot's model by one of its schemes, or one of its relatives, on an unstructured mesh. */
export function biotOnMesh(problem: BiotProblem & OnMesh, extension?: Extension): MeshEquations {
  const { mesh } = meshOf(problem.mesh);
  const { hasSolid, isViscous, solver } = problem;
  const schemeAt = (degree: number) => {
    const spaces = { shape: mesh.shape, degree, hasSolid, isViscous };
    return extension?.schemeOf(spaces) ?? schemeOf(problem, spaces);
  };
  const scheme = schemeAt(problem.degree);
  const coarsest = problem.degree > 1 && scheme.hasLowerDegrees ? schemeAt(1) : undefined;
  const elementOf = ({ fields }: BiotScheme) => new MixedElement(mesh.shape, fields);
  const element = elementOf(scheme);
  const totals = range(problem.mesh.refine).reduce((counts) => refinedTotals(mesh.shape, counts), mesh.totals);
  const defaultPreconditioner = scheme.defaultPreconditioner?.(
    isSolvedDirectly(element.unknowns(totals), mesh.dimension),
  );
  return {
    element,
    lowest: coarsest && elementOf(coarsest),
    isSingleLevel: scheme.solver.isSingleLevel,
    isMixedDiffusion: !hasSolid && !isViscous,
    watched: "pressure",
    statistics: () =>
      meshStatistics(problem, (rock, part) => {
        const flaw = scheme.flawIn?.(rock);
        if (flaw) throw new InputError(`${problem.source}: scheme: ${problem.scheme} ${flaw}`);
        // The coefficients of heat are checked as they are made.
        if (scheme.thermal) scheme.materials?.(rock, problem, part);
      }),
    model(statistics) {
      const scales = unitsOf(problem, statistics, typicalWidth(mesh) / 2 ** problem.mesh.refine);
      const discretisationOf = (own: BiotScheme): WeakDiscretisation => ({
        element: elementOf(own),
        matrix: matrixOf(own, elementOf(own), own.matrix),
        precision: statistics.precision,
        schur: own.fluxes && {
          fluxes: own.fluxes,
          rest: new BilinearForm(elementOf(own), fixedStressMatrix),
          isSecondOrder: isViscous,
        },
        inverseDiffusivity: isViscous ? undefined : PLANE_RESISTANCES,
        coarsened: coarseLevels(cycleOptionsOf(solver), scales.length),
        patchNullSpace: patchNullSpaceIn(scales),
        ...own.solver,
      });
      const rhsForms = { ...biotRhsForms(scheme.spaces), ...scheme.rhsForms };
      const forms = mapValues(rhsForms, (form) => new LinearForm(element, inTermsOf(scheme, form)));
      const outputs = biotOutputs(element, problem, scheme);
      const calibration =
        problem.wells.length > 0 && "flux" in scheme.fields && !isViscous ? new WellCalibration(scheme) : undefined;
      const { kernels = [], convection, start } = extension?.on(element, scheme) ?? {};
      return {
        discretisation: {
          ...discretisationOf(scheme),
          lowest: coarsest && discretisationOf(coarsest),
          norms: normsOf(
            scheme,
            element,
            normsIn(solver.preconditioner ?? defaultPreconditioner),
            statistics.precision,
          ),
          stepBlock:
            scheme.fluxBlock && hasVaryingSteps(problem.time)
              ? { field: "flux", matrix: matrixOf(scheme, element, scheme.fluxBlock) }
              : undefined,
          defaultPreconditioner,
          convection,
        },
        kernels: [
          ...Object.values(forms).flatMap(({ kernels }) => kernels),
          ...Object.values(outputs).map(({ kernel }) => kernel),
          ...(calibration?.kernels ?? []),
          ...kernels,
        ],
        start(levelSpace, meshSolver) {
          const system = meshSystem(
            problem,
            statistics,
            { scheme, scales, forms, outputs, calibration },
            levelSpace,
            meshSolver,
          );
          return (
            start?.(system, statistics, levelSpace, meshSolver) ??
            new BiotSimulation(problem, statistics, system, levelSpace.context)
          );
        },
      };
    },
  };
}

function typicalWidth(mesh: Mesh): number {
  const [from, to] = mesh.corners(mesh.cellCount >> 1);
  return Math.hypot(...to.map((x, axis) => x - from[axis]));
}
