/**
 * Verifies the solution of Booker and Savvidou, "Consolidation around a point heat source", for incompressible fluid
 * and grains.
 */

import { math } from "../../../case/mathjs.js";
import type { ThermalCase } from "../../../models/thermal/schema.js";
import { range } from "../../../runtime/util.js";
import { type Experiment, within } from "../../experiment.js";

const POWER = 300;
const REFERENCE = 293.15;
const VISCOSITY = 1e-3;
const POROSITY = 0.16;
const FLUID_EXPANSION = 4e-4;
const CLAY = {
  lambda: 3e9,
  mu: 2e9,
  permeability: 2e-20,
  porosity: POROSITY,
  heatCapacity: 2.8e6,
  conductivity: 1.64,
  thermalExpansion: 1.5e-5,
};
/** Half the width of the heated cube that replaces the point source. */
const HALF_WIDTH = 0.15;

const MODULUS = CLAY.lambda + 2 * CLAY.mu;
const DIFFUSIVITY = CLAY.conductivity / CLAY.heatCapacity;
const CONSOLIDATION = (CLAY.permeability * MODULUS) / VISCOSITY;
const THERMAL_STRESS = (3 * CLAY.lambda + 2 * CLAY.mu) * CLAY.thermalExpansion;
const PORE_EXPANSION = POROSITY * FLUID_EXPANSION + 3 * (1 - POROSITY) * CLAY.thermalExpansion;
/** dp/dt - consolidation laplace p = (b modulus - beta) dT/dt, so p is this times the difference of two heat kernels. */
const AMPLITUDE = (PORE_EXPANSION * MODULUS - THERMAL_STRESS) / (1 - CONSOLIDATION / DIFFUSIVITY);

/** Evaluates the solution at distance r and time t. The displacement has no curl, so modulus div u = p + beta T. */
function around(r: number, t: number) {
  const kernelsFor = (diffusivity: number) => {
    const s = (diffusivity * t) / r ** 2;
    const f = 1 - math.erf(0.5 / Math.sqrt(s));
    return { f, g: s + (0.5 - s) * f - Math.sqrt(s / Math.PI) * Math.exp(-0.25 / s) };
  };
  const heat = kernelsFor(DIFFUSIVITY);
  const fluid = kernelsFor(CONSOLIDATION);
  const steady = POWER / (4 * Math.PI * CLAY.conductivity * r);
  return {
    rise: steady * heat.f,
    pressure: steady * AMPLITUDE * (heat.f - fluid.f),
    outward: (steady * r * ((AMPLITUDE + THERMAL_STRESS) * heat.g - AMPLITUDE * fluid.g)) / MODULUS,
  };
}

const RADII = [0.6, 1, 1.5];
const STEP = 1e5;
const STEPS_BETWEEN_SAMPLES = 10;
const NODES = [0, ...range(10).map((i) => HALF_WIDTH * 1.65 ** i)];

const octant: Omit<ThermalCase, "time"> = {
  model: "thermo-poroelastic",
  mesh: { grid: { x: NODES, y: NODES, z: NODES } },
  referenceTemperature: REFERENCE,
  fluid: { viscosity: VISCOSITY, compressibility: 0, thermalExpansion: FLUID_EXPANSION },
  materials: [CLAY],
  boundaries: [
    { at: ["xmin", "ymin", "zmin"], roller: true },
    { at: ["xmax", "ymax", "zmax"], pressure: 0, temperature: REFERENCE },
  ],
  sources: { heat: `max(x, y, z) < ${HALF_WIDTH} ? ${POWER / (2 * HALF_WIDTH) ** 3} : 0` },
  probes: Object.fromEntries(RADII.map((r) => [r, [r, 0, 0]])),
};

export const bookerSavvidou: Experiment = async function* (solve, _, extent) {
  const count = STEPS_BETWEEN_SAMPLES * (extent === "full" ? 3 : 1);
  const { steps } = await solve({ ...octant, time: { end: count * STEP, steps: count, scheme: "bdf2" } });
  for (const { time, probes } of steps.filter((_, i) => (i + 1) % STEPS_BETWEEN_SAMPLES === 0)) {
    for (const r of RADII) {
      const { temperature, pressure, displacement } = probes[r];
      const exact = around(r, time);
      const place = `${r} m away after ${(time / 86400).toFixed(0)} days`;
      yield within(`${place}: rise in temperature, K`, exact.rise, Number(temperature) - REFERENCE, 0.03);
      yield within(`${place}: pressure, Pa`, exact.pressure, pressure, 0.03);
      yield within(`${place}: displacement, m`, exact.outward, displacement?.[0], 0.03);
    }
  }
};
