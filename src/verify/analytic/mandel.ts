/**
 * Verifies Mandel's slab, squeezed between rigid plates and drained at its sides. As the edges drain they shed their load on the
 * middle, whose pressure first rises. The series is that of Cheng and Detournay, "A direct boundary element method for
 * plane strain poroelasticity".
 */

import type { BiotCase } from "../../models/biot/schema.js";
import { range, sum } from "../../runtime/util.js";
import { type Experiment, within } from "../experiment.js";

const HALF_WIDTH = 10;
const FORCE = 1e6;
const VISCOSITY = 1e-3;
const ROCK = { lambda: 2e7, mu: 3e7, biot: 0.9, storage: 1e-9, permeability: 1e-13 };

const { lambda, mu, biot, storage } = ROCK;
const UNDRAINED_LAMBDA = lambda + biot ** 2 / storage;
const POISSON = lambda / (2 * (lambda + mu));
const UNDRAINED_POISSON = UNDRAINED_LAMBDA / (2 * (UNDRAINED_LAMBDA + mu));
const INITIAL_PRESSURE = ((FORCE / HALF_WIDTH) * biot) / storage / (2 * (UNDRAINED_LAMBDA + mu));
const DIFFUSION_TIME = (HALF_WIDTH ** 2 * (storage + biot ** 2 / (lambda + 2 * mu)) * VISCOSITY) / ROCK.permeability;

/** The roots of tan a = a (1 - poisson) / (undrained poisson - poisson), by fixed-point iteration. */
const ROOTS = range(300).map((i) =>
  range(200).reduce(
    (a) => i * Math.PI + Math.atan((a * (1 - POISSON)) / (UNDRAINED_POISSON - POISSON)),
    i * Math.PI + 1,
  ),
);

/** Sums the series for the pressure in the middle of the slab. */
export function middlePressure(time: number): number {
  const terms = ROOTS.map(
    (a) =>
      ((Math.sin(a) * (1 - Math.cos(a))) / (a - Math.sin(a) * Math.cos(a))) *
      Math.exp((-a * a * time) / DIFFUSION_TIME),
  );
  return 2 * INITIAL_PRESSURE * sum(terms);
}

/** Returns the case of a quarter of the slab; in 3D, of a metre of its length. */
export function mandelCase(dimension: number, cells = 20): BiotCase {
  const slab = <T>(across: T, along: T, up: T) => (dimension === 2 ? [across, up] : [across, along, up]);
  const vertical = dimension === 2 ? "y" : "z";
  return {
    mesh: { box: { size: slab(HALF_WIDTH, 1, 2), cells: slab(cells, 2, cells / 5) } },
    fluid: { viscosity: VISCOSITY },
    materials: [ROCK],
    boundaries: [
      { at: ["xmin", ...(dimension === 2 ? ["ymin"] : ["ymin", "ymax", "zmin"])], roller: true },
      { at: "xmax", pressure: 0 },
      { at: `${vertical}max`, plate: { force: FORCE } },
    ],
    time: { end: DIFFUSION_TIME / 2, steps: 80, scheme: "bdf2" },
    probes: { middle: slab(0, 0.3, 0.7) },
  };
}

export const mandel: Experiment = async function* (solve) {
  for (const dimension of [2, 3]) {
    const { steps } = await solve(mandelCase(dimension));
    const peak = Math.max(...steps.map(({ probes }) => probes.middle.pressure ?? Number.NaN));
    const exactPeak = Math.max(...range(500).map((i) => middlePressure(((i + 1) * DIFFUSION_TIME) / 1000)));
    yield within(
      `${dimension}D: highest pressure over the first`,
      exactPeak / INITIAL_PRESSURE,
      peak / INITIAL_PRESSURE,
      0.005,
    );
    for (const { time, probes } of [8, 32, 80].map((step) => steps[step - 1]))
      yield within(
        `${dimension}D, t = ${(time / DIFFUSION_TIME).toFixed(2)} T: pressure, Pa`,
        middlePressure(time),
        probes.middle.pressure,
        0.005,
      );
  }
};
