/** Verifies a well in an aquifer that is in effect infinite. In plane strain its pressure follows Theis's solution. */
import type { BiotCase } from "../../models/biot/schema.js";

import { range, sum } from "../../runtime/util.js";
import { type Experiment, within } from "../experiment.js";

const RATE = -1e-4;
const RADIUS = 0.1;
const VISCOSITY = 1e-3;
const END = 2e4;
const ROCK = { lambda: 4e9, mu: 3e9, biot: 0.8, storage: 2e-10, permeability: 1e-13 };
const DIFFUSIVITY = ROCK.permeability / VISCOSITY / (ROCK.storage + ROCK.biot ** 2 / (ROCK.lambda + 2 * ROCK.mu));
const AMPLITUDE = (RATE * VISCOSITY) / (4 * Math.PI * ROCK.permeability);
const EULER_GAMMA = 0.5772156649015329;

/** Evaluates AMPLITUDE E1(r^2 / (4 DIFFUSIVITY t)), by the power series of the exponential integral E1. */
function theisPressure(radius: number, time: number): number {
  const u = radius ** 2 / (4 * DIFFUSIVITY * time);
  const terms = range(30).map((i) => range(i + 1).reduce((term, j) => (-term * u) / (j + 1), 1) / (i + 1));
  return AMPLITUDE * (-EULER_GAMMA - Math.log(u) - sum(terms));
}

function aquifer(cells: number, control: { rate: number } | { pressure: string }): BiotCase {
  return {
    mesh: {
      box: { size: [200, 200], cells: [cells, cells], origin: [-100, -100] },
      burden: { over: 3000, under: 3000, side: 3000, growth: 1.4 },
    },
    fluid: { viscosity: VISCOSITY },
    materials: [{ ...ROCK, dry: false }],
    boundaries: [{ at: "all", roller: true, pressure: 0 }],
    wells: [{ name: "well", from: [0, 0], radius: RADIUS, ...control }],
    time: { end: END, first: END / 200, growth: 1.25, largest: END / 16, scheme: "bdf2" },
    probes: { away: [48, 36] },
  };
}

export const theis: Experiment = async function* (solve) {
  for (const [cells, place] of [
    [21, "in a cell"],
    [20, "between four cells"],
  ] as const) {
    const last = (await solve(aquifer(cells, { rate: RATE }))).steps.at(-1);
    yield within(`${place}: pressure 60 m away, Pa`, theisPressure(60, END), last?.probes.away.pressure, 0.01);
    yield within(`${place}: pressure in the well, Pa`, theisPressure(RADIUS, END), last?.wells?.well.pressure, 0.01);
  }
  // So near the axis, E1(u) = -gamma - log u.
  const pressure = `${AMPLITUDE} * (log(${(4 * DIFFUSIVITY) / RADIUS ** 2} * t) - ${EULER_GAMMA})`;
  const last = (await solve(aquifer(21, { pressure }))).steps.at(-1);
  yield within("held at Theis's pressure: rate, m^3/s", RATE, last?.wells?.well.rate, 0.01);
};
