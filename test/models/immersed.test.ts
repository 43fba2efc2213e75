/** The three methods on shapes, on one rank and on three. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { sum } from "../../src/runtime/util.js";
import { discCase, sliverCase } from "../../src/verify/papers/immersed/cutfem.js";
import { sharedAndResumed } from "../support/restart.js";
import { LONG, relativeError, skipAloud } from "../support/running.js";
import { scratchRun } from "../support/solving.js";
import { readWithVtk } from "../support/vtk-reader.js";

test(
  "CutFEM has order 3 on the disc, on three ranks and resumed on one, and VTK reads the trimmed shape",
  LONG,
  async (context) => {
    const coarse = await scratchRun(discCase(2, 24));
    const { shared, resumed } = await sharedAndResumed(discCase(2, 48));
    expect(Math.log2(coarse.errors.value / shared.errors.value)).toBeGreaterThan(2.85);
    expect(relativeError(resumed.errors.value, shared.errors.value)).toBeLessThan(1e-4);
    expect(shared.steps[0].iterations).toBeLessThan(7);
    const { cells } = readWithVtk(join(resumed.out, "solution.pvd"))?.at(-1) ?? skipAloud(context, "no Python has VTK");
    expect(sum(cells.Area.flat())).toBeCloseTo(Math.PI, 2);
  },
);

test("CutFEM needs few iterations beside a sliver, and takes an even load", async () => {
  const value = "(x - 0.2) * (1 - x) + y * (0.7 - y)";
  const problem = {
    ...sliverCase(2, 32, 1e-8),
    sources: { value: 4 },
    boundaries: [{ at: "all", value }],
    exact: { value },
  };
  const { steps, errors } = await scratchRun(problem);
  expect(steps[0].iterations).toBeLessThan(11);
  expect(errors.value).toBeLessThan(1e-5);
});

/** A quarter of a pipe of radii 1 and 2, under a pressure within. */
const pipe = {
  model: "elasticity",
  mesh: {
    box: { size: [2.1, 2.1], cells: [32, 32] },
    shape: { levelSet: "1 < x^2 + y^2 < 4" },
    adapt: [{ at: "shape", where: "x^2 + y^2 < 2", levels: 2 }],
  },
  materials: [{ lambda: 2e3, mu: 1e3 }],
  boundaries: [
    { at: ["xmin", "ymin"], roller: true },
    { at: "shape", where: "x^2 + y^2 < 2", load: "3 * t" },
  ],
  time: { end: 1, steps: 2 },
  probes: { wall: [0.6, 0.8] },
  // Lame's solution.
  exact: { displacement: ["x", "y"].map((axis) => `t * ${axis} * (1 / 6e3 + 2e-3 / (x^2 + y^2))`) },
};

test("refined splines give Lame's pipe, on three ranks and resumed on one", LONG, async () => {
  const { shared, resumed } = await sharedAndResumed({
    ...pipe,
    solver: { preconditioner: { type: "multigrid", levels: 4 } },
  });
  expect(shared.errors.displacement).toBeLessThan(2e-3);
  expect(shared.steps[0].iterations).toBeLessThan(20);
  expect(resumed.resumedFromStep).toBe(1);
  expect(relativeError(resumed.errors.displacement, shared.errors.displacement)).toBeLessThan(1e-4);
  const [xx, yy] = shared.steps[1].probes.wall.stress;
  expect(xx + yy).toBeCloseTo(2, 1);
});

test("so do Lagrange's functions, under additive Schwarz", async () => {
  const { errors, steps } = await scratchRun({
    ...pipe,
    mesh: { ...pipe.mesh, adapt: undefined },
    scheme: { type: "immersed", basis: "lagrange" },
    solver: { preconditioner: { type: "multigrid", variant: "hybrid", levels: 3 } },
  });
  expect(errors.displacement).toBeLessThan(2e-3);
  expect(steps[0].iterations).toBeLessThan(40);
});

/** Between a cylinder of radius 0.3 that turns and one of 0.9 that rests. The pressure holds the fluid on its circles. */
const couette = (cells, levels = 0) => ({
  model: "navier-stokes",
  mesh: {
    box: { origin: [-1, -1], size: [2, 2], cells: [cells, cells] },
    shape: { levelSet: "0.09 < x^2 + y^2 < 0.81" },
    adapt: [{ at: "shape", where: "x^2 + y^2 < 0.4", levels }],
  },
  fluid: { viscosity: 0.02, density: 2 },
  boundaries: [{ at: "shape", where: "x^2 + y^2 < 0.4", velocity: ["-y", "x"] }],
  probes: { inner: [0.4, 0], outer: [0, 0.8] },
  exact: { velocity: ["-y", "x"].map((along) => `${along} * (0.81 / (x^2 + y^2) - 1) / 8`) },
  solver: { preconditioner: { type: "multigrid", levels: 2 } },
});

test(
  "finite cells give Couette's flow, by Picard's method, and in time on three ranks and resumed on one",
  LONG,
  async () => {
    const solver = { preconditioner: { type: "multigrid", levels: 2, smoother: "cell" } };
    const coarse = await scratchRun({ ...couette(12), solver, newton: { method: "picard", tolerance: 1e-6 } });
    const { shared, resumed } = await sharedAndResumed({
      ...couette(24, 1),
      time: { end: 2e4, steps: 2 },
      newton: { tolerance: 1e-5 },
    });
    expect(Math.log2(coarse.errors.velocity / shared.errors.velocity)).toBeGreaterThan(2);
    expect(resumed.resumedFromStep).toBe(1);
    expect(relativeError(resumed.errors.velocity, shared.errors.velocity)).toBeLessThan(1e-3);
    const pressureAt = (r) => (2 / 64) * (r ** 2 / 2 - 2 * 0.81 * Math.log(r) - 0.81 ** 2 / (2 * r ** 2));
    const { inner, outer } = shared.steps[1].probes;
    expect(relativeError(outer.pressure - inner.pressure, pressureAt(0.8) - pressureAt(0.4))).toBeLessThan(0.03);
  },
);

const disc = discCase(1, 8);

test.each([
  [{ ...disc, mesh: { ...disc.mesh, shape: { levelSet: "x^2 + y^2 < 9" } } }, /misses the grid, all of which/],
  [{ ...disc, boundaries: [{ at: "xmin", value: 0 }] }, /does not reach xmin; its own surface is called shape/],
  [{ ...disc, probes: { far: [1.1, 1.1] } }, /probes\.far: .* lies outside the shape/],
  [{ ...pipe, scheme: { type: "immersed", basis: "lagrange" } }, /mesh\.adapt: this needs splines or degree 1/],
  [{ ...pipe, boundaries: [{ at: "xmin", roller: true }] }, /rigid motion .* is left free/],
  [{ ...couette(8), solver: { preconditioner: { type: "multigrid", smoother: "points" } } }, /has cutcell, cell/],
  [
    {
      ...pipe,
      model: "darcy",
      fluid: { viscosity: 1 },
      materials: [{ permeability: 1 }],
      boundaries: [],
      exact: undefined,
    },
    /mesh\.shape: this belongs to the models/,
  ],
])("a case on a shape is refused with the cause (%#)", (problem, message) => {
  expect(() => check(problem, {})).toThrow(message);
});
