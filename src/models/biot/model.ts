import { boundaryFaces, cellsWhere, type Runs } from "../../case/cell-values.js";
import type { BiotProblem } from "../../case/problem.js";
import { productKernel } from "../../fem/form-kernels.js";
import { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Discretisation } from "../../solve/discretisation.js";
import { along } from "../geometry.js";
import type { Model, Physics, Survey } from "../model.js";
import { FluidBalance } from "./balance.js";
import { BiotCoefficients, CONDITIONS, propertyRules } from "./coefficients.js";
import { biotFootprint } from "./footprint.js";
import { biotForm, contentForm } from "./form.js";
import { type BiotFace, fluidOf, solidOf } from "./loads.js";
import { BiotPatches } from "./patch-solvers.js";
import { PressureCorrection } from "./pressure-correction.js";
import { Rock } from "./rock.js";
import { BiotSimulation } from "./simulation.js";
import { BiotSpace } from "./space.js";
import { surveyBiot } from "./survey.js";
import { type Units, unitsOf } from "./units.js";
import { biotWeightsKernel } from "./weights.js";

/** Stands for the resistance of impermeable rock: the flux that it lets through is far below rounding. */
const LARGEST_RESISTANCE = 1e26;

/** Three-field Biot on a grid. */
export function biotPhysics(problem: BiotProblem): Physics {
  const space = new BiotSpace(problem.grid.widths.length, problem.degree);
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
      productKernel(contentForm(space)),
      ...FluidBalance.kernels(space),
    ],
    properties: propertyRules(space),
    coefficients: ({ grid }, properties, kernels) =>
      coefficients.of(properties, (axis, site) => grid.width(axis, site) / units.length, kernels),
    weights: biotWeightsKernel(space, form),
    patchSolvers: (levels, context) => patches.solvers(levels, context),
    correction: (level, context) => correction.on(level, context),
  };
  return {
    discretisation,
    start: (subdomain) => {
      const [rock, faces] = [new Rock(problem, subdomain), boundaryFaces(subdomain, problem.boundaries)];
      return {
        properties: propertiesOf(space, units, problem.viscosity, rock, faces, subdomain),
        simulate: (level, context) => new BiotSimulation(problem, space, units, rock, faces, level, context),
      };
    },
  };
}

/** Materials and boundary kinds in the solver's units. */
function propertiesOf(
  space: BiotSpace,
  units: Units,
  viscosity: number,
  rock: Rock,
  faces: readonly BiotFace[],
  subdomain: Subdomain,
): SiteData {
  const { layout } = subdomain;
  const properties = new SiteData(layout, Object.keys(propertyRules(space)));
  const factors = { mu: 1 / units.stress, lambda: 1 / units.stress, biot: 1, storage: units.stress };
  const drag = (viscosity * units.length * units.flux) / units.stress;
  const cells = cellsWhere(subdomain);
  for (const name of ["mu", "lambda", "biot", "storage"] as const)
    scaleOn(cells, properties.get(name), rock[name], factors[name]);
  for (const axis of space.axes)
    resistanceOn(cells, properties.get(along("resistance", axis)), rock.permeability[axis], drag);
  const [held, clamped, sealed] = CONDITIONS.map((name) => properties.get(name));
  for (const face of faces) {
    const index = layout.index(face.site);
    const kind = solidOf(face)?.kind;
    clamped[index] = Number(kind === "displacement");
    held[index] = Number(kind === "displacement" || kind === "roller");
    sealed[index] = Number(fluidOf(face)?.kind !== "pressure");
  }
  return properties;
}

function scaleOn(cells: Runs, out: Float64Array, values: Float64Array, factor: number): void {
  for (let run = 0; run < cells.length; run += 2)
    for (let i = cells[run]; i < cells[run + 1]; i++) out[i] = factor * values[i];
}

function resistanceOn(cells: Runs, out: Float64Array, permeability: Float64Array, drag: number): void {
  for (let run = 0; run < cells.length; run += 2) {
    for (let i = cells[run]; i < cells[run + 1]; i++)
      out[i] = Math.min(drag / Math.abs(permeability[i]), LARGEST_RESISTANCE);
  }
}
