/** Heat that the flow carries, by the sequential scheme. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { math } from "../../../src/case/mathjs.js";
import { check } from "../../../src/cli/check.js";
import { readLastStep, readPiece } from "../../../src/io/vtk-reader.js";
import { sum } from "../../../src/runtime/util.js";
import { triangles } from "../../../src/verify/papers/thermal/cases.js";
import { bumps } from "../../../src/verify/papers/thermal/sequential.js";
import { sharedAndResumed } from "../../support/restart.js";
import { LONG, relativeError, scratchFolder } from "../../support/running.js";
import { coordinate, scratchRun } from "../../support/solving.js";

const strip = {
  model: "thermo-poroelastic",
  mesh: { box: { size: [10, 1], cells: [40, 1] }, elements: "simplices" },
  referenceTemperature: "80 degC",
  fluid: { viscosity: 1e-3, heatCapacity: "4 MJ/(m^3 K)" },
  materials: [{ lambda: 2e9, mu: 1e9, storage: 1e-10, permeability: 1e-13, heatCapacity: 2e6, conductivity: 2 }],
  boundaries: [{ at: ["xmin", "ymin", "ymax"], roller: true }],
  time: { end: 1e6, steps: 100 },
};

test("a manufactured solution converges with order 2, on three ranks and resumed on one", LONG, async () => {
  const { errors } = await scratchRun(bumps(triangles(8), 8));
  const { shared, resumed } = await sharedAndResumed(bumps(triangles(16), 32));
  expect(resumed.resumedFromStep).toBe(31);
  for (const field of ["displacement", "pressure", "temperature"]) {
    expect(Math.log2(errors[field] / shared.errors[field]), field).toBeGreaterThan(1.7);
    expect(relativeError(resumed.errors[field], shared.errors[field]), field).toBeLessThan(1e-5);
  }
});

test("a cold front crosses a strip as Ogata and Banks have it", LONG, async () => {
  const ends = [
    { at: "xmin", flux: -2e-6, temperature: "30 degC" },
    { at: "xmax", pressure: 0 },
  ];
  const probes = { 3: [3, 0.4], 4: [4, 0.4], 6: [6, 0.4] };
  const { steps } = await scratchRun({ ...strip, boundaries: [...strip.boundaries, ...ends], probes });
  // The front has gone 4 m, and spread by 2 m.
  const erfc = (x) => 1 - math.erf(x);
  for (const [x, { temperature }] of Object.entries(steps[99].probes)) {
    const share = (erfc((x - 4) / 2) + Math.exp(4 * x) * erfc((+x + 4) / 2)) / 2;
    expect(Math.abs(353.15 - 50 * share - temperature), x).toBeLessThan(0.7);
  }
});

test(
  "the rock loses the heat that a cold well takes, and its split steps settle as coupled ones do",
  LONG,
  async () => {
    const out = join(scratchFolder(), "out");
    const problem = {
      ...strip,
      mesh: { box: { size: [100, 100], cells: [10, 10] }, elements: "simplices" },
      materials: [{ ...strip.materials[0], permeability: 1e-14 }],
      boundaries: [...strip.boundaries, { at: "xmax", load: 1e6, pressure: 0 }],
      wells: [{ name: "cold", from: [33, 46], radius: 0.1, rate: 2e-4, temperature: "30 degC" }],
      time: { end: 1e6, steps: 20 },
    };
    const { steps } = await coordinate(problem, { out });
    const [piece] = readLastStep(join(out, "solution.pvd")).pieces;
    const lost = sum(readPiece(piece, ["temperature"]).cells.temperature.values.map((T) => 2e6 * 50 * (353.15 - T)));
    expect(relativeError(lost, 4e6 * 200 * 50)).toBeLessThan(2e-3);
    expect(steps[1].massBalance).toBeLessThan(1e-7);
    expect(steps[19].wells.cold.temperature).toBeCloseTo(303.15);
    const coupled = await scratchRun({ ...problem, scheme: { type: "sequential-dg", coupledSteps: 20 } });
    expect(relativeError(steps[19].meanPressure, coupled.steps[19].meanPressure)).toBeLessThan(0.01);
  },
);

test.each([
  ["scheme=four-field", /fluid.heatCapacity: this belongs to the scheme sequential-dg/],
  ["fluid.heatCapacity=-1", /must not be negative/],
  ["time.scheme=bdf2", /takes the steps of backward Euler/],
  ["boundaries[0]={at: xmax, plate: {force: 1}}", /has no plates/],
  ["solver.method=minres", /needs a symmetric matrix/],
])("%s is refused", (assignment, message) => {
  expect(() => check(strip, { set: [assignment] })).toThrow(message);
});
