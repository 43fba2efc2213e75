/** Materials and boundary kinds in the solver's units: all that it is told of the case. */

import { cellsWhere, type Runs } from "../../../case/cell-values.js";
import { CENTRE, dot } from "../../../mesh/hexahedron.js";
import type { GridMapping } from "../../../mesh/mapping.js";
import { SiteData } from "../../../mesh/site-data.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { sum } from "../../../runtime/util.js";
import { givenComponents, sticks } from "../../common/boundary-conditions.js";
import { fluidTerms } from "../../common/boundary-terms.js";
import { along } from "../../common/grid/geometry.js";
import type { Regime } from "../regime.js";
import type { SolverUnits } from "../units.js";
import { propertyRules, setSolidStorage } from "./coefficients.js";
import type { BiotFace } from "./faces.js";
import { fluidOn } from "./faces.js";
import type { GridRock } from "./rock.js";
import type { BiotSpace } from "./space.js";

/** This represents the resistance of impermeable rock: the flux that it lets through is far below rounding. */
export const LARGEST_RESISTANCE = 1e26;
/** In a steady state, this storage keeps impermeable rock at its initial pressure. */
export const IDLE_STORAGE = 1e-6;

/** What stays fixed on one rank throughout a simulation. */
export interface GridSetting {
  readonly space: BiotSpace;
  readonly units: SolverUnits;
  readonly viscosity: number;
  readonly rock: GridRock;
  readonly faces: readonly BiotFace[];
  readonly subdomain: Subdomain;
  /** On a mapped grid, whether the preconditioner uses a `ColumnBalance`. */
  readonly balancesColumns: boolean;
}

/** The cells' materials and the faces' flags for a step of length `tau`. */
export function propertiesOf(
  { space, units, viscosity, rock, faces, subdomain }: GridSetting,
  tau: number,
  regime: Regime,
): SiteData {
  const { layout } = subdomain;
  const properties = new SiteData(layout, Object.keys(propertyRules(space)));
  const coupling = Number(regime === "coupled");
  const factors = { mu: 1 / units.stress, lambda: 1 / units.stress, biot: coupling, storage: coupling * units.stress };
  const drag = (viscosity * units.length * (units.length / tau)) / units.stress;
  const cells = cellsWhere(subdomain);
  for (const name of ["mu", "lambda", "biot", "storage"] as const)
    scaleOn(cells, properties.get(name), rock[name], factors[name]);
  for (const axis of space.axes)
    resistanceOn(cells, properties.get(along("resistance", axis)), rock.permeability[axis], drag);
  if (rock.viscosity) scaleOn(cells, properties.get("nu"), rock.viscosity, 1 / (tau * units.stress));
  setSolidStorage(properties.get("solidStorage"), properties);
  const storage = properties.get("storage");
  const dry = properties.get("dry");
  if (rock.hasDry || regime !== "coupled") {
    layout.forEach(subdomain.heldCells, (index) => {
      if (regime === "absent" || rock.dry[index]) dry[index] = 1;
      else if (regime === "steady" && rock.permeability.every((along) => along[index] === 0))
        storage[index] = IDLE_STORAGE;
    });
  }

  const fixedNormal = properties.get("fixedNormal");
  const clamped = properties.get("clamped");
  const sealed = properties.get("sealed");
  for (const face of faces) {
    const index = layout.index(face.site);
    const given = givenComponents(face);
    const { axis } = face.side;
    const tangents = space.axes.filter((a) => a !== axis).map((a) => Number(given.includes(a)));
    fixedNormal[index] = Number(given.includes(axis));
    clamped[index] = space.hasSplitTangents ? sum(tangents.map((isGiven, bit) => isGiven << bit)) : tangents[0];
    const fluid = fluidOn(face, rock, subdomain);
    sealed[index] = Number(!fluidTerms(fluid).pressure);
    if (space.isViscous) properties.get("sticky")[index] = Number(sticks(fluid));
  }
  return properties;
}

/**
 * On a mapped grid the preconditioner works on the frame. This gives each of its cells the storage of the true one, and along
 * each axis the same drag for the same flux.
 */
export function fitToFrame(
  properties: SiteData,
  { space, balancesColumns, subdomain: { grid, layout, heldCells } }: GridSetting,
): void {
  // A stretch that balances the columns multiplies the divergence by the growth.
  const scaled = ["storage", ...(balancesColumns ? ["biot"] : [])].map((name) => properties.get(name));
  const resistances = space.axes.map((a) => properties.get(along("resistance", a)));
  layout.forEach(heldCells, (index, cell) => {
    const shape = (grid.mapping as GridMapping).at(cell, CENTRE);
    const { layerAxes, tangents } = shape;
    const growth = shape.volume / grid.volume(cell);
    // Tangent a has no part along the axes after a. Rounding would leave one, and their resistance may be huge.
    const drags = tangents.map((tangent, a) =>
      sum(layerAxes.slice(0, a + 1).map((axis, b) => resistances[b][index] * dot(axis, tangent) ** 2)),
    );
    for (const a of space.axes)
      resistances[a][index] *= rounded(drags[a] / resistances[a][index] / grid.widths[a][cell[a]] ** 2 / growth);
    for (const array of scaled) array[index] *= rounded(growth);
  });
  setSolidStorage(properties.get("solidStorage"), properties);
}

/**
 * Rounds a factor to within 9 %, which costs no iterations, and lets patches in uniform rock still share their pressure
 * matrices.
 */
const rounded = (factor: number) => 2 ** (Math.round(4 * Math.log2(factor)) / 4);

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
