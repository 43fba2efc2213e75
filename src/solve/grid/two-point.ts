/** The matrix of two-point diffusion on a grid, with a row for each cell, x fastest. */
import { Numbering } from "../../comm/ghosts.js";
import { defineKernel, reads, SERIAL } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import { contains, extents, intersect, pointCount, withRange } from "../../mesh/box.js";
import { sidesOf } from "../../mesh/grid.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { tupleIndex } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { type DistributedMatrix, distributedMatrix } from "../sparse/distributed-matrix.js";
import { asNew, emptyMatrix, NEW_MATRIX } from "../sparse/matrix.js";

/**
 * Writes the CSR rows of the owned cells. A work item is a site. `columnOf` is negative outside the grid, where the
 * unknown is zero.
 */
export const twoPointKernel = defineKernel(
  {
    name: "two-point-matrix",
    grain: SERIAL,
    signature: {
      ...NEW_MATRIX,
      system: reads("f64"),
      columnOf: reads("i32"),
      rows: "i32",
      steps: reads("i32"),
      axes: "i32",
      stride: "i32",
    },
  },
  (k, p, begin, end) => {
    const count = k.variable(0, "i32");
    k.loop(begin, end, (site) => {
      const row = k.read(p.columnOf, site);
      k.when(row.above(-1).times(row.below(p.rows)), () => {
        const add = (column: typeof row, value: typeof row) => {
          k.store(p.newColumns, count.get(), column);
          k.store(p.newValues, count.get(), value);
          count.add(1);
        };
        const diagonal = k.variable(k.read(p.system, site));
        k.loop(0, p.axes, (axis) => {
          const step = k.read(p.steps, axis);
          for (const upper of [0, 1]) {
            const transmissibility = k.read(p.system, axis.plus(1).times(p.stride).plus(site).plus(step.times(upper)));
            const column = k.read(p.columnOf, site.plus(step.times(2 * upper - 1)));
            diagonal.add(transmissibility);
            k.when(column.above(-1), () => add(column, transmissibility.times(-1)));
          }
        });
        add(row, diagonal.get());
        k.store(p.newStarts, row.plus(1), count.get());
      });
    });
  },
);

/**
 * Assembles the distributed matrix. The arrays of `system` are the cells' zeroth-order coefficient, and then for each
 * axis the transmissibility of their lower faces.
 */
export function twoPointMatrix(
  subdomain: Subdomain,
  system: Float64Array,
  { comm, kernels }: Context,
): Promise<DistributedMatrix> {
  const { grid, layout, ownedCells, boxes } = subdomain;
  const rows = pointCount(ownedCells);
  const [length] = extents(ownedCells);
  const numbering = new Numbering(allocate("f64", rows), comm);
  const columnOf = allocate("i32", layout.stride).fill(-1);
  let row = 0;
  layout.forEachRow(ownedCells, (index, cell) => {
    const first = tupleIndex(cell, grid.counts);
    for (let x = 0; x < length; x++, row++) {
      numbering.own[row] = (first + x) * comm.size + comm.rank;
      columnOf[index + x] = row;
    }
  });
  // The cells just beyond the rank's own become the ghost columns.
  let owner = 0;
  for (const { axis, upper } of rows > 0 ? sidesOf(grid.dimension) : []) {
    const layer = upper ? ownedCells.hi[axis] : ownedCells.lo[axis] - 1;
    layout.forEach(intersect(withRange(ownedCells, axis, layer, layer + 1), grid.cells), (index, cell) => {
      if (!contains(boxes[owner], cell)) owner = boxes.findIndex((box) => contains(box, cell));
      columnOf[index] = numbering.indexOf(tupleIndex(cell, grid.counts) * comm.size + owner);
    });
  }

  const matrix = emptyMatrix(rows, numbering.length, (2 * grid.dimension + 1) * rows);
  const shape = { rows, steps: Int32Array.from(layout.steps), axes: grid.dimension, stride: layout.stride };
  kernels.get(twoPointKernel)({ ...asNew(matrix), system, columnOf, ...shape }, 0, layout.stride);
  return distributedMatrix(matrix, numbering, comm);
}
