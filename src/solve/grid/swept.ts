/**
 * The patches that a level smooths. Those that the next coarser level has too are left to it, as in local multigrid: under
 * a graded burden, most levels differ only in the reservoir's layers.
 */
import type { Coarsening } from "../../mesh/coarsening.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { patchVertices } from "./patches.js";

export interface SweptPatches {
  /** This is 1 for each of a rank's patches that has a cell which merges, by the site index of its vertex. */
  readonly flags: Uint8Array;
  /** The layers of sites, along the last axis, that those patches touch. */
  readonly layers: readonly [from: number, to: number];
  /** The parity of the patches that are made of whole coarse cells. */
  readonly innerParity: number;
}

export function sweptPatches(subdomain: Subdomain, coarsening: Coarsening): SweptPatches {
  const near = coarsening.fine.counts.map((_, axis) => coarsening.nearMerges(axis));
  const vertices = patchVertices(subdomain);
  const flags = new Uint8Array(subdomain.layout.stride);
  const alongX = near[0].subarray(vertices.lo[0], vertices.hi[0]);
  subdomain.layout.forEachRow(vertices, (start, vertex) => {
    if (vertex.some((i, axis) => axis > 0 && near[axis][i])) flags.fill(1, start, start + alongX.length);
    else flags.set(alongX, start);
  });
  const last = near[near.length - 1];
  const isInEveryLayer = near.slice(0, -1).some((line) => line.includes(1));
  const layers = isInEveryLayer
    ? ([0, last.length] as const)
    : ([last.indexOf(1) - 1, last.lastIndexOf(1) + 1] as const);
  return { flags, layers, innerParity: coarsening.innerParity };
}
