import type { BiotProblem } from "../../../case/problem.js";
import { Grid } from "../../../mesh/grid.js";
import type { Discretisation } from "../../../solve/grid/discretisation.js";
import { lengthUnit } from "../../common/grid/geometry.js";
import type { GridEquations } from "../../common/grid/physics.js";
import type { Survey } from "../../model.js";
import { BiotPatches } from "../patches/solvers.js";
import { BiotSimulation } from "../simulation.js";
import { unitsOf } from "../units.js";
import { BiotCoefficients, propertyRules } from "./coefficients.js";
import { biotFootprint } from "./footprint.js";
import { biotForm, type Part } from "./form.js";
import { GridLedger } from "./mass-balance.js";
import { Matrices } from "./matrices.js";
import { PressureCorrection } from "./pressure-correction.js";
import { BiotSpace } from "./space.js";
import { surveyGrid } from "./statistics.js";
import { gridSystem } from "./system.js";
import { biotWeightsKernel } from "./weights.js";

/** Three-field Biot, or one of its relatives, on a grid. */
export function biotOnGrid(problem: BiotProblem): GridEquations {
  const space = new BiotSpace(problem.grid.widths.length, problem.degree, gripsApart(problem), problem);
  return {
    space,
    watched: space.pressure.firstArray,
    leastFootprint: biotFootprint(problem, space, "f32"),
    survey: () => {
      const { variety, ...survey } = surveyGrid(problem);
      return { survey, footprint: biotFootprint(problem, space, survey.precision, variety) };
    },
    model: (survey) => biotModel(problem, space, survey),
  };
}

function biotModel(problem: BiotProblem, space: BiotSpace, survey: Survey): ReturnType<GridEquations["model"]> {
  const form = biotForm(space);
  const units = unitsOf(problem, survey, lengthUnit(new Grid(problem.grid)));
  const { precision } = survey;
  const patches = new BiotPatches(space, form, precision, units.length);
  // A free fluid has no channels that coarsening could lose.
  const correction = problem.model === "stokes" ? undefined : new PressureCorrection(space, form, precision);
  const coefficients = new BiotCoefficients(space);
  const discretisation: Discretisation = {
    form,
    precision,
    sweep: problem.solver.sweep ?? "combined",
    // With one sweep on every level, the iterations for Stokes flow grow by two with each refinement.
    options: problem.model === "stokes" ? { cycle: "variable" } : {},
    multipliers: [space.pressure],
    kernels: [
      ...patches.kernels,
      ...(correction?.kernels ?? []),
      coefficients.faces.definition,
      ...Matrices.kernels(space, partsApplied(problem), Boolean(problem.grid.mapped), precision),
      ...GridLedger.kernels(space),
    ],
    properties: propertyRules(space, survey.barrierPermeability !== undefined),
    coefficients: ({ grid }, properties, kernels) =>
      coefficients.of(properties, (axis, site) => grid.width(axis, site) / units.length, kernels),
    weights: biotWeightsKernel(space, form),
    patchSolvers: (levels, context) => patches.solvers(levels, context),
    correction: correction?.on.bind(correction),
  };
  return {
    discretisation,
    start: (subdomain, context) =>
      new BiotSimulation(
        problem,
        survey,
        gridSystem(problem, survey, space, discretisation, subdomain, context),
        context,
      ),
  };
}

function partsApplied({ initial, time, boundaries, hasSolid }: BiotProblem): Part[] {
  const parts: Part[] = ["content"];
  if (hasSolid && (initial.equilibrate || time.steps.kind === "steady")) parts.push("push");
  if (boundaries.some(({ solid }) => solid?.kind === "plate")) parts.push("whole");
  return parts;
}

function gripsApart({ boundaries, grid }: BiotProblem): boolean {
  const isApart = (values: readonly unknown[], normal: number) =>
    new Set(values.filter((_, axis) => axis !== normal).map(Boolean)).size > 1;
  return (
    grid.widths.length === 3 &&
    boundaries.some(
      ({ solid, sides }) => solid?.kind === "displacement" && sides.some(({ axis }) => isApart(solid.values, axis)),
    )
  );
}
