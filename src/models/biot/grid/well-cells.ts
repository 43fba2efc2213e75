/** Where a well meets the grid, and how readily fluid passes between them. */

import { type Box, intersect, pointCount } from "../../../mesh/box.js";
import type { Grid } from "../../../mesh/grid.js";
import { CENTRE, dot } from "../../../mesh/hexahedron.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { range, sum } from "../../../runtime/util.js";
import type { Well } from "../../common/problem.js";
import type { Rock } from "../../common/rock.js";
import { MEAN_DISTANCE, SHORTEST, wellResistance } from "../../common/well-index.js";

export interface Connection {
  readonly index: number;
  readonly cell: readonly number[];
  /** The rate is this, over the viscosity, times the drop in pressure; in m^3. */
  readonly wellIndex: number;
}

/** A straight piece of a well. */
interface Piece {
  /** The place of its middle in the grid. */
  readonly place: number[];
  readonly vector: readonly number[];
}

/** The well cut at every face that it crosses. Where it leaves a folded grid, it has no pieces. */
function piecesOf({ from, to }: Well, grid: Grid): Piece[] {
  // In 2D the well crosses the plane, and the rock is a metre thick.
  if (grid.dimension === 2) return [{ place: grid.placeOf(from) as number[], vector: [0, 0, 1] }];
  const pointAt = (fraction: number) => from.map((x, axis) => x + fraction * (to[axis] - x));
  const { mapping } = grid;
  const crossings = mapping
    ? mapping.crossings(from, to)
    : grid.nodes.flatMap((line, axis) => line.map((x) => (x - from[axis]) / (to[axis] - from[axis])));
  const cuts = [0, ...crossings.filter((s) => s > 0 && s < 1).sort((a, b) => a - b), 1];
  return range(cuts.length - 1).flatMap((i) => {
    const fraction = cuts[i + 1] - cuts[i];
    const place = fraction > SHORTEST && grid.placeOf(pointAt((cuts[i] + cuts[i + 1]) / 2));
    return place ? [{ place, vector: from.map((x, axis) => fraction * (to[axis] - x)) }] : [];
  });
}

/** The sides of a block of cells, and how far a piece runs along each, in the axes of the permeability. */
function measure({ vector }: Piece, block: Box, grid: Grid): { sides: number[]; extent: number[] } {
  const spans = block.lo.map((low, axis) => grid.nodes[axis][block.hi[axis]] - grid.nodes[axis][low]);
  if (!grid.mapping) return { sides: spans, extent: vector.map(Math.abs) };
  const { layerAxes, tangents } = grid.mapping.at(block.lo, CENTRE);
  return {
    sides: layerAxes.map((axis, a) => (dot(axis, tangents[a]) * spans[a]) / grid.widths[a][block.lo[a]]),
    extent: layerAxes.map((axis) => Math.abs(dot(axis, vector))),
  };
}

/**
 * A well's connections with the cells that this rank stores and that fluid can pass. A well that runs along faces is
 * shared by the cells that meet there.
 */
export function connectionsOf(well: Well, rock: Rock, { grid, layout, heldCells }: Subdomain): Connection[] {
  const connections: Connection[] = [];
  for (const piece of piecesOf(well, grid)) {
    const block = grid.cellsAt(piece.place);
    const { sides: within, extent } = measure(piece, block, grid);
    // A well on the boundary is part of one amid the mirror images of its cells.
    const images = piece.place.map((at, axis) => (at === 0 || at === grid.counts[axis] ? 2 : 1));
    const sides = within.map((side, axis) => side * images[axis]);
    layout.forEach(intersect(block, heldCells), (index, cell) => {
      const alongAxes = extent.map((length, axis) => {
        const [a, b] = [0, 1, 2].filter((other) => other !== axis);
        if (length === 0) return 0;
        const ka = rock.permeability[a][index];
        const kb = rock.permeability[b][index];
        if (ka * kb === 0) return 0;
        // Stretched so that the rock is isotropic, the cell has other sides and the well is an ellipse.
        const stretch = (kb / ka) ** 0.25;
        const radius = (MEAN_DISTANCE * (sides[a] * stretch + sides[b] / stretch)) / ((stretch + 1 / stretch) / 2);
        const angle = (2 * Math.PI) / (images[a] * images[b]);
        return (angle * Math.sqrt(ka * kb) * length) / wellResistance(well, radius, grid.centre(cell));
      });
      const wellIndex = Math.sqrt(sum(alongAxes.map((part) => part ** 2))) / pointCount(block);
      if (wellIndex > 0) connections.push({ index, cell: [...cell], wellIndex });
    });
  }
  return connections;
}
