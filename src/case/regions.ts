/** The named parts of a grid with burden. */
import type { Box } from "../mesh/box.js";

export const REGIONS = ["reservoir", "burden", "overburden", "underburden", "sideburden"] as const;

export interface Region {
  readonly name: (typeof REGIONS)[number];
  readonly reservoir: Box;
}

/** Whether a region holds the point that is `offset` of the way through a cell, along every axis. */
export function isInRegion({ name, reservoir: { lo, hi } }: Region, cell: readonly number[], offset = 0.5): boolean {
  const vertical = cell.length - 1;
  const underburden = cell[vertical] + offset < lo[vertical];
  const overburden = cell[vertical] + offset > hi[vertical];
  const burden = cell.some((i, axis) => i + offset < lo[axis] || i + offset > hi[axis]);
  return { reservoir: !burden, burden, overburden, underburden, sideburden: burden && !underburden && !overburden }[
    name
  ];
}
