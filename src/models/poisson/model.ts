/** Poisson's problem on a grid: its discretisation and its problem statistics. */
import { kindsOfFace } from "../../case/cell-values.js";
import { diagonalEntry } from "../../fem/grid/form-action.js";
import { weightsKernel } from "../../fem/grid/form-kernels.js";
import { Grid } from "../../mesh/grid.js";
import { InputError } from "../../runtime/errors.js";
import { lengthUnit } from "../common/grid/geometry.js";
import type { Footprint, GridEquations } from "../common/grid/physics.js";
import type { ProblemStatistics } from "../model.js";
import { PoissonSpace, poissonCoefficients, poissonForm } from "./form.js";
import { patchKernel } from "./patch-kernel.js";
import { poissonPatchSolver } from "./patch-solver.js";
import type { PoissonGridProblem } from "./problem.js";
import { isDirichlet, poissonSimulation } from "./simulation.js";

export function poissonOnGrid(problem: PoissonGridProblem): GridEquations {
  const space = new PoissonSpace(problem.grid.widths.length, problem.degree);
  const footprint: Footprint = {
    bytesPerSite: 16 * poissonForm(space).coefficients.length,
    bytesPerFineCell: problem.output.every > 0 ? 150 : 10,
    readingBytes: 0,
    factorBytes: () => 0,
    iterations: problem.degree < 3 ? 10 : 4,
  };
  return {
    space,
    watched: 0,
    leastFootprint: footprint,
    statistics: () => ({ statistics: poissonStatistics(problem), footprint }),
    model: (statistics) => poissonModel(problem, space, statistics),
  };
}

function poissonStatistics({ grid, boundaries, source, solver }: PoissonGridProblem): ProblemStatistics {
  if (!kindsOfFace(new Grid(grid), boundaries).some(isDirichlet))
    throw new InputError(`${source}: boundaries: no face has a value, which leaves a constant free`);
  return { precision: solver.precision === "double" ? "f64" : "f32", stressUnit: 1, warnings: [] };
}

function poissonModel(
  problem: PoissonGridProblem,
  space: PoissonSpace,
  { precision }: ProblemStatistics,
): ReturnType<GridEquations["model"]> {
  const form = poissonForm(space);
  const length = lengthUnit(new Grid(problem.grid));
  const sweep = problem.solver.sweep ?? "batched";
  const findsResidual = sweep !== "separated";
  return {
    discretisation: {
      form,
      precision,
      sweep,
      multipliers: [],
      kernels: [patchKernel(space, precision, findsResidual)],
      properties: { fixed: "max" },
      coefficients: ({ grid }, properties) =>
        poissonCoefficients(space, properties, (axis, site) => grid.width(axis, site) / length),
      weights: weightsKernel(form, (...entry) => diagonalEntry(form, ...entry)),
      patchSolver: (level, context) => poissonPatchSolver(space, form, precision, findsResidual, level, context),
    },
    start: (subdomain, context) => poissonSimulation(problem, space, length, subdomain, context),
  };
}
