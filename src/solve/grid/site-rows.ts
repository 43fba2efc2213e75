/** Gives some sites of a grid consecutive rows of a sparse matrix, and moves vectors between the two forms. */
import type { Communicator } from "../../comm/communicator.js";
import { Numbering } from "../../comm/ghosts.js";
import { SITE_GRAIN } from "../../fem/grid/site-view.js";
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { type Box, contains, extents, grow, intersect, withRange } from "../../mesh/box.js";
import { sidesOf } from "../../mesh/grid.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { tupleIndex } from "../../runtime/util.js";

/** Copies the entries of the owned sites, from arrays to rows or back. A work item is a site. */
const copyKernel = (direction: "to-rows" | "to-sites") =>
  defineKernel(
    {
      name: `site-rows-${direction}`,
      grain: 4 * SITE_GRAIN,
      signature: {
        out: writes("f64"),
        source: reads("f64"),
        firstRows: reads("i32"),
        rowCount: "i32",
        rowsPerSite: "i32",
        stride: "i32",
      },
    },
    (k, p, begin, end) =>
      k.loop(begin, end, (site) => {
        const first = k.read(p.firstRows, site);
        k.when(first.above(-1).times(first.below(p.rowCount)), () =>
          k.loop(0, p.rowsPerSite, (i) => {
            const row = first.plus(i);
            const entry = i.times(p.stride).plus(site);
            if (direction === "to-rows") k.store(p.out, row, k.read(p.source, entry));
            else k.store(p.out, entry, k.read(p.source, row));
          }),
        );
      }),
  );

/** Which sites have rows, and which of them are coupled. */
export interface RowPattern {
  readonly rowsPerSite: number;
  /** The distance between the global numbers of two sites' first rows. */
  readonly spacing: number;
  /** Whether sites that only share an edge or a corner are coupled. */
  readonly couplesCorners: boolean;
  hasRows(index: number): boolean;
}

/** The rows of a rank's sites, x fastest, and the ghost columns of the sites just beyond them. */
export class SiteRows {
  static readonly kernels = [copyKernel("to-rows"), copyKernel("to-sites")];
  /** The first row or ghost column of each site, or -1. */
  readonly firstRows: Int32Array;
  readonly numbering: Numbering;
  private readonly fixed;

  constructor(
    readonly subdomain: Subdomain,
    { rowsPerSite, spacing, couplesCorners, hasRows }: RowPattern,
    comm: Communicator,
    private readonly kernels: KernelRuntime,
  ) {
    const { grid, layout, boxes } = subdomain;
    const owned = subdomain.live(subdomain.owned);
    const counts = extents(subdomain.live(grid.sites));
    const addressOf = (site: readonly number[], row: number, rank: number) =>
      (tupleIndex(site, counts) * spacing + row) * comm.size + rank;
    const firstRows = allocate("i32", layout.length(1)).fill(-1);
    let rowCount = 0;
    layout.forEach(owned, (index) => {
      if (!hasRows(index)) return;
      firstRows[index] = rowCount;
      rowCount += rowsPerSite;
    });
    const numbering = new Numbering(allocate("f64", rowCount), comm);
    layout.forEach(owned, (index, site) => {
      if (firstRows[index] < 0) return;
      const first = addressOf(site, 0, comm.rank);
      for (let row = 0; row < rowsPerSite; row++) numbering.own[firstRows[index] + row] = first + row * comm.size;
    });

    let owner = 0;
    const around: Box = couplesCorners ? grow(owned, 1) : owned;
    for (const { axis, upper } of rowCount > 0 ? sidesOf(grid.dimension) : []) {
      const layer = upper ? owned.hi[axis] : owned.lo[axis] - 1;
      layout.forEach(
        intersect(withRange(around, axis, layer, layer + 1), subdomain.live(grid.sites)),
        (index, site) => {
          if (!hasRows(index)) return;
          if (!contains(boxes[owner], site)) owner = boxes.findIndex((box) => contains(box, site));
          // A site's ghosts are first asked for together, and so are consecutive.
          firstRows[index] = numbering.indexOf(addressOf(site, 0, owner));
          for (let row = 1; row < rowsPerSite; row++) numbering.indexOf(addressOf(site, row, owner));
        },
      );
    }
    this.firstRows = firstRows;
    this.numbering = numbering;
    this.fixed = { firstRows, rowCount, rowsPerSite, stride: layout.stride };
  }

  /** Copies the owned sites of some arrays into the rows. */
  collect(rows: Float64Array, arrays: Float64Array): void {
    this.kernels.get(SiteRows.kernels[0])({ out: rows, source: arrays, ...this.fixed }, 0, this.fixed.stride);
  }

  /** Copies the rows to the owned sites of some arrays. */
  distribute(arrays: Float64Array, rows: Float64Array): void {
    this.kernels.get(SiteRows.kernels[1])({ out: arrays, source: rows, ...this.fixed }, 0, this.fixed.stride);
  }
}
