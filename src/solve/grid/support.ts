/** The sites of a level on which its space's confined fields can differ from zero. */
import { intersect, withRange } from "../../mesh/box.js";
import type { Subdomain } from "../../mesh/subdomain.js";

/** Whole layers of sites, and their range of indices as kernels take it. */
export interface Support {
  readonly layers: readonly [from: number, to: number];
  readonly sites: { readonly supportBegin: number; readonly supportEnd: number };
}

/** Returns the support of the unknowns in and around some layers of cells, or in all of them. */
export function supportOf({ grid, layout }: Subdomain, cellLayers?: readonly [number, number]): Support {
  const last = grid.dimension - 1;
  const layers = cellLayers ? ([cellLayers[0], cellLayers[1] + 1] as const) : ([-1, grid.counts[last] + 1] as const);
  const [supportBegin, supportEnd] = layout.span(intersect(layout.box, withRange(layout.box, last, ...layers)));
  return { layers, sites: { supportBegin, supportEnd } };
}
