/** Tabulates the materials of each cell for the field files. */

import type { Table } from "../../io/vtk.js";
import type { BiotProblem } from "./problem.js";
import { PROPERTIES, type PropertyGroup, propertiesIn } from "./properties.js";
import type { Rock } from "./rock.js";
import { poissonOf, youngOf } from "./rock.js";

/** A table for each property that the model writes. `tableOf` makes a table of the owned cells. */
export function materialTables(
  { hasSolid, model, viscosity }: BiotProblem,
  rock: Rock,
  tableOf: (width: number, fill: (row: Float64Array, index: number) => void) => Table,
): Record<string, Table> {
  const scalar = (valueAt: (index: number) => number) => tableOf(1, (row, index) => row.fill(valueAt(index)));
  const written = (group: PropertyGroup) =>
    Object.fromEntries(
      propertiesIn(group).flatMap((name) => {
        const values = rock.scalars[name];
        return values && PROPERTIES[name].isWritten ? [[name, scalar((index) => values[index])]] : [];
      }),
    );
  if (model === "stokes")
    return {
      ...written("viscous"),
      ...written("free"),
      drag: scalar((index) => Math.min(viscosity / rock.permeability[0][index], Number.MAX_VALUE)),
    };
  return {
    ...(hasSolid && {
      young: scalar((index) => youngOf(rock.lambda[index], rock.mu[index])),
      poisson: scalar((index) => poissonOf(rock.lambda[index], rock.mu[index])),
      ...written("solid"),
    }),
    ...written("pores"),
    permeability: tableOf(3, (row, index) => {
      for (let axis = 0; axis < rock.permeability.length; axis++) row[axis] = rock.permeability[axis][index];
    }),
    dry: scalar((index) => rock.dry[index]),
    ...written("viscous"),
  };
}
