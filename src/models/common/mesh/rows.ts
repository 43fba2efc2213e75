/** Tells the field and the cell of each row of a system on a mesh. */
import { meshCells } from "../../../case/mesh-values.js";
import type { OnMesh } from "../../../case/problem.js";
import type { FunctionSpace } from "../../../fem/weak/function-space.js";
import { range } from "../../../runtime/util.js";
import type { RowMap } from "../../model.js";
import { cellText, type WithMaterials } from "../cell-text.js";

export function meshRows(problem: WithMaterials & OnMesh, space: FunctionSpace): RowMap {
  const { mesh, element, cellUnknowns } = space;
  const numbers = mesh.numbers[mesh.dimension];
  return {
    fields: element.fields.map(({ name }) => name),
    forEachOwned(visit) {
      for (let row = 0; row < space.ownCount; row++) visit(row, space.fieldOf[row]);
    },
    numberOf: (row) => space.numbering.numberAt(row),
    placeOf(row) {
      // A rank holds all the cells that share one of its rows, and their global numbers choose alike on any partition.
      const [cell] = range(mesh.cellCount)
        .filter((cell) => cellUnknowns.subarray(cell * element.size, (cell + 1) * element.size).includes(row))
        .sort((a, b) => numbers[a] - numbers[b]);
      return cellText(problem, meshCells(problem.mesh)(mesh), cell);
    },
  };
}
