import { describe, expect, test } from "vitest";
import { bumpCase, orders, poissonCase, shearCase } from "../../../src/verify/analytic/convergence.js";
import { FOOTING, footingCase, UNIT_CUBE_MEAN, unitPoissonCase } from "../../../src/verify/analytic/standard-cases.js";
import { terzaghi } from "../../../src/verify/analytic/terzaghi.js";
import { expectFooting } from "../../support/footing.js";
import { LONG, relativeError } from "../../support/running.js";
import { scratchRun } from "../../support/solving.js";

describe("the footing", () => {
  test("has an assembled model's values at degree 1, in iterations that hardly grow", LONG, async () => {
    const coarse = await scratchRun(footingCase(16));
    const fine = await scratchRun(footingCase(32));
    expect(coarse.unknowns).toBe(235520);
    expectFooting(coarse, { settlement: -0.0220332, meanPressure: 213332, deepPressure: 333165 }, 1e-5);
    expectFooting(fine, FOOTING, 1e-4);
    expect(fine.steps[0].iterations).toBeLessThanOrEqual(coarse.steps[0].iterations + 2);
  });
});

async function expectOrders({ caseOf, dimension, degree, cells }) {
  const measured = await orders(scratchRun, (count) => caseOf(dimension, degree, count), cells);
  expect(Object.keys(measured)).toEqual(caseOf === poissonCase ? ["value"] : ["displacement", "flux", "pressure"]);
  for (const order of Object.values(measured)) expect(order).toBeGreaterThan(degree + 0.8);
}
const CONVERGES = "$caseOf.name in $dimension dimensions converges with order $degree + 1";

test.each([
  { caseOf: shearCase, dimension: 2, degree: 1, cells: 8 },
  { caseOf: poissonCase, dimension: 2, degree: 1, cells: 16 },
])(CONVERGES, expectOrders);

test.each([
  { caseOf: bumpCase, dimension: 3, degree: 1, cells: 4 },
  { caseOf: shearCase, dimension: 3, degree: 1, cells: 4 },
  { caseOf: shearCase, dimension: 2, degree: 2, cells: 8 },
  { caseOf: shearCase, dimension: 2, degree: 3, cells: 8 },
  { caseOf: poissonCase, dimension: 2, degree: 7, cells: 4 },
])(CONVERGES, LONG, expectOrders);

test("consolidation follows Terzaghi's series through time, with mass balanced in every step", LONG, async () => {
  const solve = async (problem) => {
    const summary = await scratchRun(problem);
    expect(Math.max(...summary.steps.map((step) => step.massBalance))).toBeLessThan(1e-7);
    return summary;
  };
  const findings = [];
  for await (const finding of terzaghi(solve)) findings.push(finding);
  expect(findings).toHaveLength(24);
  expect(findings.filter(({ pass }) => !pass)).toEqual([]);
});

test("fields that lie in the spaces come out exactly, under every kind of condition and from an initial state", async () => {
  // u = (1 + t) (x + 2 y, 3 x - 2 y) and p = (1 + t) (4 + x - y), so that the total stress is
  // (1 + t) [[0, 5], [5, -6]] - p I / 2, and the flux (1 + t) (-2, 3).
  const { errors, steps } = await scratchRun(
    {
      mesh: { grid: { x: [0, 0.1, 0.3, 0.45, 0.7, 0.8, 1], y: [0, 0.3, 0.4, 0.8, 1.1, 1.2, 1.6, 2] } },
      fluid: { viscosity: 0.5 },
      materials: [{ lambda: 2, mu: 1, biot: 0.5, storage: 0.3, permeability: [1, 1.5] }],
      exact: {
        displacement: ["(1 + t) * (x + 2 * y)", "(1 + t) * (3 * x - 2 * y)"],
        pressure: "(1 + t) * (4 + x - y)",
      },
      sources: "exact",
      boundaries: [
        { at: "all", displacement: "exact", pressure: "exact" },
        { at: "xmax", where: "y > 0.5", traction: ["-(1 + t) * (4 + x - y) / 2", "5 * (1 + t)"] },
        { at: "ymin", traction: ["-5 * (1 + t)", "(1 + t) * (6 + (4 + x - y) / 2)"], flux: "-3 * (1 + t)" },
        { at: "xmax", where: "y < 1", flux: "-2 * (1 + t)" },
      ],
      time: { end: 1, steps: 3 },
      probes: { corner: [0.45, 0.8] },
      solver: { tolerance: 1e-12 },
    },
    { ranks: 3 },
  );
  expect(Math.max(...Object.values(errors))).toBeLessThan(1e-10);
  const { probes, meanPressure, massBalance } = steps[2];
  const measured = [
    ...probes.corner.displacement,
    ...probes.corner.flux,
    probes.corner.pressure,
    meanPressure,
    massBalance,
  ];
  expect(measured).toEqual([4.1, -0.5, 0, -4, 6, 0, 7.3, 7, 0].map((value) => expect.closeTo(value, 9)));
});

test("a sealed sample stores what is injected", async () => {
  const { steps } = await scratchRun({
    mesh: { box: { size: [2, 3], cells: [5, 7] } },
    fluid: { viscosity: "1 cP" },
    materials: [{ young: "1 GPa", poisson: 0.2, storage: 1e-9, permeability: "100 mD" }],
    boundaries: [{ at: "all", roller: true }],
    initial: { pressure: "1 MPa" },
    sources: { fluid: "1e-5 * x" },
    time: { end: 100, steps: 4 },
  });
  expect(steps.map((step) => step.meanPressure / 1e6)).toEqual(
    [1.25, 1.5, 1.75, 2].map((value) => expect.closeTo(value, 6)),
  );
});

test("Poisson's problem on the cube has its known mean", LONG, async () => {
  const { steps } = await scratchRun(unitPoissonCase(3, 3, 16));
  expect(relativeError(steps[0].mean, UNIT_CUBE_MEAN)).toBeLessThan(1e-6);
  expect(steps[0].iterations).toBeLessThanOrEqual(5);
});

test("Poisson's problem takes values and fluxes on parts of a side", LONG, async () => {
  const problem = {
    ...poissonCase(3, 3, 1),
    mesh: { grid: { x: [0, 0.2, 0.3, 0.5, 0.6, 0.9, 1], y: [0, 0.1, 0.3, 0.5, 0.8, 1], z: [0, 0.4, 0.7, 0.8, 1] } },
    exact: { value: "x^3 - x * y^2 + z^2" },
    boundaries: [
      { at: "all", value: "exact" },
      { at: "zmax", where: "x + y > 0.7", flux: -2 },
      { at: "xmin", flux: "-y^2" },
    ],
  };
  const { errors, steps } = await scratchRun(problem, { ranks: 2 });
  expect(errors.value).toBeLessThan(1e-11);
  expect(steps[0].iterations).toBeLessThanOrEqual(20);
});
