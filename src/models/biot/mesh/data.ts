/** The materials of a step on a mesh, as the forms and the solver read them. */

import { range, sum } from "../../../runtime/util.js";
import type { MatrixData, WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { resistanceName } from "../../common/mesh/tensors.js";
import type { BiotProblem } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import { IDLE_STORAGE, LARGEST_RESISTANCE } from "../grid/properties.js";
import { FREE_SURFACE_SHARE, SHEAR_DRAG } from "../patches/data.js";
import type { Regime } from "../regime.js";

/** This keeps the pressure of a dry cell at zero, and by averaging that of every coarse cell with a dry part. */
const DRY_STORAGE = 1e20;

/** A slanted cell mixes the axes, so rounding in a larger ratio of resistances would swamp the smaller. */
const LARGEST_ANISOTROPY = 1e10;

/** The sizes against which resistance and storage count as huge or tiny. */
export interface Scales {
  readonly length: number;
  readonly stress: number;
}

/** The cells' coefficients for a step of length `tau`. */
export function materialsOf(
  { viscosity }: BiotProblem,
  rock: Rock,
  { length, stress }: Scales,
  tau: number,
  regime: Regime,
): MatrixData["materials"] {
  const axes = range(rock.permeability.length);
  const coupling = Number(regime === "coupled");
  const resistances = Object.fromEntries(
    axes.flatMap((a) => axes.map((b) => [resistanceName(a, b), new Float64Array(rock.dry.length)])),
  );
  const arrays = axes.map((a) => axes.map((b) => resistances[resistanceName(a, b)]));
  const leastPermeability = (viscosity * length ** 2) / (tau * stress * LARGEST_RESISTANCE);
  const storage = rock.storage.map((value, cell) => {
    const tensor = rock.permeabilityTensor(cell);
    const most = Math.max(...axes.map((a) => tensor[a][a]));
    const inverse = rock.inversePermeability(cell, Math.max(leastPermeability, most / LARGEST_ANISOTROPY));
    for (const a of axes) for (const b of axes) arrays[a][b][cell] = (viscosity / tau) * inverse[a][b];
    if (regime === "absent") return 1 / stress;
    if (rock.dry[cell]) return DRY_STORAGE / stress;
    return regime === "steady" && most === 0 ? IDLE_STORAGE / stress : coupling * value;
  });
  return {
    mu: rock.mu,
    lambda: rock.lambda,
    biot: rock.biot.map((biot) => coupling * biot),
    storage,
    ...resistances,
    ...(rock.viscosity && { nu: rock.viscosity.map((nu) => nu / tau) }),
  };
}

/**
 * Says where a patch's pressure has no constant null space. As on grids, a drained face determines the mean pressure,
 * and so does a free surface of tight rock.
 */
export function patchNullSpaceIn({ stress }: Scales): NonNullable<WeakDiscretisation["patchNullSpace"]> {
  return (mesh, { materials, conditions: { sealed, fixedNormal } }) => ({
    isExcluded: (cell) => materials.storage[cell] * stress > Math.sqrt(DRY_STORAGE),
    determinesMean(side) {
      const cell = mesh.cellOf(side);
      const [origin, ...others] = mesh.corners(cell);
      const width = Math.min(...others.map((corner) => Math.hypot(...corner.map((x, axis) => x - origin[axis]))));
      const shear = SHEAR_DRAG * (materials.nu?.[cell] ?? 0);
      const conductance = sum(origin.map((_, a) => 1 / (materials[resistanceName(a, a)][cell] * width ** 2 + shear)));
      const solidStorage = materials.biot[cell] ** 2 / (materials.lambda[cell] + 2 * materials.mu[cell]);
      return !sealed[side] || (!fixedNormal[side] && solidStorage > FREE_SURFACE_SHARE * conductance);
    },
  });
}
