/** Tells the field and the cell of each row of a system on a tree. */
import type { TreeElement } from "../../fem/immersed/integral-kernel.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { pointIn } from "../../mesh/immersed/shape.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import { range } from "../../runtime/util.js";
import type { RowMap } from "../model.js";

export function treeRows({ fields, dimension }: TreeElement, unknowns: TreeUnknowns): RowMap {
  const { space, components, ownFunctions, numbering } = unknowns;
  const middle = range(dimension).map(() => 0.5);
  return {
    fields: Object.entries(fields).flatMap(([name, isVector]) => range(isVector ? dimension : 1).map(() => name)),
    forEachOwned(visit) {
      for (let row = 0; row < unknowns.ownCount; row++) visit(row, row % components);
    },
    numberOf: (row) => numbering.numberAt(row),
    placeOf(row) {
      const home = space.homes[ownFunctions[Math.floor(row / components)]];
      return `the cell at ${pointText(pointIn(space.tree.regionOf(home), middle))}`;
    },
  };
}
