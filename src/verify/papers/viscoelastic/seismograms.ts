/** Defines the source pulse of both papers, and measures wave speeds from the records of probes. */
import type { Summary } from "../../../../coordinator/results/summary.js";
import type { ThermoViscoelasticCase } from "../../../models/viscoelastic/schema.js";
import { atMost, type Solve, within } from "../../experiment.js";

export const FREQUENCY = 5;
export const PULSE = `1e4 * cos(2 * pi * ${FREQUENCY} * (t - 0.3)) * exp(-2 * ${FREQUENCY}^2 * (t - 0.3)^2)`;

/** The papers divide the balance of heat by the temperature, which is 1 here. */
const GRANITE = {
  density: 2650,
  mu: 6e9,
  lambda: 4e9,
  thermalExpansion: 79200 / (3 * 4e9 + 2 * 6e9),
  heatCapacity: 117,
  conductivity: 10.5,
  fluxRelaxation: 1.49e-8,
};

/** A probe's record of a scalar, or of a vector along a direction. */
export const recordOf = (
  { steps }: Summary,
  probe: string,
  quantity: string,
  direction: readonly number[] = [1],
): number[] =>
  steps.map(({ probes }) =>
    direction.reduce((total, weight, axis) => total + weight * [probes[probe][quantity] ?? 0].flat()[axis], 0),
  );

export const largestOf = (record: readonly number[]): number => Math.max(...record.map(Math.abs));

/**
 * Measures a speed from the delay that maximises the cross-correlation of two probes. Only the fast wave changes the
 * scalar field, which so tells it from the shear wave.
 */
export function speedBetween(run: Summary, probes: readonly string[], distance: number, quantity: string): number {
  const changeAt = (probe: string) => {
    const record = recordOf(run, probe, quantity, quantity === "displacement" ? [0, 1] : [1]);
    return record.map((value) => value - record[0]);
  };
  const near = changeAt(probes[0]);
  const far = changeAt(probes[1]);
  const correlation = near.map((_, delay) => far.slice(delay).reduce((total, value, i) => total + value * near[i], 0));
  const best = correlation.indexOf(Math.max(...correlation));
  // The vertex of the parabola through three values locates the peak between steps.
  const [before, at, after] = correlation.slice(best - 1);
  return distance / (run.steps[0].time * (best + (before - after) / (2 * (before - 2 * at + after))));
}

/**
 * Checks the speeds and symmetry of the waves from a vertical force in the middle of a square of granite, 2310 m wide.
 */
export async function* thermoelasticWave(
  solve: Solve,
  {
    cells,
    elements,
    ...choices
  }: Pick<ThermoViscoelasticCase, "scheme" | "degree" | "sources"> & { cells: number; elements: "polygons" | "cubes" },
) {
  const run = await solve({
    model: "thermo-viscoelastic",
    referenceTemperature: 1,
    materials: [GRANITE],
    ...choices,
    mesh: { box: { size: [2310, 2310], origin: [-1155, -1155], cells: [cells, cells] }, elements },
    boundaries: [{ at: "all", displacement: [0, 0], temperature: 1 }],
    time: { end: 0.9, steps: 180 },
    probes: { up: [0, 500], farUp: [0, 800], down: [0, -500], right: [400, 0], farRight: [600, 0], left: [-400, 0] },
  });
  yield within(
    "thermoelastic wave: speed along the force",
    2460,
    speedBetween(run, ["up", "farUp"], 300, "temperature"),
    0.05,
  );
  yield within(
    "thermoelastic wave: speed across it",
    1505,
    speedBetween(run, ["right", "farRight"], 200, "displacement"),
    0.05,
  );
  for (const pair of [
    ["up", "down"],
    ["right", "left"],
  ]) {
    const one = recordOf(run, pair[0], "displacement", [0, 1]);
    const other = recordOf(run, pair[1], "displacement", [0, 1]);
    yield atMost(
      `thermoelastic wave: ${pair.join(" against ")}`,
      0.05,
      largestOf(one.map((x, i) => x - other[i])) / largestOf(one),
    );
  }
}
