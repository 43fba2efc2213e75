/** The materials on a grid, including those that an Eclipse deck supplies. */
import { FileWindows, gridCells } from "../../../case/cell-values.js";
import type { Core } from "../../../case/problem.js";
import type { GridField } from "../../../fem/grid/space.js";
import { contains, intersect, pointCount } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { sum, tupleIndex } from "../../../runtime/util.js";
import type { BiotGridProblem } from "../../common/problem.js";
import { Rock } from "../../common/rock.js";

/** The rock of the cells that a subdomain stores, by site index. */
export class GridRock extends Rock {
  constructor(
    problem: BiotGridProblem,
    private readonly subdomain: Subdomain,
    files = new FileWindows(subdomain.heldCells, problem.core),
    create?: (length: number) => Float64Array,
  ) {
    super(problem, gridCells(subdomain, files), create, (rock) => applyMeshRock(rock, subdomain, problem.core, files));
  }

  /** Zeroes a field in the dry cells. */
  clearDry(vector: Float64Array, field: GridField): void {
    for (const modes of this.hasDry ? field.modeTuples : [])
      this.clearDryIn(this.subdomain.layout.array(vector, field.array(modes)));
  }

  clearDryIn(array: Float64Array): void {
    const { dry } = this;
    if (this.hasDry) for (let i = 0; i < dry.length; i++) if (dry[i]) array[i] = 0;
  }

  /** On a mapped grid the axes of `permeability` are those of the layers. */
  protected override tensorAt(index: number): number[][] {
    const { grid, layout } = this.subdomain;
    const { permeability } = this;
    const axes = grid.mapping?.layerAxes(layout.site(index));
    if (!axes) return super.tensorAt(index);
    return axes.map((_, a) =>
      axes.map((_, b) => sum(axes.map((axis, i) => permeability[i][index] * axis[a] * axis[b]))),
    );
  }
}

/** The burden is dry, as are a deck's inactive cells; its active ones bring their rock. */
function applyMeshRock(
  rock: Rock,
  { layout, heldCells }: Subdomain,
  { cells, subdivision }: Core,
  { deck }: FileWindows,
): void {
  if (!deck && pointCount(intersect(heldCells, cells)) === pointCount(heldCells)) return;
  layout.forEach(heldCells, (index, cell) => {
    if (!contains(cells, cell)) rock.dry[index] = 1;
    if (rock.dry[index] || !deck) return;
    const at = tupleIndex(
      cell.map((i, axis) => Math.floor((i - cells.lo[axis]) / subdivision)),
      deck.counts,
    );
    rock.dry[index] = 1 - deck.active[at];
    if (rock.dry[index]) return;
    for (const [axis, values] of deck.permeability?.entries() ?? []) rock.permeability[axis][index] = values[at];
    if (rock.porosity && deck.porosity) rock.porosity[index] = deck.porosity[at];
  });
}
