/**
 * The coefficients of the viscoelastic models, cell by cell. The scalar has the `coupling` biot, the `capacity` storage, and the mobility
 * permeability / viscosity; or if it is a temperature, 3 K thermalExpansion, and the heat's capacity and conductivity over the reference.
 */
import { meshCells } from "../../case/mesh-values.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { InputError } from "../../runtime/errors.js";
import { mapValues, range, tuples } from "../../runtime/util.js";
import { mobilitiesOf, mobilityName, resistanceName } from "../common/mesh/tensors.js";
import { materialsOn } from "../common/mesh/values.js";
import type { Rock } from "../common/rock.js";
import type { ViscoelasticMeshProblem, ViscoelasticProblem } from "./problem.js";

export type Medium = Readonly<Record<string, Float64Array>>;

/** This value marks a property that no entry gives, and that then follows from another. */
const NOT_GIVEN = Infinity;
/** The least permeability, in m^2, which keeps the resistance of tight rock finite. */
const LEAST_PERMEABILITY = 1e-28;

const DEFAULTS = {
  density: 0,
  retardation: 0,
  fluxRelaxation: 0,
  relaxation: 0,
  lambdaRetardation: NOT_GIVEN,
  couplingRelaxation: NOT_GIVEN,
  unrelaxedMu: NOT_GIVEN,
  unrelaxedLambda: NOT_GIVEN,
};
const OF_HEAT = { heatCapacity: undefined, conductivity: undefined, thermalExpansion: 0 };

/** The factor from the case's units of the scalar's flux and sources to those of its balance. */
export const balanceFactor = ({ viscous: { reference } }: ViscoelasticProblem): number => 1 / (reference || 1);

export function mediumOf(problem: ViscoelasticMeshProblem, rock: Rock, mesh: Mesh): Medium {
  const { viscous, source, scheme } = problem;
  const { mu, lambda } = rock;
  const d = mesh.dimension;
  const cells = meshCells(problem.mesh)(mesh);
  const isThermal = viscous.scalar === "temperature";
  const keys = mapValues<string, number | undefined, { default?: number }>(
    { ...DEFAULTS, ...(isThermal && OF_HEAT) },
    (value) => ({ default: value }),
  );
  const { materials: given } = materialsOn(cells, { materials: viscous.materials, source }, { materials: keys });
  const refuseUnless = (isValid: (cell: number) => boolean, cause: string) => {
    const cell = mu.findIndex((_, i) => !isValid(i));
    if (cell >= 0)
      throw new InputError(`${source}: materials: ${cause} in the cell at ${pointText(cells.centre(cell))}`);
  };
  for (const [key, values] of Object.entries(given)) {
    if (key === "heatCapacity" || key === "conductivity" || (key === "density" && scheme === "zener-hdg"))
      refuseUnless((cell) => values[cell] > 0, `${key} must be positive, and is not`);
    else if (key !== "thermalExpansion" && key !== "unrelaxedLambda")
      refuseUnless((cell) => values[cell] >= 0, `${key} is negative`);
  }
  const orElse = (key: string, fallback: (cell: number) => number) =>
    given[key].map((value, cell) => (value === NOT_GIVEN ? fallback(cell) : value));
  const { density, retardation, relaxation, fluxRelaxation, unrelaxedMu } = given;
  const lambdaRetardation = orElse("lambdaRetardation", (cell) => retardation[cell]);
  refuseUnless(
    (cell) => 2 * mu[cell] * retardation[cell] + d * lambda[cell] * lambdaRetardation[cell] >= 0,
    "lambdaRetardation makes the bulk viscosity negative",
  );

  // What the solid is stiffer by, before it has relaxed. Where it does not relax, any positive moduli will do.
  refuseUnless(
    (cell) => relaxation[cell] === 0 || unrelaxedMu[cell] !== NOT_GIVEN,
    "relaxation needs unrelaxedMu, and no entry gives it",
  );
  const unrelaxedLambda = orElse("unrelaxedLambda", (cell) => (lambda[cell] * unrelaxedMu[cell]) / mu[cell]);
  const excessOf = (relaxed: Float64Array, sudden: Float64Array) =>
    relaxed.map((value, cell) => (relaxation[cell] > 0 ? sudden[cell] - value : value));
  const extraMu = excessOf(mu, unrelaxedMu);
  const extraLambda = excessOf(lambda, unrelaxedLambda);
  refuseUnless(
    (cell) => extraMu[cell] > 0 && 3 * extraLambda[cell] + 2 * extraMu[cell] > 0,
    "the unrelaxed shear and bulk moduli must exceed the relaxed ones, and do not",
  );
  return {
    mu,
    lambda,
    density,
    retardation,
    lambdaRetardation,
    fluxRelaxation,
    extraMu,
    extraLambda,
    couplingRelaxation: orElse("couplingRelaxation", (cell) => fluxRelaxation[cell]),
    creeps: relaxation.map((time) => Number(time > 0)),
    perRelaxation: relaxation.map((time) => time && 1 / time),
    ...(isThermal ? ofHeat(given, rock, balanceFactor(problem)) : ofFluid(problem, rock)),
  };
}

function ofFluid(problem: ViscoelasticMeshProblem, rock: Rock): Medium {
  const axes = range(rock.permeability.length);
  const inverses = Array.from(rock.mu, (_, cell) => rock.inversePermeability(cell, LEAST_PERMEABILITY));
  const resistances = axes.flatMap((a) =>
    axes.map((b) => [resistanceName(a, b), rock.mu.map((_, cell) => problem.viscosity * inverses[cell][a][b])]),
  );
  return {
    coupling: rock.biot,
    capacity: rock.storage,
    ...mobilitiesOf(rock, problem),
    ...Object.fromEntries(resistances),
  };
}

function ofHeat(
  { thermalExpansion, heatCapacity, conductivity }: Medium,
  { mu, lambda, permeability }: Rock,
  factor: number,
): Medium {
  const tensors = tuples([permeability.length, permeability.length]).flatMap(([a, b]) => [
    [mobilityName(a, b), conductivity.map((value) => Number(a === b) * factor * value)],
    [resistanceName(a, b), conductivity.map((value) => Number(a === b) / (factor * value))],
  ]);
  return {
    coupling: thermalExpansion.map((linear, cell) => (3 * lambda[cell] + 2 * mu[cell]) * linear),
    capacity: heatCapacity.map((capacity) => factor * capacity),
    ...Object.fromEntries(tensors),
  };
}
