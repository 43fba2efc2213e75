/** Tells the field and the cell of each row of a system on a grid. */
import { FileWindows, gridCells } from "../../../case/cell-values.js";
import type { OnGrid } from "../../../case/problem.js";
import type { Space } from "../../../fem/grid/space.js";
import { extents } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { tupleIndex } from "../../../runtime/util.js";
import type { RowMap } from "../../model.js";
import { cellText, type WithMaterials } from "../cell-text.js";

/** `fields` has a name for each of the space's scalar fields. */
export function gridRows(
  problem: WithMaterials & OnGrid,
  space: Space,
  fields: readonly string[],
  subdomain: Subdomain,
): RowMap {
  const { grid, layout, owned, heldCells } = subdomain;
  const arraysPerField = space.arrays / space.fields.length;
  const siteOf = (row: number) => layout.site(row % layout.stride);
  return {
    fields,
    forEachOwned(visit) {
      for (let array = 0; array < space.arrays; array++)
        layout.forEach(owned, (index) => visit(array * layout.stride + index, Math.floor(array / arraysPerField)));
    },
    numberOf(row) {
      const fromCorner = siteOf(row).map((i, axis) => i - grid.sites.lo[axis]);
      return space.arrays * tupleIndex(fromCorner, extents(grid.sites)) + Math.floor(row / layout.stride);
    },
    placeOf(row) {
      // A face on an upper side of the grid is stored with the site beyond it.
      const cell = siteOf(row).map((i, axis) => Math.max(0, Math.min(i, grid.counts[axis] - 1)));
      const cells = gridCells(subdomain, new FileWindows(heldCells, problem.core));
      return cellText(problem, cells, layout.index(cell), cell);
    },
  };
}
