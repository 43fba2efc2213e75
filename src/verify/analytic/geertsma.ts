/**
 * Verifies a depleted reservoir in a dry half-space. By Geertsma ("Land subsidence above compacting oil and gas reservoirs"), each
 * volume dV at depth d and distance r moves the surface by (1 - poisson) / pi biot / (lambda + 2 mu) p d / r^3 dV.
 */

import type { Case } from "../../models/registry.js";
import { sum, tuples } from "../../runtime/util.js";
import { type Experiment, selected, within } from "../experiment.js";

const HALF_WIDTH = 600;
const THICKNESS = 100;
const COVER = 800;
const ROCK = { young: 5e9, poisson: 0.25, biot: 0.9, storage: 1e-10, permeability: 1e-12 };
const POINTS = 60;

/** Integrates the uplift of the surface at x for a pressure of one pascal, by the midpoint rule. */
function uplift(x: number): number {
  const { young, poisson, biot } = ROCK;
  const modulus = (young * (1 - poisson)) / ((1 + poisson) * (1 - 2 * poisson));
  const nuclei = tuples([POINTS, POINTS, POINTS]).map((cell) => {
    const s = (cell[0] + 0.5) / POINTS;
    const t = (cell[1] + 0.5) / POINTS;
    const u = (cell[2] + 0.5) / POINTS;
    const depth = COVER + u * THICKNESS;
    return depth / Math.hypot((2 * s - 1) * HALF_WIDTH - x, (2 * t - 1) * HALF_WIDTH, depth) ** 3;
  });
  return (
    ((((1 - poisson) / Math.PI) * biot) / modulus) * sum(nuclei) * ((4 * HALF_WIDTH ** 2 * THICKNESS) / POINTS ** 3)
  );
}

const DRAWDOWN = -1e7;

const reservoir = (cells: number[], growth?: number): Case => ({
  mesh: {
    box: {
      size: [2 * HALF_WIDTH, 2 * HALF_WIDTH, THICKNESS],
      cells,
      origin: [-HALF_WIDTH, -HALF_WIDTH, -COVER - THICKNESS],
    },
    burden: { over: COVER, under: 15e3, side: 15e3, growth },
  },
  fluid: { viscosity: 1e-3 },
  materials: [ROCK],
  boundaries: [
    { at: ["xmin", "xmax", "ymin", "ymax"], roller: true },
    { at: "zmin", displacement: [0, 0, 0] },
  ],
  // In one very long step the whole reservoir takes the well's pressure.
  wells: [{ name: "well", from: [0, 0, -COVER], to: [0, 0, -COVER - THICKNESS], radius: 0.1, pressure: DRAWDOWN }],
  time: { end: 1e9 },
  probes: { above: [0, 0, 0], aside: [HALF_WIDTH, 0, 0] },
});

const GRIDS = [
  { label: "coarse grid: ", cells: [4, 4, 1], growth: 2 },
  { label: "", cells: [8, 8, 2] },
];

export const geertsma: Experiment = async function* (solve, _, extent) {
  for (const { label, cells, growth } of selected(extent, GRIDS, (_, i) => i === 0)) {
    const [{ probes }] = (await solve(reservoir(cells, growth))).steps;
    const { above, aside } = probes;
    yield within(`${label}subsidence above the middle, m`, DRAWDOWN * uplift(0), above.displacement?.[2], 0.03);
    yield within(`${label}subsidence above the edge, m`, DRAWDOWN * uplift(HALF_WIDTH), aside.displacement?.[2], 0.03);
  }
};
