/** The cells of a grid as a network through which fluid flows. */
import { contains } from "../../../mesh/box.js";
import { pointText } from "../../../mesh/unstructured/flaws.js";
import { tupleIndex } from "../../../runtime/util.js";
import { fluidTerms } from "../../common/boundary-terms.js";
import type { PoreCells } from "../system.js";
import { fluidOn } from "./faces.js";
import type { GridSetting } from "./properties.js";

export function gridPoreCells({ space, rock, faces, subdomain }: GridSetting): PoreCells {
  const { grid, layout, ownedCells } = subdomain;
  const owned: number[] = [];
  layout.forEach(ownedCells, (index) => owned.push(index));
  const drained = faces
    .filter((face) => fluidTerms(fluidOn(face, rock, subdomain)).pressure)
    .map(({ site, side }) => site.with(side.axis, site[side.axis] + (side.upper ? -1 : 1)))
    .filter((cell) => contains(ownedCells, cell));
  return {
    rock,
    owned,
    drained: drained.map((cell) => layout.index(cell)),
    rowOf: (cell) => space.pressure.firstArray * layout.stride + cell,
    neighboursOf: (cell) => space.axes.flatMap((axis) => [cell - layout.steps[axis], cell + layout.steps[axis]]),
    numberOf: (cell) => tupleIndex(layout.site(cell), grid.counts),
    placeOf: (cell) => pointText(grid.centre(layout.site(cell))),
  };
}
