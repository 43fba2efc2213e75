/**
 * Verifies Terzaghi's consolidation: a column, sealed and fixed below, that is loaded and drained on top from t = 0.
 */
import type { BiotCase } from "../../models/biot/schema.js";

import { range, sum } from "../../runtime/util.js";
import { type Experiment, within } from "../experiment.js";

const HEIGHT = 10;
const LOAD = 1e5;
const ROCK = { lambda: 4e7, mu: 3e7, biot: 0.9, storage: 2e-9, permeability: 1e-13 };
const VISCOSITY = 1e-3;

const MODULUS = ROCK.lambda + 2 * ROCK.mu;
const CAPACITY = ROCK.storage + ROCK.biot ** 2 / MODULUS;
/** The pressure before any fluid has left. */
const UNDRAINED = (ROCK.biot * LOAD) / (MODULUS * CAPACITY);
const DIFFUSION_TIME = (HEIGHT ** 2 * CAPACITY * VISCOSITY) / ROCK.permeability;

/** p / UNDRAINED is the sum over m = pi/2, 3 pi/2, ... of (2 / m) sin(m depth / HEIGHT) exp(-m^2 t / DIFFUSION_TIME). */
export function terzaghiSeries(time: number): { bottomPressure: number; meanPressure: number; settlement: number } {
  const series = (shape: (m: number) => number) =>
    UNDRAINED *
    sum(
      range(200)
        .map((i) => (i + 0.5) * Math.PI)
        .map((m) => (2 / m) * shape(m) * Math.exp((-m * m * time) / DIFFUSION_TIME)),
    );
  const meanPressure = series((m) => 1 / m);
  return {
    bottomPressure: series(Math.sin),
    meanPressure,
    settlement: (HEIGHT * (LOAD - ROCK.biot * meanPressure)) / MODULUS,
  };
}

export function terzaghiCase(dimension: number, steps: number, layers = 20): BiotCase {
  const column = <T>(across: T, up: T) => [...range(dimension - 1).map(() => across), up];
  const walls = dimension === 2 ? ["xmin", "xmax"] : ["xmin", "xmax", "ymin", "ymax"];
  const vertical = dimension === 2 ? "y" : "z";
  return {
    mesh: { box: { size: column(1, HEIGHT), cells: column(2, layers) } },
    fluid: { viscosity: VISCOSITY },
    materials: [ROCK],
    boundaries: [
      { at: walls, roller: true },
      { at: `${vertical}min`, displacement: column(0, 0) },
      { at: `${vertical}max`, load: LOAD, pressure: 0 },
    ],
    time: { end: DIFFUSION_TIME, steps },
    probes: { bottom: column(0.3, 0), top: column(0.3, HEIGHT) },
  };
}

/** Backward Euler's error is about the step over the time gone by, so the comparison starts after a tenth of the run. */
export const terzaghi: Experiment = async function* (solve) {
  for (const dimension of [2, 3]) {
    const { steps } = await solve(terzaghiCase(dimension, 400));
    for (const { time, probes, meanPressure } of [40, 100, 200, 400].map((step) => steps[step - 1])) {
      const exact = terzaghiSeries(time);
      const label = `${dimension}D, t = ${(time / DIFFUSION_TIME).toFixed(2)} T`;
      yield within(`${label}: pressure at the base, Pa`, exact.bottomPressure, probes.bottom.pressure, 0.01);
      yield within(`${label}: mean pressure, Pa`, exact.meanPressure, meanPressure, 0.01);
      yield within(
        `${label}: settlement, m`,
        exact.settlement,
        -(probes.top.displacement?.[dimension - 1] ?? Number.NaN),
        0.01,
      );
    }
  }
};
