import type { BiotProblem } from "../../case/problem.js";
import type { Discretisation } from "../../solve/discretisation.js";
import type { Model, Physics, Survey } from "../model.js";
import { FluidBalance } from "./balance.js";
import { BiotCoefficients, propertyRules } from "./coefficients.js";
import { biotFootprint } from "./footprint.js";
import { biotForm, type Part } from "./form.js";
import { Matrices } from "./matrices.js";
import { BiotPatches } from "./patch-solvers.js";
import { PressureCorrection } from "./pressure-correction.js";
import { BiotSimulation } from "./simulation.js";
import { BiotSpace } from "./space.js";
import { surveyBiot } from "./survey.js";
import { unitsOf } from "./units.js";
import { biotWeightsKernel } from "./weights.js";

/** Three-field Biot on a grid. */
export function biotPhysics(problem: BiotProblem): Physics {
  const space = new BiotSpace(problem.grid.widths.length, problem.degree, gripsApart(problem));
  return {
    space,
    leastFootprint: biotFootprint(problem, space, "f32"),
    survey: () => {
      const { variety, ...survey } = surveyBiot(problem);
      return { survey, footprint: biotFootprint(problem, space, survey.precision, variety) };
    },
    model: (survey) => biotModel(problem, space, survey),
  };
}

function biotModel(problem: BiotProblem, space: BiotSpace, survey: Survey): Model {
  const [form, units, { precision }] = [biotForm(space), unitsOf(problem, survey), survey];
  const patches = new BiotPatches(space, form, precision, units.length);
  const correction = new PressureCorrection(space, form, precision);
  const coefficients = new BiotCoefficients(space);
  const discretisation: Discretisation = {
    form,
    precision,
    sweep: problem.solver.sweep ?? "combined",
    multipliers: [space.pressure],
    kernels: [
      ...patches.kernels,
      ...correction.kernels,
      coefficients.faces.definition,
      ...Matrices.kernels(space, partsApplied(problem), Boolean(problem.grid.mapped), precision),
      ...FluidBalance.kernels(space),
    ],
    properties: propertyRules(space, survey.barrierPermeability !== undefined),
    coefficients: ({ grid }, properties, kernels) =>
      coefficients.of(properties, (axis, site) => grid.width(axis, site) / units.length, kernels),
    weights: biotWeightsKernel(space, form),
    patchSolvers: (levels, context) => patches.solvers(levels, context),
    correction: (level, context) => correction.on(level, context),
  };
  return {
    discretisation,
    start: (subdomain, context) => new BiotSimulation(problem, survey, space, discretisation, subdomain, context),
  };
}

function partsApplied({ initial, time, boundaries }: BiotProblem): Part[] {
  const parts: Part[] = ["content"];
  if (initial.equilibrate || time.steps.kind === "steady") parts.push("push");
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
