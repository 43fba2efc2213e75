/**
 * Checks what must be true whatever the solution: an equilibrium stays at rest, BDF2 has order 2, and units do not
 * matter.
 */
import type { BiotCase } from "../../models/biot/schema.js";

import { range } from "../../runtime/util.js";
import { atMost, type Experiment, within } from "../experiment.js";

const G = 9.81;

/** Layered rock in hydrostatic equilibrium must not move, and must have the stress of its overburden. */
export const gravity: Experiment = async function* (solve) {
  const { steps } = await solve({
    mesh: { grid: { x: [0, 10, 30], y: [0, 10, 20], z: [-100, -80, -60, -50, -40, -20, 0] } },
    gravity: [0, 0, -G],
    fluid: { viscosity: 1e-3, density: 1000 },
    materials: [
      { young: 5e9, poisson: 0.2, biot: 0.8, storage: 1e-10, permeability: 1e-12, density: 2400 },
      { where: "z > -60", young: 1e8, poisson: 0.35, biot: 1, permeability: 1e-18, density: 1900 },
    ],
    initial: { hydrostatic: { pressure: 0, elevation: 0 }, equilibrate: true },
    boundaries: [
      { at: "all", roller: true },
      { at: "zmax", load: 5e4, pressure: "initial" },
    ],
    time: { end: 1e8, steps: 3 },
    probes: { top: [5, 5, 0], deep: [5, 5, -85] },
  });
  const { top, deep } = steps[steps.length - 1].probes;
  yield atMost("movement of the top, m", 1e-9, Math.hypot(...(top.displacement ?? [Number.NaN])));
  yield within("pressure at 85 m, Pa", 1000 * G * 85, deep.pressure, 1e-7);
  const overburden = 5e4 + G * (1900 * 60 + 2400 * 25);
  yield within("total vertical stress at 85 m, Pa", -overburden, deep.stress?.[2], 1e-6);
  yield within(
    "effective horizontal stress there, Pa",
    (-(overburden - 0.8 * 1000 * G * 85) * 0.2) / (1 - 0.2),
    deep.effectiveStress?.[0],
    1e-6,
  );
};

/** The fields lie in the spaces, so all of the error is that of the time steps. */
export const bdf2: Experiment = async function* (solve) {
  const errorOf = async (time: BiotCase["time"]) => {
    const { errors } = await solve({
      mesh: { box: { size: [1, 1], cells: [3, 3] } },
      fluid: { viscosity: 1 },
      materials: [{ lambda: 1, mu: 1, storage: 1, permeability: 0.1 }],
      exact: { displacement: ["sin(2 * t) * x * y", "cos(t) * y"], pressure: "exp(-t) * (1 + x * y)" },
      sources: "exact",
      boundaries: [{ at: "all", displacement: "exact", pressure: "exact" }],
      time,
      solver: { tolerance: 1e-12 },
    });
    return errors?.pressure ?? Number.NaN;
  };
  const schedules = {
    "equal steps": (steps: number) => ({ steps }),
    "growing steps": (steps: number) => ({ steps: range(steps).map((i) => (0.5 + (i + 0.5) / steps) / steps) }),
  };
  for (const [name, schedule] of Object.entries(schedules)) {
    const coarse = await errorOf({ end: 1, scheme: "bdf2", ...schedule(40) });
    const fine = await errorOf({ end: 1, scheme: "bdf2", ...schedule(80) });
    const order = Math.log2(coarse / fine);
    yield { experiment: `order with ${name} (at most 0.2 below)`, expected: 2, measured: order, pass: order >= 1.8 };
  }
};

/** A reservoir must give the same results in field units as in SI. */
export const units: Experiment = async function* (solve) {
  const FOOT = 0.3048;
  const POUND = 0.45359237;
  const PSI = 6894.757293168361;
  const BARREL = 0.158987294928;
  const reservoir = (value: (number: number, unit: string, inSi: number) => number | string): BiotCase => {
    const feet = (...lengths: number[]) => lengths.map((length) => value(length, "ft", FOOT));
    return {
      mesh: { box: { size: feet(1000, 800, 100), cells: [5, 4, 2] } },
      gravity: [0, 0, value(-32.2, "ft/s^2", FOOT)],
      fluid: {
        viscosity: value(2, "cP", 1e-3),
        density: value(55, "lb/ft^3", POUND / FOOT ** 3),
        compressibility: value(1e-5, "1/psi", 1 / PSI),
      },
      materials: [
        {
          young: value(1e6, "psi", PSI),
          poisson: 0.25,
          porosity: 0.2,
          permeability: value(50, "mD", 9.869233e-16),
          density: value(140, "lb/ft^3", POUND / FOOT ** 3),
        },
      ],
      initial: { hydrostatic: { pressure: value(3000, "psi", PSI), elevation: feet(100)[0] }, equilibrate: true },
      boundaries: [
        { at: "all", roller: true },
        { at: "zmax", load: value(6000, "psi", PSI) },
      ],
      wells: [
        {
          name: "well",
          from: feet(500, 300, 100),
          to: feet(500, 300, 0),
          radius: feet(0.3)[0],
          rate: value(-500, "bbl/day", BARREL / 86400),
        },
      ],
      time: { end: value(30, "day", 86400), steps: 2 },
      probes: { top: feet(500, 300, 100) },
      solver: { tolerance: 1e-11 },
    };
  };
  const lastStepOf = async (problem: BiotCase) => (await solve(problem)).steps[1];
  const si = await lastStepOf(reservoir((number, _, inSi) => number * inSi));
  const field = await lastStepOf(reservoir((number, unit) => `${number} ${unit}`));
  yield within(
    "subsidence, m",
    si.probes.top.displacement?.[2] ?? Number.NaN,
    field.probes.top.displacement?.[2],
    1e-7,
  );
  yield within("bottom-hole pressure, Pa", si.wells?.well.pressure ?? Number.NaN, field.wells?.well.pressure, 1e-7);
};
