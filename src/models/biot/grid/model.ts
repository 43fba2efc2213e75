/** Puts Biot's model on a grid together: its form, its smoother and its simulation. */

import { Grid } from "../../../mesh/grid.js";
import type { Discretisation } from "../../../solve/grid/discretisation.js";
import { solidTerms } from "../../common/boundary-terms.js";
import { lengthUnit } from "../../common/grid/geometry.js";
import type { GridEquations } from "../../common/grid/physics.js";
import type { BiotGridProblem } from "../../common/problem.js";
import type { ProblemStatistics } from "../../model.js";
import { BiotCorrections } from "../corrections/index.js";
import { planCycle } from "../corrections/plan.js";
import { BiotPatches } from "../patches/solvers.js";
import { BiotSimulation } from "../simulation.js";
import { unitsOf } from "../units.js";
import { BiotCoefficients, propertyRules } from "./coefficients.js";
import { biotFootprint } from "./footprint.js";
import { biotForm, cycleForm, type FormPart } from "./form.js";
import { GridMassBalance } from "./mass-balance.js";
import { Matrices } from "./matrices.js";
import { BiotSpace } from "./space.js";
import { gridStatistics } from "./statistics.js";
import { gridSystem } from "./system.js";
import { biotWeightsKernel } from "./weights.js";

/** Three-field Biot, or one of its relatives, on a grid. */
export function biotOnGrid(problem: BiotGridProblem): GridEquations {
  const space = new BiotSpace(problem.grid.widths.length, problem.degree, hasSplitTangents(problem), problem);
  return {
    space,
    watched: space.pressure.firstArray,
    leastFootprint: biotFootprint(problem, space, "f32"),
    statistics: () => {
      const { variety, ...statistics } = gridStatistics(problem);
      return { statistics, footprint: biotFootprint(problem, space, statistics.precision, { variety, statistics }) };
    },
    model: (statistics) => biotModel(problem, space, statistics),
  };
}

function biotModel(
  problem: BiotGridProblem,
  space: BiotSpace,
  statistics: ProblemStatistics,
): ReturnType<GridEquations["model"]> {
  const form = biotForm(space);
  const units = unitsOf(problem, statistics, lengthUnit(new Grid(problem.grid)));
  const { precision } = statistics;
  const patches = new BiotPatches(space, form, precision);
  const plan = planCycle(problem.grid, space, statistics);
  // A free fluid has no channels that coarsening could lose.
  const correction =
    problem.model === "stokes" ? undefined : new BiotCorrections(plan, space, form, precision, units.length);
  const coefficients = new BiotCoefficients(space);
  const discretisation: Discretisation = {
    form,
    cycleForm: cycleForm(form),
    confinedLayers: statistics.wetLayers,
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
      ...GridMassBalance.kernels(space),
    ],
    properties: propertyRules(space),
    coefficients: ({ grid }, properties, kernels) =>
      coefficients.of(properties, (axis, site) => grid.width(axis, site) / units.length, kernels),
    weights: biotWeightsKernel(space, form),
    patchSolver: patches.solver.bind(patches),
    correction: correction?.on.bind(correction),
  };
  return {
    discretisation,
    start: (subdomain, context) =>
      new BiotSimulation(
        problem,
        statistics,
        gridSystem(problem, statistics, space, discretisation, subdomain, context),
        context,
      ),
  };
}

/** The parts of the form that the simulation applies by itself, and so needs kernels for. */
function partsApplied({ initial, time, boundaries, hasSolid }: BiotGridProblem): FormPart[] {
  const parts: FormPart[] = ["content"];
  if (hasSolid && (initial.equilibrate || time.steps.kind === "steady")) parts.push("pressureCoupling");
  if (boundaries.some(({ solid }) => solidTerms(solid).plateForce)) parts.push("whole");
  return parts;
}

/** Whether some side is given one of its two tangential displacements, and not the other. */
function hasSplitTangents({ boundaries, grid }: BiotGridProblem): boolean {
  if (grid.widths.length !== 3) return false;
  return boundaries.some(({ solid, sides }) => {
    const { displacement = [] } = solidTerms(solid);
    const givenTangents = (normal: number) => displacement.filter((value, axis) => value && axis !== normal);
    return sides.some(({ axis }) => givenTangents(axis).length === 1);
  });
}
