import { boundaryFaces } from "../../case/cell-values.js";
import type { BiotProblem } from "../../case/problem.js";
import { productKernel } from "../../fem/form-kernels.js";
import { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Discretisation } from "../../solve/discretisation.js";
import { along } from "../geometry.js";
import type { Model, Physics, Survey } from "../model.js";
import { biotCoefficients, propertyRules, SUPPORT } from "./coefficients.js";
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
    footprint: (precision) => biotFootprint(problem, space, precision),
    survey: () => surveyBiot(problem),
    model: (survey) => biotModel(problem, space, survey),
  };
}

function biotModel(problem: BiotProblem, space: BiotSpace, survey: Survey): Model {
  const [form, units, { precision }] = [biotForm(space), unitsOf(problem, survey), survey];
  const patches = new BiotPatches(space, form, precision, units.length);
  const correction = new PressureCorrection(space, form, precision);
  const discretisation: Discretisation = {
    form,
    precision,
    sweep: problem.solver.sweep ?? "combined",
    multipliers: [space.pressure],
    kernels: [...patches.kernels, ...correction.kernels, productKernel(contentForm(space))],
    properties: propertyRules(space),
    coefficients: ({ grid }, properties) =>
      biotCoefficients(space, properties, (axis, site) => grid.width(axis, site) / units.length),
    weights: biotWeightsKernel(space, form),
    patchSolvers: (levels, context) => patches.solvers(levels, context),
    correction,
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
  const { layout, heldCells } = subdomain;
  const properties = new SiteData(layout, Object.keys(propertyRules(space)));
  const [mu, lambda, biot, storage, support, sealed] = ["mu", "lambda", "biot", "storage", "support", "sealed"].map(
    (name) => properties.get(name),
  );
  const resistances = space.axes.map((axis) => properties.get(along("resistance", axis)));
  const drag = (viscosity * units.length * units.flux) / units.stress;
  layout.forEach(heldCells, (index) => {
    mu[index] = rock.mu[index] / units.stress;
    lambda[index] = rock.lambda[index] / units.stress;
    biot[index] = rock.biot[index];
    storage[index] = rock.storage[index] * units.stress;
    for (let a = 0; a < resistances.length; a++)
      resistances[a][index] = Math.min(drag / Math.abs(rock.permeability[a][index]), LARGEST_RESISTANCE);
  });
  for (const face of faces) {
    const [index, kind] = [layout.index(face.site), solidOf(face)?.kind];
    support[index] = kind === "displacement" ? SUPPORT.fixed : kind === "roller" ? SUPPORT.roller : SUPPORT.free;
    sealed[index] = Number(fluidOf(face)?.kind !== "pressure");
  }
  return properties;
}
