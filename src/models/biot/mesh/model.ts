import { meshOf } from "../../../case/mesh-source.js";
import type { BiotKeys, OnMesh } from "../../../case/problem.js";
import { cycleOptionsOf } from "../../../case/solver.js";
import { MatrixForm, RightSideForm } from "../../../fem/weak/assembly.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import type { KernelDefinition } from "../../../kernel/kernel.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { refinedTotals } from "../../../mesh/unstructured/refinement.js";
import { InputError } from "../../../runtime/errors.js";
import { mapValues, range } from "../../../runtime/util.js";
import { normsIn, type WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import type { Stage } from "../../../solve/assembled/level.js";
import { isSolvedDirectly } from "../../../solve/assembled/mesh-multigrid.js";
import type { MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import type { MeshEquations } from "../../common/mesh/physics.js";
import type { Simulation, Survey } from "../../model.js";
import { schemeOf } from "../schemes/index.js";
import { normsOf } from "../schemes/norms.js";
import { type BiotScheme, inTermsOf, matrixOf } from "../schemes/scheme.js";
import { BiotSimulation } from "../simulation.js";
import { unitsOf } from "../units.js";
import { coarseLevels } from "./coarse-levels.js";
import { floatingIn } from "./data.js";
import { biotRightSides, type Spaces, swellingMatrix } from "./forms.js";
import { biotOutputs } from "./outputs.js";
import { surveyMesh } from "./statistics.js";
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
    start(system: MeshSystem, survey: Survey, stage: Stage, solver: MeshSolver): Simulation;
  };
}

/** Biot's model by one of its schemes, or one of its relatives, on an unstructured mesh. */
export function biotOnMesh(problem: BiotKeys & OnMesh, extension?: Extension): MeshEquations {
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
  const usual = scheme.usual?.(isSolvedDirectly(element.unknowns(totals), mesh.dimension));
  return {
    element,
    lowest: coarsest && elementOf(coarsest),
    isSingleLevel: scheme.solver.isSingleLevel,
    watched: "pressure",
    survey: () =>
      surveyMesh(problem, (rock, part) => {
        const flaw = scheme.flawIn?.(rock);
        if (flaw) throw new InputError(`${problem.source}: scheme: ${problem.scheme} ${flaw}`);
        // The coefficients of heat are checked as they are made.
        if (scheme.thermal) scheme.materials?.(rock, problem, part);
      }),
    model(survey) {
      const scales = unitsOf(problem, survey, typicalWidth(mesh) / 2 ** problem.mesh.refine);
      const discretisationOf = (own: BiotScheme): WeakDiscretisation => ({
        element: elementOf(own),
        matrix: matrixOf(own, elementOf(own), own.matrix),
        precision: survey.precision,
        schur: own.fluxes && { fluxes: own.fluxes, rest: new MatrixForm(elementOf(own), swellingMatrix), isViscous },
        coarsened: coarseLevels(cycleOptionsOf(solver), scales.length),
        floating: floatingIn(scales),
        ...own.solver,
      });
      const rightSides = { ...biotRightSides(scheme.spaces), ...scheme.rightSides };
      const forms = mapValues(rightSides, (form) => new RightSideForm(element, inTermsOf(scheme, form)));
      const outputs = biotOutputs(element, problem, scheme);
      const calibration =
        problem.wells.length > 0 && "flux" in scheme.fields && !isViscous ? new WellCalibration(scheme) : undefined;
      const { kernels = [], convection, start } = extension?.on(element, scheme) ?? {};
      return {
        discretisation: {
          ...discretisationOf(scheme),
          lowest: coarsest && discretisationOf(coarsest),
          norms: normsOf(scheme, element, normsIn(solver.preconditioner ?? usual), survey.precision),
          usual,
          convection,
        },
        kernels: [
          ...Object.values(forms).flatMap(({ kernels }) => kernels),
          ...Object.values(outputs).map(({ kernel }) => kernel),
          ...(calibration?.kernels ?? []),
          ...kernels,
        ],
        start(stage, meshSolver) {
          const system = meshSystem(
            problem,
            survey,
            { scheme, scales, forms, outputs, calibration },
            stage,
            meshSolver,
          );
          return (
            start?.(system, survey, stage, meshSolver) ?? new BiotSimulation(problem, survey, system, stage.context)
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
