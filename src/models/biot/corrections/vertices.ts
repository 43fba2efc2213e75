/**
 * The continuous multilinear displacements. Coarse cells that straddle a stiff inclusion are too stiff for the soil
 * around it, whereas the aggregates of algebraic multigrid follow the inclusion, and keep its rigid motions.
 */
import { allocate } from "../../../kernel/memory.js";
import { MOTIONS, rigidCycle } from "../../../solve/amg/rigid-aggregation.js";
import { SparseLu } from "../../../solve/direct/sparse-lu.js";
import { SiteRows } from "../../../solve/grid/site-rows.js";
import { distributedMatrix } from "../../../solve/sparse/distributed-matrix.js";
import type { BiotSpace } from "../grid/space.js";
import { LINEAR, type Subspace } from "./subspace.js";
import { freeVertices, vertexMatrix } from "./vertex-matrix.js";

/** `slot` is the coordinator's, for the coarsest matrix. */
export function vertexSubspace(space: BiotSpace, lengthUnit: number, slot: number): Subspace {
  const { axes, dimension } = space;
  return {
    name: "vertices",
    counts: axes.map(() => 1),
    kernels: SparseLu.kernels,
    mapsOf: (component) => axes.map((axis) => (axis === component ? LINEAR.continuous : LINEAR.discontinuous)),
    async system(level, context) {
      const { subdomain } = level;
      const { comm, kernels } = context;
      const pattern = { rowsPerSite: dimension, spacing: MOTIONS, couplesCorners: true, hasRows: () => true };
      const rows = new SiteRows(subdomain, pattern, comm, kernels);
      const free = freeVertices(space, level);
      const matrix = await distributedMatrix(vertexMatrix(level, rows, free, lengthUnit), rows.numbering, comm);
      const positions = axes.map(() => allocate("f64", rows.numbering.length));
      subdomain.layout.forEach(subdomain.live(subdomain.layout.box), (index, vertex) => {
        const first = rows.firstRows[index];
        if (first < 0) return;
        for (const [axis, x] of subdomain.grid.vertex(vertex).entries())
          positions[axis].fill(x / lengthUnit, first, first + dimension);
      });
      return { rows, free, matrix, cycle: await rigidCycle(matrix, positions, slot, context) };
    },
  };
}
