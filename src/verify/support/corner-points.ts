/** Writes corner-point grids, for the experiments on mapped grids. */
import type { Triple } from "../../mesh/hexahedron.js";
import { range, tuples } from "../../runtime/util.js";

/**
 * Returns the GRDECL text of a deformed unit cube. `map` takes its points to space, and must keep each vertical line straight,
 * as pillars are.
 */
export function cornerPointText(counts: Triple, map: (point: Triple) => Triple): string {
  const [nx, ny, nz] = counts;
  /** Gives the x, y and depth of a node. Layers count from the top. */
  const node = (i: number, j: number, k: number) => {
    const [x, y, z] = map([i / nx, j / ny, 1 - k / nz]);
    return [x, y, -z];
  };
  const pillars = tuples([nx + 1, ny + 1]).map(([i, j]) => [...node(i, j, 0), ...node(i, j, nz)].join(" "));
  const depths = tuples([2 * ny, 2 * nz]).map(([j, k]) =>
    range(2 * nx)
      .map((i) => node((i + 1) >> 1, (j + 1) >> 1, (k + 1) >> 1)[2])
      .join(" "),
  );
  return [
    "METRIC",
    "SPECGRID",
    `${counts.join(" ")} 1 F /`,
    "COORD",
    ...pillars,
    "/",
    "ZCORN",
    ...depths,
    "/",
    "",
  ].join("\n");
}
