/** Darcy's, Stokes's and Brinkman's flow, and the Schwarz family of cycles. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { channel } from "../../src/verify/papers/schwarz/cases.js";
import { scrambledFile } from "../support/meshes.js";
import { LONG, relativeError, scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

test(
  "Darcy flow through layers in series has their harmonic mean, with the same bits on three ranks",
  LONG,
  async () => {
    const problem = {
      model: "darcy",
      mesh: { box: { size: [90, 40], cells: [18, 8] } },
      fluid: { viscosity: 1e-3 },
      materials: [{ permeability: 1e-12 }, { where: "x > 30", permeability: 1e-17 }],
      boundaries: [
        { at: "xmin", pressure: 1e6 },
        { at: "xmax", pressure: 0 },
      ],
      probes: { tight: [60, 10] },
      solver: { tolerance: 1e-12 },
    };
    const { steps } = await scratchRun(problem);
    expect(Object.keys(steps[0].probes.tight)).toEqual(["flux", "pressure"]);
    expect(relativeError(steps[0].probes.tight.flux[0], 1e9 / (30 / 1e-12 + 60 / 1e-17))).toBeLessThan(1e-7);
    expect((await scratchRun(problem, { ranks: 3 })).steps).toEqual(steps);
  },
);

/** Half of a slit, whose flow is 500 (1 - y^2) t. */
const slit = (mesh) => ({
  model: "stokes",
  mesh,
  degree: 2,
  fluid: { viscosity: 1e-3 },
  boundaries: [
    { at: "xmin", pressure: "t" },
    { at: "xmax", pressure: 0 },
    { at: "ymin", slip: true },
  ],
  time: { end: 2, steps: 2 },
  exact: { velocity: ["500 * (1 - y^2) * t", 0], pressure: "(1 - x) * t" },
  probes: { axis: [0.5, 0] },
  solver: { tolerance: 1e-12 },
});

test("Stokes flow in a slit is exact on a grid, and resumes on three ranks with the same bits", LONG, async () => {
  const grid = slit({ box: { size: [1, 1], cells: [9, 7] } });
  const out = scratchFolder();
  const problem = { ...grid, solver: { ...grid.solver, preconditioner: { type: "multigrid", variant: "symmetric" } } };
  const { errors, steps } = await scratchRun(problem);
  expect(Math.max(errors.velocity, errors.pressure)).toBeLessThan(1e-9);
  await coordinate(problem, { out, set: ["time={end: 1, steps: 1}"] });
  const resumed = await coordinate(problem, { out, resume: true, ranks: 3 });
  expect([resumed.resumedFromStep, resumed.steps[1].probes.axis.velocity[0]]).toEqual([1, expect.closeTo(1000, 6)]);
  expect(resumed.steps[0]).toEqual(steps[0]);
  expect(readFileSync(join(out, "probes.csv"), "utf8")).toMatch(/^time,axis.velocity.x,/);
});

test("and on scrambled triangles", async () => {
  const { errors } = await scratchRun(slit({ gmsh: scrambledFile("triangle", 3) }));
  expect(Math.max(errors.velocity, errors.pressure)).toBeLessThan(1e-9);
});

test(
  "Brinkman flow between walls has its boundary layers, alike on a grid, on three ranks and on a mesh",
  LONG,
  async () => {
    const problem = {
      model: "biot-brinkman",
      mesh: { box: { size: [1, 2], origin: [0, -1], cells: [6, 24] } },
      degree: 2,
      fluid: { viscosity: 2 },
      materials: [{ lambda: 1, mu: 1, permeability: 1 / 16 }],
      boundaries: [
        { at: "all", displacement: [0, 0] },
        { at: "xmin", pressure: 32 },
        { at: "xmax", pressure: 0 },
      ],
      time: "steady",
      exact: { flux: ["1 - cosh(4 * y) / cosh(4)", 0] },
      probes: { a: [0.4, 0.9] },
      solver: { tolerance: 1e-11 },
    };
    const { errors, steps } = await scratchRun(problem);
    expect(errors.flux).toBeLessThan(1e-4);
    expect((await scratchRun(problem, { ranks: 3 })).steps).toEqual(steps);
    const [{ probes }] = (await scratchRun(problem, { set: ["mesh.elements=cubes"] })).steps;
    for (const field of ["flux", "displacement"])
      expect(relativeError(probes.a[field][0], steps[0].probes.a[field][0])).toBeLessThan(1e-8);
  },
);

test("a two-level Schwarz cycle does the same on three ranks", LONG, async () => {
  const solver = { preconditioner: { type: "multigrid", variant: "hybrid", levels: 2 } };
  const problem = { ...channel(16, { degree: 1 }), solver };
  const [[alone], [shared]] = [await scratchRun(problem), await scratchRun(problem, { ranks: 3 })].map(
    ({ steps }) => steps,
  );
  expect(shared.iterations).toBe(alone.iterations);
  expect(relativeError(shared.meanPressure, alone.meanPressure)).toBeLessThan(1e-9);
});

test.each([
  ["solver.preconditioner={type: multigrid, variant: hybrid}", /variant: a grid does not have this choice/],
  ["solver.preconditioner={type: direct, sweeps: 2}", /sweeps: this does not belong to the type direct/],
  ["degree=0", /degree 0 needs a mesh of quadrilaterals/],
  ["materials=[{young: 1e9}]", /young/],
  ["materials=[{viscosity: 0}]", /a fluid without drag needs a viscosity/],
  ["boundaries[0].slip=true", /either pressure or slip/],
])("Stokes flow refuses %s", (change, message) => {
  expect(() => check(slit({ box: { size: [1, 1], cells: [4, 4] } }), { set: [change] })).toThrow(message);
});
