/** Thermo-poroelasticity. */
import { expect, test } from "vitest";
import { check } from "../../../src/cli/check.js";
import { triangles, UNIT, unitCase } from "../../../src/verify/papers/thermal/cases.js";
import { manufactured } from "../../../src/verify/papers/thermal/four-field.js";
import { sharedAndResumed } from "../../support/restart.js";
import { LONG, relativeError, scratchFile } from "../../support/running.js";
import { scratchRun } from "../../support/solving.js";

const ROCK = { lambda: 2e9, mu: 1e9, biot: 0.8, porosity: 0.2, permeability: 1e-15, density: 2000 };
const HEAT = { heatCapacity: "2 MJ/(m^3 K)", conductivity: "2 W/(m K)", thermalExpansion: "1e-5 1/K" };

const column = {
  model: "thermo-poroelastic",
  mesh: { box: { size: [2, 8], cells: [4, 16] }, elements: "simplices" },
  referenceTemperature: "20 degC",
  fluid: { viscosity: 1e-3, density: 1000, compressibility: 5e-10, thermalExpansion: 3e-4 },
  materials: [{ ...ROCK, ...HEAT }],
  boundaries: [{ at: ["xmin", "xmax", "ymin"], roller: true }],
  time: { end: 1e5, steps: 2 },
  probes: { a: [1.1, 6] },
};
const withSides = (...entries) => [...column.boundaries, ...entries];

test("a manufactured solution converges with order 2, on three ranks and resumed on one", LONG, async () => {
  const { errors } = await scratchRun(manufactured(triangles(8)));
  const { shared, resumed } = await sharedAndResumed(manufactured(triangles(16)));
  expect(resumed.resumedFromStep).toBe(1);
  for (const field of ["displacementGradient", "totalPressure", "flux", "heatFlux"]) {
    expect(Math.log2(errors[field] / shared.errors[field]), field).toBeGreaterThan(1.9);
    expect(relativeError(resumed.errors[field], shared.errors[field]), field).toBeLessThan(1e-6);
  }
});

test("a sealed column that is heated evenly swells as its three balances say", async () => {
  const { steps } = await scratchRun({ ...column, sources: { heat: "100 W/m^3" } });
  // With the strain e: 4e9 e = 0.8 p + beta T, 1e-10 p - b T + 0.8 e = 0, and 2e6 T + 293.15 (beta e - b p) = 100 t.
  const beta = 8e9 * 1e-5;
  const b = 0.2 * 3e-4 + 3 * 0.6 * 1e-5;
  const p = (b - (0.8 * beta) / 4e9) / (1e-10 + 0.64 / 4e9);
  const e = (0.8 * p + beta) / 4e9;
  const rise = 1e7 / (2e6 + 293.15 * (beta * e - b * p));
  const { temperature, pressure, displacement, stress } = steps[1].probes.a;
  expect(relativeError(temperature - 293.15, rise)).toBeLessThan(1e-7);
  expect(relativeError(pressure, p * rise)).toBeLessThan(1e-7);
  expect(relativeError(displacement[1], 6 * e * rise)).toBeLessThan(1e-7);
  expect(relativeError(stress[0], -2e9 * e * rise)).toBeLessThan(1e-6);
  expect(steps[1].massBalance).toBeLessThan(1e-7);
});

test("steady conduction through two layers lifts the top by the integral of its expansion", async () => {
  const table = scratchFile("top.csv", "time [s], top [°F]\n0, 86\n1, 86\n");
  const { steps } = await scratchRun({
    ...column,
    materials: [...column.materials, { where: "y > 4", conductivity: 1 }],
    boundaries: withSides({ at: "ymin", heatFlux: "-10 W/m^2" }, { at: "ymax", pressure: 0, temperature: { table } }),
    time: "steady",
    probes: { a: [1.1, 6], top: [1, 8] },
  });
  // From the top down, the rise is 10, 50 and 70 K.
  const { a, top } = steps[0].probes;
  expect(a.temperature).toBeCloseTo(293.15 + 30, 6);
  expect(a.heatFlux[1]).toBeCloseTo(10, 6);
  expect(relativeError(top.displacement[1], (8e4 / 4e9) * (4 * 30 + 4 * 60))).toBeLessThan(1e-6);
});

test("unlike layers that start in equilibrium under gravity and a geotherm stay at rest", LONG, async () => {
  const { steps } = await scratchRun({
    ...column,
    mesh: { box: column.mesh.box },
    gravity: [0, -10],
    materials: [...column.materials, { where: "y > 4", biot: 0.5, lambda: 9e9, thermalExpansion: 3e-5 }],
    initial: { hydrostatic: { pressure: 1e6, elevation: 8 }, temperature: "350 - y", equilibrate: true },
    boundaries: withSides({ at: ["ymin", "ymax"], temperature: "initial" }, { at: "ymax", load: 3e6 }),
  });
  const { temperature, pressure, displacement, stress } = steps[1].probes.a;
  expect([temperature, pressure / 1e6, displacement[1]]).toEqual([344, 1.02, 0].map((x) => expect.closeTo(x, 8)));
  expect(relativeError(stress[1], -3e6 - 2000 * 10 * 2)).toBeLessThan(1e-6);
});

test.each(["coupled-scalars", "separate-scalars"])(
  "MINRES with %s takes no more steps as a clamped body grows incompressible",
  LONG,
  async (norm) => {
    const solver = { method: "minres", preconditioner: { type: "blocks", norm } };
    const stepAt = async (lambda, others) => {
      const problem = { ...unitCase({ ...UNIT, lambda }, triangles(16)), sources: { fluid: "1 + x", heat: "y" } };
      return (await scratchRun({ ...problem, ...others })).steps[0];
    };
    const soft = await stepAt(1e3, { solver });
    const stiff = await stepAt(1e8, { solver });
    const direct = await stepAt(1e8);
    expect(relativeError(stiff.meanPressure, direct.meanPressure)).toBeLessThan(1e-6);
    expect(stiff.iterations).toBeLessThanOrEqual(soft.iterations + 2);
  },
);

test.each([
  ["referenceTemperature=-300 degC", /referenceTemperature: .* must be positive/],
  ["materials[0].conductivity=2 W/m^2", /this is a thermal conductivity/],
  ["materials[0].heatCapacity=0", /heatCapacity must be positive/],
  ["materials[0].poreExpansion=1", /the rock is unstable/],
  ["materials[0].lambda=0", /four-field divides by lambda/],
  ["boundaries[0]={at: all, roller: true, temperature: 300, heatFlux: 0}", /either temperature or heatFlux/],
  ["time=steady", /needs a boundary with a given temperature/],
  ["fluid={viscosity: 1, thermalExpansion: 1e-4}", /needs fluid.compressibility/],
])("%s is refused", (assignment, message) => {
  expect(() => check(column, { set: [assignment] })).toThrow(message);
});
