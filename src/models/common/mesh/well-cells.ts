/** How readily fluid passes between a well and the cells of a mesh. */

import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { determinant, type Point } from "../../../mesh/unstructured/shapes.js";
import { dot, range, sum } from "../../../runtime/util.js";
import type { Well } from "../problem.js";
import type { Rock } from "../rock.js";
import { MEAN_DISTANCE, wellResistance } from "../well-index.js";
import { crossSection, massPoints, piecesOf } from "./well-path.js";

/** The equivalent radius of a cell, if it is known better than by the formula below. */
export type RadiusOf = (cell: number, permeability: Point[], isOnBoundary: boolean) => number | undefined;

/**
 * In distorted cells of very anisotropic rock, a cell's own pressure can lie beyond the true one in the well. No positive index
 * makes up for that, so the resistance is kept at this fraction of the formula's.
 */
const LEAST_RESISTANCE = 0.05;

export interface CellConnection {
  readonly cell: number;
  readonly wellIndex: number;
  /** Whether the resistance is at its lower bound, so that the drawdown comes out too large. */
  readonly overstatesDrawdown: boolean;
}

/** The second moments of some cells about their centre, in two directions. */
function secondMoments(mesh: Mesh, cells: readonly number[], origin: Point, directions: readonly Point[]): number[][] {
  const masses = cells
    .flatMap((cell) => massPoints(mesh, cell))
    .map(({ point, volume }) => ({
      volume,
      place: directions.map((direction) =>
        dot(
          direction,
          point.map((x, axis) => x - origin[axis]),
        ),
      ),
    }));
  const total = sum(masses.map(({ volume }) => volume));
  const mean = (of: (place: Point) => number) => sum(masses.map(({ place, volume }) => volume * of(place))) / total;
  return range(2).map((i) => range(2).map((j) => mean((x) => x[i] * x[j]) - mean((x) => x[i]) * mean((x) => x[j])));
}

/**
 * Unless `radiusOf` knows better, the well index is that of a grid, for the rectangle that has the second moments C of the cells,
 * as seen along the well in rock that is stretched to be isotropic. With K the permeability across the well, over the root of
 * its determinant, the sides of that rectangle add up to sqrt(12 (tr K^-1 C + 2 sqrt(det C))).
 */
export function connectionsOf(well: Well, rock: Rock, mesh: Mesh, radiusOf?: RadiusOf): CellConnection[] {
  return piecesOf(well, mesh).flatMap(({ cells, length, fraction }) =>
    cells.flatMap((cell) => {
      const { directions, tensor: k } = crossSection(well, rock.permeabilityTensor(cell));
      const permeability = Math.sqrt(Math.max(0, determinant(k)));
      if (permeability === 0) return [];
      const moments = secondMoments(mesh, cells, well.from, directions);
      const trace = (k[1][1] * moments[0][0] - 2 * k[0][1] * moments[0][1] + k[0][0] * moments[1][1]) / permeability;
      const sides = Math.sqrt(12 * (trace + 2 * Math.sqrt(determinant(moments))));
      // A well on the boundary is part of one amid the mirror images of its cells.
      const byFormula = (MEAN_DISTANCE * sides) / Math.sqrt(fraction);
      const known = radiusOf?.(cell, rock.permeabilityTensor(cell), fraction < 1) ?? byFormula;
      // The stretch makes the well an ellipse.
      const stretch = Math.sqrt((k[0][0] + k[1][1]) / permeability + 2) / 2;
      const least = LEAST_RESISTANCE * wellResistance(well, byFormula / stretch, mesh.pointAt(cell, mesh.shape.centre));
      const resistance = Math.log(known / stretch / well.radius) + well.skin;
      const wellIndex = (2 * Math.PI * fraction * permeability * length) / Math.max(resistance, least) / cells.length;
      return [{ cell, wellIndex, overstatesDrawdown: resistance < least }];
    }),
  );
}

/** The warning for a well with a connection that `overstatesDrawdown`. */
export function drawdownWarning({ place, name }: Well): string {
  return (
    `${place}: the cells around the well "${name}" are too distorted for the rock's anisotropy, so its drawdown is too large, ` +
    "perhaps several times; use cells that follow the layers"
  );
}
