/** The Piola map at one point of a cell, outside kernels. U is a vector on the unit cube: see `piola.ts`. */
import { dot, type Hexahedron, OTHER_AXES, type Triple } from "../../mesh/hexahedron.js";

/** Computes u = F U / J. */
export function piolaValue({ tangents: [x, y, z], volume }: Hexahedron, reference: Triple, out = [0, 0, 0]): number[] {
  for (let i = 0; i < 3; i++) out[i] = (x[i] * reference[0] + y[i] * reference[1] + z[i] * reference[2]) / volume;
  return out;
}

/** Adds `factor` times grad u to `out`, whose row i is for component i. `slopes[b][a]` is d_b U_a. */
export function addPiolaGradient(
  out: readonly number[][],
  factor: number,
  shape: Hexahedron,
  reference: Triple,
  slopes: readonly Triple[],
): void {
  const { twists, areas, volume } = shape;
  const value = piolaValue(shape, reference);
  const change = [0, 0, 0];
  for (let b = 0; b < 3; b++) {
    const [c, a] = OTHER_AXES[b];
    const volumeSlope = dot(areas[c], twists[a]) + dot(areas[a], twists[c]);
    piolaValue(shape, slopes[b], change);
    for (let i = 0; i < 3; i++) {
      change[i] += (twists[a][i] * reference[c] + twists[c][i] * reference[a] - value[i] * volumeSlope) / volume;
      for (let j = 0; j < 3; j++) out[i][j] += (factor * change[i] * areas[b][j]) / volume;
    }
  }
}
