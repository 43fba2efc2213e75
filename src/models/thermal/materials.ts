/** The coefficients of heat, cell by cell. Its balance is divided by the reference temperature, which makes the system symmetric. */

import { meshCells } from "../../case/mesh-values.js";
import type { InCell } from "../../fem/weak/form.js";
import type { Tensor } from "../../fem/weak/tensor.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { InputError } from "../../runtime/errors.js";
import { materialsOn } from "../common/mesh/values.js";
import type { Rock } from "../common/rock.js";
import type { ThermalMeshProblem } from "./problem.js";
import type { ThermalProperty } from "./schema.js";

/** The coefficients beta, b, a and theta of `four-field.ts`, in each cell. */
export type ThermalCoefficients = Record<"thermalStress" | "poreExpansion" | "capacity" | "conduction", Float64Array>;

/** Like `biot` and `storage`, these vanish where the solid is solved apart. */
export const coupling = ({ material, constant }: InCell, name: "thermalStress" | "poreExpansion") =>
  material(name).times(constant("isTransient"));
export const capacity = ({ material, constant }: InCell) => material("capacity").times(constant("storesHeat"));

/** The isotropic stress by which pressure and temperature act on the solid: biot p + beta T. */
export const couplingStressOf = (cell: InCell, { pressure, temperature }: Readonly<Record<string, Tensor>>) =>
  pressure.times(cell.material("biot")).plus(temperature.times(coupling(cell, "thermalStress")));

/** This value marks a `poreExpansion` that no entry gives. */
const NOT_GIVEN = Infinity;

const KEYS: Record<ThermalProperty, { default?: number }> = {
  heatCapacity: {},
  conductivity: {},
  thermalExpansion: { default: 0 },
  poreExpansion: { default: NOT_GIVEN },
};

export function thermalCoefficients({ heat, source, mesh: spec }: ThermalMeshProblem, rock: Rock, mesh: Mesh) {
  const cells = meshCells(spec)(mesh);
  const { materials: given } = materialsOn(cells, { materials: heat.materials, source }, { materials: KEYS });
  const refuseUnless = (isValid: (cell: number) => boolean, cause: string) => {
    const cell = rock.mu.findIndex((_, i) => !isValid(i));
    if (cell >= 0)
      throw new InputError(`${source}: materials: ${cause} in the cell at ${pointText(cells.centre(cell))}`);
  };
  for (const key of ["heatCapacity", "conductivity"])
    refuseUnless((cell) => given[key][cell] > 0, `${key} must be positive, and is not`);

  // What the fluid expands by, less what the pores do: porosity fluid's + 3 (biot - porosity) solid's.
  const fromPorosity = (cell: number, ofFluid: number) => {
    const porosity = rock.porosity?.[cell] ?? Number.NaN;
    return porosity * ofFluid + 3 * (rock.biot[cell] - porosity) * given.thermalExpansion[cell];
  };
  const coefficients: ThermalCoefficients = {
    thermalStress: given.thermalExpansion.map((linear, cell) => (3 * rock.lambda[cell] + 2 * rock.mu[cell]) * linear),
    poreExpansion: given.poreExpansion.map((own, cell) =>
      own !== NOT_GIVEN ? own : heat.fluidExpansion === undefined ? 0 : fromPorosity(cell, heat.fluidExpansion),
    ),
    capacity: given.heatCapacity.map((capacity) => capacity / heat.reference),
    conduction: given.conductivity.map((conductivity) => conductivity / heat.reference),
  };
  const { thermalStress: beta, poreExpansion: b, capacity: a } = coefficients;
  refuseUnless((cell) => !Number.isNaN(b[cell]), "no entry gives a porosity or a poreExpansion");
  // Otherwise some mix of pressure and temperature would grow by itself.
  refuseUnless((cell) => {
    const biot = rock.biot[cell];
    const modulus = rock.lambda[cell] + 2 * rock.mu[cell];
    const ofFluid = rock.storage[cell] + biot ** 2 / modulus;
    const ofHeat = a[cell] + beta[cell] ** 2 / modulus;
    return ofFluid * ofHeat >= ((biot * beta[cell]) / modulus - b[cell]) ** 2;
  }, "the expansions are so large beside storage and heatCapacity that the rock is unstable");
  return coefficients;
}
