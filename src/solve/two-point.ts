import type { Communicator } from "../comm/communicator.js";
import { Numbering } from "../comm/ghosts.js";
import { contains, extents, pointCount } from "../mesh/box.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { product, tupleIndex } from "../util.js";
import { SparseBuilder } from "./sparse.js";
import { type SpreadMatrix, spread } from "./spread-matrix.js";

/**
 * The matrix of two-point diffusion, with a row for each cell, x fastest. `capacity` is given on cells and, for each axis,
 * `transmissibility` on lower faces; beyond the grid the unknown is zero.
 */
export function twoPointMatrix(
  { grid, layout, ownedCells, boxes }: Subdomain,
  capacity: Float64Array,
  transmissibility: readonly Float64Array[],
  comm: Communicator,
): Promise<SpreadMatrix> {
  const [count, counts] = [pointCount(ownedCells), extents(ownedCells)];
  const own = new Float64Array(count);
  let row = 0;
  layout.forEachRow(ownedCells, (_, cell) => {
    const first = tupleIndex(cell, grid.counts);
    for (let x = 0; x < counts[0]; x++) own[row++] = (first + x) * comm.size + comm.rank;
  });
  const numbering = new Numbering(own, comm);
  let owner = 0;
  const ghostAt = (cell: readonly number[]) => {
    if (!contains(boxes[owner], cell)) owner = boxes.findIndex((box) => contains(box, cell));
    return numbering.indexOf(tupleIndex(cell, grid.counts) * comm.size + owner);
  };

  const steps = counts.map((_, axis) => product(counts.slice(0, axis)));
  const matrix = new SparseBuilder(count, pointCount(layout.box), (2 * counts.length + 1) * count);
  row = 0;
  layout.forEach(ownedCells, (index, cell) => {
    let diagonal = capacity[index];
    for (let side = 0; side < 2 * cell.length; side++) {
      const axis = side >> 1;
      const direction = 2 * (side & 1) - 1;
      const other = cell[axis] + direction;
      const link = transmissibility[axis][index + (side & 1) * layout.steps[axis]];
      diagonal += link;
      if (other >= ownedCells.lo[axis] && other < ownedCells.hi[axis]) matrix.add(row + direction * steps[axis], -link);
      else if (other >= 0 && other < grid.counts[axis]) matrix.add(ghostAt(cell.with(axis, other)), -link);
    }
    matrix.add(row++, diagonal);
    matrix.endRow();
  });
  return spread({ ...matrix.finish(), columnCount: numbering.length }, numbering, comm);
}
