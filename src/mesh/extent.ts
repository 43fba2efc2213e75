/** The extent of a grid in words, for messages about points that lie outside it. */
import { AXIS_NAMES, type Grid } from "./grid.js";
import { forEachBelow } from "./lattice.js";

/** Describes how far a grid reaches: for a mapped one, along the pillar that is nearest to a point in plan. */
export function extentNear(point: readonly number[], grid: Grid): string {
  if (!grid.mapping)
    return grid.nodes.map((line, axis) => `${AXIS_NAMES[axis]} from ${line[0]} to ${line.at(-1)}`).join(", ");
  const [nx, ny, nz] = grid.counts;
  let pillar = [0, 0];
  let least = Infinity;
  forEachBelow([nx + 1, ny + 1, 1], ([i, j]) => {
    const [x, y] = grid.vertex([i, j, nz]);
    const distance = Math.hypot(x - point[0], y - point[1]);
    if (distance < least) {
      pillar = [i, j];
      least = distance;
    }
  });
  const endAt = (k: number) => grid.vertex([...pillar, k]).map((x) => Number(x.toPrecision(8)));
  const bottom = endAt(0);
  const top = endAt(nz);
  return `its nearest pillar runs from [${bottom.join(", ")}] to [${top.join(", ")}]`;
}
