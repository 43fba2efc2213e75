/** The geometry of a deck's cells, from a corner-point or a block-centred description. */
import { InputError } from "../../runtime/errors.js";
import type { DeckArray, GridArrays, GridCounts } from "./arrays.js";

/** The cells of a deck as separate hexahedra, in its own order. */
export interface DeckCells {
  readonly counts: GridCounts;
  /**
   * Whether the cells are level blocks, whose steps between neighbouring columns stand for a slope and not for a fault.
   */
  readonly areBlocks: boolean;
  /** Writes x, y, z (metres, z up) of the eight corners, I fastest, then J, then K. */
  corners(cell: number, out: Float64Array): void;
}

/**
 * Builds the cells from COORD and ZCORN, or else from the sizes of blocks. `metres` is the length of the deck's unit.
 */
export function cellsOf(
  arrays: GridArrays,
  active: Uint8Array,
  metres: number,
  path: string,
  warnings: string[],
): DeckCells {
  const coord = arrays.get("COORD");
  const zcorn = arrays.get("ZCORN");
  if (coord && zcorn) {
    const unused = ["DX", "DY", "DZ", "TOPS"].filter((name) => arrays.get(name));
    if (unused.length > 0) warnings.push(`${zcorn.place}: COORD and ZCORN are used, and not ${unused.join(", ")}`);
    return cornerPointCells(arrays, coord.values, zcorn, active, metres);
  }
  const lone = coord ?? zcorn;
  if (lone) throw new InputError(`${lone.place}: a corner-point grid needs ${coord ? "ZCORN" : "COORD"} too`);
  return blockCells(arrays, active, metres, path, warnings);
}

function cornerPointCells(
  arrays: GridArrays,
  pillars: Float64Array,
  { values: depths, place }: DeckArray,
  active: Uint8Array,
  metres: number,
): DeckCells {
  const [nx, ny] = arrays.counts;
  // ZCORN lists one surface after another: the top and then the bottom of each layer, with four depths a cell.
  const surface = 4 * nx * ny;
  const upperCorner = (cell: number, corner: number) => {
    const row = Math.floor(cell / nx);
    return (
      2 * surface * Math.floor(row / ny) + 2 * nx * (2 * (row % ny) + (corner >> 1)) + 2 * (cell % nx) + (corner & 1)
    );
  };
  const forEachThickness = (visit: (thickness: number, cell: number) => void) => {
    for (let cell = 0; cell < active.length; cell++)
      for (let corner = 0; corner < 4 && active[cell]; corner++) {
        const at = upperCorner(cell, corner);
        visit(depths[at + surface] - depths[at], cell);
      }
  };
  // Some grids count their layers upwards, so a cell is only wrong if it goes against the others.
  let total = 0;
  forEachThickness((thickness) => {
    total += thickness;
  });
  const rounding = (1e-4 * Math.abs(total)) / active.length;
  forEachThickness((thickness, cell) => {
    if (thickness * Math.sign(total) < -rounding)
      throw new InputError(`${place}: ZCORN gives active ${arrays.cellName(cell)} a negative thickness`);
  });

  return {
    counts: arrays.counts,
    areBlocks: false,
    corners(cell, out) {
      const firstPillar = (cell % nx) + (nx + 1) * (Math.floor(cell / nx) % ny);
      const first = upperCorner(cell, 0);
      for (let corner = 0; corner < 8; corner++) {
        const di = corner & 1;
        const dj = (corner >> 1) & 1;
        // A pillar is x, y and depth of its top, and then of its bottom.
        const top = 6 * (firstPillar + di + (nx + 1) * dj);
        const depth = depths[first + di + 2 * nx * dj + surface * (corner >> 2)];
        const span = pillars[top + 5] - pillars[top + 2];
        const along = span === 0 ? 0 : (depth - pillars[top + 2]) / span;
        out[3 * corner] = metres * (pillars[top] + along * (pillars[top + 3] - pillars[top]));
        out[3 * corner + 1] = metres * (pillars[top + 1] + along * (pillars[top + 4] - pillars[top + 1]));
        out[3 * corner + 2] = -metres * depth;
      }
    },
  };
}

function blockCells(
  arrays: GridArrays,
  active: Uint8Array,
  metres: number,
  path: string,
  warnings: string[],
): DeckCells {
  const [nx, ny] = arrays.counts;
  const layer = nx * ny;
  const dx = blockSizes(arrays, "DX", active, path, warnings);
  const dy = blockSizes(arrays, "DY", active, path, warnings);
  const dz = blockSizes(arrays, "DZ", active, path, warnings);
  const tops = arrays.get("TOPS");
  if (!tops) warnings.push(`${path}: TOPS is missing, so the top of the grid defaults to depth 0`);
  const x = new Float64Array(arrays.cellCount);
  const y = new Float64Array(arrays.cellCount);
  const depth = new Float64Array(arrays.cellCount);
  for (let cell = 0; cell < arrays.cellCount; cell++) {
    if (cell % nx > 0) x[cell] = x[cell - 1] + dx[cell - 1];
    if (cell % layer >= nx) y[cell] = y[cell - nx] + dy[cell - nx];
    if (tops && Number.isFinite(tops.values[cell])) depth[cell] = tops.values[cell];
    else if (cell >= layer) depth[cell] = depth[cell - layer] + dz[cell - layer];
    else if (tops) throw new InputError(`${tops.place}: TOPS has no value in ${arrays.cellName(cell)}`);
  }
  return {
    counts: arrays.counts,
    areBlocks: true,
    corners(cell, out) {
      for (let corner = 0; corner < 8; corner++) {
        out[3 * corner] = metres * (x[cell] + (corner & 1) * dx[cell]);
        out[3 * corner + 1] = metres * (y[cell] + ((corner >> 1) & 1) * dy[cell]);
        out[3 * corner + 2] = -metres * (depth[cell] + (corner >> 2) * dz[cell]);
      }
    },
  };
}

function blockSizes(arrays: GridArrays, name: string, active: Uint8Array, path: string, warnings: string[]) {
  const array = arrays.get(name);
  if (!array) throw new InputError(`${path}: the grid needs ${name} or ${name}V, or else COORD and ZCORN`);
  const layer = arrays.counts[0] * arrays.counts[1];
  const sizes = array.values.slice();
  if (sizes.includes(Number.NaN, layer))
    warnings.push(`${array.place}: where ${name} is not given, it defaults to that of the layer above`);
  for (let cell = 0; cell < sizes.length; cell++) {
    if (Number.isNaN(sizes[cell]) && cell >= layer) sizes[cell] = sizes[cell - layer];
    if (!Number.isFinite(sizes[cell]))
      throw new InputError(`${array.place}: ${name} has no value in ${arrays.cellName(cell)}`);
    if (sizes[cell] < 0 && active[cell])
      throw new InputError(`${array.place}: ${name} is negative (${sizes[cell]}) in active ${arrays.cellName(cell)}`);
    sizes[cell] = Math.max(sizes[cell], 0);
  }
  return sizes;
}
