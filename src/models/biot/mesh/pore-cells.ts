/** The cells of a mesh as a network through which fluid flows. */
import type { CellSet } from "../../../case/cell-values.js";
import { pointText } from "../../../mesh/unstructured/flaws.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import { ownedBoundary, ownedCells } from "../../common/mesh/owned-cells.js";
import type { Rock } from "../../common/rock.js";
import type { PoreCells } from "../system.js";

/** Returns undefined unless the pressure's unknowns all lie within cells, so that each cell has a mass balance of its own. */
export function meshPoreCells(
  rock: Rock,
  cells: CellSet,
  { sealed }: MatrixData["conditions"],
  { space, context, discretisation }: LevelSpace,
): PoreCells | undefined {
  const { mesh, element } = space;
  const { rank } = context.comm;
  const pressure = element.indexOf("pressure");
  const { size, counts } = element.fields[pressure].element;
  if (size > counts[mesh.dimension] || !("flux" in discretisation.prescribedBy) || mesh.hasPolygons) return undefined;
  const faces = range(mesh.shape.faces.length);
  return {
    rock,
    owned: ownedCells(mesh, rank),
    drained: ownedBoundary(mesh, rank)
      .filter((side) => !sealed[side])
      .map((side) => mesh.cellOf(side)),
    rowOf: (cell) => space.firstOf(mesh.dimension, cell, pressure),
    neighboursOf: (cell) =>
      faces
        .map((face) => mesh.opposites[cell * faces.length + face])
        .filter((side) => side >= 0)
        .map((side) => mesh.cellOf(side)),
    numberOf: (cell) => mesh.numbers[mesh.dimension][cell],
    placeOf: (cell) => pointText(cells.centre(cell)),
  };
}
