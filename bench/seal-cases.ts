/** A well in 20^3 cells of sand with seals of wet, tight rock, in steps of years. */
import type { BiotCase } from "../src/models/biot/schema.js";
import { product } from "../src/runtime/util.js";
import type { NamedCase } from "./harness.js";

const CELLS = 20;
const SAND_PERMEABILITY = 1e-12;

const CELL_SIZES = { cubes: [20, 20, 20], flat: [100, 100, 2] };

/** The permeabilities of the seals, by how many times tighter than the sand they are. */
const SEAL_PERMEABILITIES = { "1e6": 1e-18, "1e7": 1e-19, "1e8": 1e-20, "1e10": 1e-22, impermeable: 0 };

interface Seal {
  /** The cells of the seal, in the coordinates I, J and K, which count cells along x, y and z. */
  readonly where: string;
  /** The only drained side, which lies beyond the seal as the well sees it. */
  readonly drained: "xmax" | "zmax";
}

const lens = (i: number, j: number, k: number) =>
  `((I - ${i}) / 6.3)^2 + ((J - ${j}) / 5.2)^2 + ((K - ${k}) / 1.3)^2 < 1`;

/**
 * Coarse cells straddle every seal, since each is an odd cell thick or runs askew. The tilted layer and the shell are over
 * a cell thick, so that no face joins the sand on their two sides.
 */
const SEALS: Record<string, Seal> = {
  layer: { where: "11 < K < 12", drained: "zmax" },
  tilted: { where: "abs(K - 5.8 - 0.35 * I - 0.2 * J) < 0.72", drained: "zmax" },
  wall: { where: "13 < I < 14", drained: "xmax" },
  lenses: {
    where: [lens(7, 8, 11.4), lens(14, 13, 14.7), lens(5, 15, 17.3), lens(15, 4, 6.6), lens(10, 11, 2.7)].join(" or "),
    drained: "zmax",
  },
  shell: { where: "4.2 < sqrt((I - 8.5)^2 + (J - 9.5)^2 + (K - 7.3)^2) < 5.5", drained: "zmax" },
};

function sealCase({ where, drained }: Seal, cellSize: readonly number[], permeability: number): BiotCase {
  const point = (...inCells: number[]) => inCells.map((count, axis) => count * cellSize[axis]);
  const inMetres = where.replace(/[IJK]/g, (name) => {
    const axis = "IJK".indexOf(name);
    return `${"xyz"[axis]} / ${cellSize[axis]}`;
  });
  // This rate draws the sand within a closed shell down by a few megapascals.
  const rate = -1e-9 * product(cellSize);
  return {
    mesh: { box: { size: point(CELLS, CELLS, CELLS), cells: [CELLS, CELLS, CELLS] } },
    fluid: { viscosity: "1 cP" },
    materials: [
      { young: "3 GPa", poisson: 0.25, storage: 1e-10, permeability: SAND_PERMEABILITY },
      { where: inMetres, permeability },
    ],
    boundaries: [
      { at: ["xmin", "xmax", "ymin", "ymax"], roller: true },
      { at: "zmin", displacement: [0, 0, 0] },
      { at: drained, pressure: 0 },
    ],
    wells: [{ name: "producer", from: point(8.5, 9.5, 9), to: point(8.5, 9.5, 5), radius: 0.1, rate }],
    time: { steps: ["1 year", "10 year"], cuts: 0 },
  };
}

/** Returns every seal at every contrast, on cubes and on flat cells. */
export function sealCases(): NamedCase[] {
  return Object.entries(SEALS).flatMap(([shape, seal]) =>
    Object.entries(CELL_SIZES).flatMap(([cells, cellSize]) =>
      Object.entries(SEAL_PERMEABILITIES).map(([contrast, permeability]) => ({
        name: `seal-${shape}-${cells}-${contrast}`,
        problem: sealCase(seal, cellSize, permeability),
      })),
    ),
  );
}
