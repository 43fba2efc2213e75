/** The matrix of two-point diffusion on the subcells of a grid. */
import type { Subcells } from "../../fem/grid/subcells.js";
import { defineKernel, reads, SERIAL } from "../../kernel/kernel.js";
import type { Value } from "../../kernel/language.js";
import { share } from "../../kernel/memory.js";
import { sidesOf } from "../../mesh/grid.js";
import { product, range, tupleIndex, tuples } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { type DistributedMatrix, distributedMatrix } from "../sparse/distributed-matrix.js";
import { asNew, emptyMatrix, NEW_MATRIX } from "../sparse/matrix.js";
import type { SiteRows } from "./site-rows.js";

/** The arrays that describe the diffusion. Sites without rows have the value zero. */
export interface TwoPointArrays {
  /** The zeroth-order coefficient, times the cell's volume. */
  readonly capacity: number;
  /** For each axis, the flow through the cell's lower face for a unit difference between the subcells on its two sides. */
  readonly transmissibility: readonly number[];
  /** For each axis, the flow through the cell for a unit difference between its ends. */
  readonly conductance: readonly number[];
}

/** The count of integers that describe a link: its coefficient's offset, the neighbour's site, and its subcell. */
const LINK_LENGTH = 3;

/** Writes the CSR rows of the owned subcells, whose links go through each of their sides. A work item is a site. */
export const twoPointKernel = defineKernel(
  {
    name: "two-point-matrix",
    grain: SERIAL,
    signature: {
      ...NEW_MATRIX,
      system: reads("f64"),
      capacity: "i32",
      firstRows: reads("i32"),
      rowCount: "i32",
      subcells: "i32",
      sides: "i32",
      volumes: reads("f64"),
      links: reads("i32"),
      linkWeights: reads("f64"),
    },
  },
  (k, p, begin, end) => {
    const count = k.variable(0, "i32");
    const add = (column: Value, value: Value) => {
      k.store(p.newColumns, count.get(), column);
      k.store(p.newValues, count.get(), value);
      count.add(1);
    };
    const addRow = (site: Value, subcell: Value) => {
      const diagonal = k.variable(k.read(p.system, p.capacity.plus(site)).times(k.read(p.volumes, subcell)));
      k.loop(subcell.times(p.sides), subcell.plus(1).times(p.sides), (link) => {
        const field = (i: number) => k.read(p.links, link.times(LINK_LENGTH).plus(i));
        const transmissibility = k.read(p.system, site.plus(field(0))).times(k.read(p.linkWeights, link));
        const first = k.read(p.firstRows, site.plus(field(1)));
        diagonal.add(transmissibility);
        k.when(first.above(-1), () => add(first.plus(field(2)), transmissibility.times(-1)));
      });
      const row = k.read(p.firstRows, site).plus(subcell);
      add(row, diagonal.get());
      k.store(p.newStarts, row.plus(1), count.get());
    };
    k.loop(begin, end, (site) => {
      const first = k.read(p.firstRows, site);
      k.when(first.above(-1).times(first.below(p.rowCount)), () => k.loop(0, p.subcells, (s) => addRow(site, s)));
    });
  },
);

/** Assembles the distributed matrix, from the arrays of `system`. */
export function twoPointMatrix(
  { firstRows, numbering, subdomain }: SiteRows,
  subcells: Subcells,
  system: Float64Array,
  arrays: TwoPointArrays,
  { comm, kernels }: Context,
): Promise<DistributedMatrix> {
  const { grid, layout } = subdomain;
  const { count, widths } = subcells;
  const counts = range(grid.dimension).map(() => count);
  const all = tuples(counts);
  const sides = sidesOf(grid.dimension);
  const volumes = all.map((subcell) => product(subcell.map((s) => widths[s])));
  const links = [] as number[];
  const linkWeights = [] as number[];
  for (const [i, subcell] of all.entries()) {
    for (const { axis, upper } of sides) {
      const next = subcell[axis] + (upper ? 1 : -1);
      const neighbour = tupleIndex(subcell.with(axis, (next + count) % count), counts);
      const area = volumes[i] / widths[subcell[axis]];
      const step = layout.steps[axis];
      if (next >= 0 && next < count) {
        links.push(arrays.conductance[axis] * layout.stride, 0, neighbour);
        linkWeights.push(area / subcells.distances[Math.max(next, subcell[axis])]);
      } else {
        links.push(arrays.transmissibility[axis] * layout.stride + (upper ? step : 0), upper ? step : -step, neighbour);
        linkWeights.push(area);
      }
    }
  }
  const rowCount = numbering.own.length;
  const matrix = emptyMatrix(rowCount, numbering.length, (sides.length + 1) * rowCount);
  const tables = { volumes: share("f64", volumes), links: share("i32", links), linkWeights: share("f64", linkWeights) };
  const shape = { capacity: arrays.capacity * layout.stride, rowCount, subcells: all.length, sides: sides.length };
  kernels.get(twoPointKernel)({ ...asNew(matrix), system, firstRows, ...tables, ...shape }, 0, layout.stride);
  return distributedMatrix(matrix, numbering, comm);
}
