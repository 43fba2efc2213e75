/**
 * Verifies an oscillating point source in a drained unit square whose edges may move only along their normals, after Barry and Mercer,
 * "Exact solutions for two-dimensional time-dependent flow and deformation within a poroelastic medium".
 */

import type { BiotCase } from "../../models/biot/schema.js";
import { sum, tuples } from "../../runtime/util.js";
import { atMost, type Experiment, within } from "../experiment.js";

const LAMBDA = 11363.6;
const MU = 45454.5;
/** The x and the y of the source. */
const SOURCE = 0.25;
const MODULUS = LAMBDA + 2 * MU;
const MODES = 600;

/** The source is 2 f sin(f t), with f = MODULUS permeability. Each sine mode of p then diffuses by itself, and div u = p / MODULUS. */
function series([x, y]: readonly number[], phase: number): { pressure: number; displacement: number } {
  const modes = tuples([MODES, MODES]).map((pair) => {
    const a = (pair[0] + 1) * Math.PI;
    const b = (pair[1] + 1) * Math.PI;
    const rate = a * a + b * b;
    const amplitude =
      (8 *
        Math.sin(a * SOURCE) *
        Math.sin(b * SOURCE) *
        (rate * Math.sin(phase) - Math.cos(phase) + Math.exp(-rate * phase))) /
      (1 + rate ** 2);
    return {
      pressure: MODULUS * amplitude * Math.sin(a * x) * Math.sin(b * y),
      displacement: (-amplitude * a * Math.cos(a * x) * Math.sin(b * y)) / rate,
    };
  });
  return {
    pressure: sum(modes.map((mode) => mode.pressure)),
    displacement: sum(modes.map((mode) => mode.displacement)),
  };
}

function squareCase(cells: number, permeability: number, time: BiotCase["time"], probes: BiotCase["probes"]): BiotCase {
  const frequency = MODULUS * permeability;
  return {
    mesh: { box: { size: [1, 1], cells: [cells, cells] } },
    fluid: { viscosity: 1 },
    materials: [{ lambda: LAMBDA, mu: MU, permeability }],
    boundaries: [
      { at: ["xmin", "xmax"], displacement: ["free", 0], pressure: 0 },
      { at: ["ymin", "ymax"], displacement: [0, "free"], pressure: 0 },
    ],
    wells: [{ name: "source", from: [SOURCE, SOURCE], radius: 1e-4, rate: `${2 * frequency} * sin(${frequency} * t)` }],
    time,
    probes,
  };
}

export const barryMercer: Experiment = async function* (solve) {
  const probes = { near: [0.4, 0.3], far: [0.7, 0.6] };
  const { steps } = await solve(
    squareCase(30, 1e-2, { end: Math.PI / 2 / (MODULUS * 1e-2), steps: 20, scheme: "bdf2" }, probes),
  );
  for (const [name, point] of Object.entries(probes)) {
    const exact = series(point, Math.PI / 2);
    const measured = steps[steps.length - 1].probes[name];
    yield within(`pressure ${name}, Pa`, exact.pressure, measured.pressure, 0.01);
    yield within(`displacement ${name}, m`, exact.displacement, measured.displacement?.[0], 0.01);
  }

  // At degree 1, the pressure at a cell's centre is its mean. The source lies in one cell of 18, and between four of 16.
  for (const cells of [16, 18]) {
    const centres = Object.fromEntries(
      tuples([cells, cells]).map((cell) => [cell.join("-"), cell.map((i) => (i + 0.5) / cells)]),
    );
    for (const permeability of [1e-6, 1e-10]) {
      const [{ probes }] = (await solve(squareCase(cells, permeability, { end: 1e-4 }, centres))).steps;
      const means = Object.values(probes).map(({ pressure = Number.NaN }) => pressure);
      yield atMost(
        `${cells}^2 cells, permeability ${permeability}: undershoot over peak`,
        0.01,
        Math.max(0, -Math.min(...means)) / Math.max(...means),
      );
    }
  }
};
