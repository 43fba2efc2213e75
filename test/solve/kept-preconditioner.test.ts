import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { MeshSolver } from "../../src/solve/assembled/mesh-solver.js";
import { GridSolver } from "../../src/solve/grid/solver.js";
import { digestOfState, swingingCase } from "../support/jobs.js";
import { LONG, relativeError, scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

const GROWING = { end: 20_000, first: 100, growth: 1.3 };
const onGrid = { ...swingingCase(1), time: GROWING };
const onMesh = {
  ...onGrid,
  mesh: { box: { size: [10, 10], cells: [4, 3] }, elements: "simplices", refine: 2 },
  solver: { preconditioner: { type: "multigrid", levels: 3 } },
};
const wells = [{ name: "drain", from: [6.1, 4.2], radius: 0.01, pressure: -1e5 }];

/** Runs a case and counts its set-ups. With `isExact`, no preconditioner reaches another step length. */
async function counted(problem, isExact = false) {
  const { prototype } = problem.mesh.elements ? MeshSolver : GridSolver;
  const { setUp } = prototype;
  const spy = vi.spyOn(prototype, "setUp").mockImplementation(function (describe) {
    if (isExact) this.reach = undefined;
    return setUp.call(this, describe);
  });
  onTestFinished(() => spy.mockRestore());
  const { steps, warnings } = await scratchRun(problem, { onWarning: () => {} });
  const setUps = spy.mock.calls.length;
  spy.mockRestore();
  return { steps, warnings, setUps, iterations: steps.reduce((total, step) => total + step.iterations, 0) };
}

test.each([
  ["a grid", onGrid],
  ["a grid with a well", { ...onGrid, wells }],
  ["a mesh", onMesh],
  ["a mesh with a well", { ...onMesh, wells }],
])("growing steps on %s share preconditioners, and give the same answers", async (_, problem) => {
  const kept = await counted(problem);
  const exact = await counted(problem, true);
  expect(exact.setUps).toBe(exact.steps.length);
  expect(kept.setUps).toBeLessThanOrEqual(problem.mesh.elements ? 4 : 6);
  expect(kept.iterations).toBeLessThan(1.6 * exact.iterations);
  for (const [i, { probes, massBalance }] of kept.steps.entries()) {
    expect(relativeError(probes.inside.pressure, exact.steps[i].probes.inside.pressure)).toBeLessThan(1e-5);
    expect(massBalance).toBeLessThan(1e-6);
  }
});

test.each([
  ["a grid", onGrid],
  ["a mesh", onMesh],
])("on %s the residual has the weights of the true step", async (_, problem) => {
  const { prototype } = problem.mesh.elements ? MeshSolver : GridSolver;
  const { solve } = prototype;
  const weights = [];
  const spy = vi.spyOn(prototype, "solve").mockImplementation(function (...args) {
    weights.push(this.weights.slice());
    return solve.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
  const twoSteps = { ...problem, time: { steps: [100, 200] } };
  expect((await counted(twoSteps)).setUps).toBe(1);
  await counted(twoSteps, true);
  expect(weights[1]).toEqual(weights[3]);
  expect(weights[1]).not.toEqual(weights[0]);
});

test("equal steps have their own preconditioners, also where BDF2 shortens them", async () => {
  const equal = await counted({ ...onGrid, time: { end: 4000, steps: 4, scheme: "bdf2" } });
  const listed = await counted({ ...onGrid, time: { end: 4000, steps: [1000], scheme: "bdf2" } });
  expect([equal.setUps, listed.setUps]).toEqual([2, 2]);
});

test("a length that lasts gets its own preconditioner", async () => {
  const lasting = (count) => counted({ ...onGrid, time: { end: 100 + 200 * count, steps: [100, 200] } });
  expect([(await lasting(8)).setUps, (await lasting(12)).setUps]).toEqual([1, 2]);
});

test("a scheme's default factorisation is kept, and gives the same answers", LONG, async () => {
  const problem = { ...onMesh, solver: {}, scheme: "taylor-hood", degree: 2 };
  const kept = await counted(problem);
  const exact = await counted(problem, true);
  expect(kept.setUps).toBeLessThanOrEqual(4);
  for (const [i, { probes }] of kept.steps.entries())
    expect(relativeError(probes.inside.pressure, exact.steps[i].probes.inside.pressure)).toBeLessThan(1e-5);
});

test("a direct solver that a case names factorises every matrix", async () => {
  const { steps, setUps } = await counted({ ...onMesh, solver: { preconditioner: "direct" } });
  expect(setUps).toBe(steps.length);
});

test("a solve that fails with a kept preconditioner is repeated with its own, and not cut", async () => {
  // A small mesh is factorised, so its own preconditioner needs far fewer iterations than any other.
  const problem = {
    ...onMesh,
    mesh: { ...onGrid.mesh, elements: "simplices" },
    solver: {},
    time: { steps: [1000, 4000], cuts: 0 },
  };
  const exact = await counted(problem, true);
  const maxIterations = Math.max(...exact.steps.map((step) => step.iterations));
  expect((await counted(problem)).steps[1].iterations).toBeGreaterThan(maxIterations);
  const { steps, warnings } = await counted({ ...problem, solver: { maxIterations } });
  expect([steps, warnings]).toEqual([exact.steps, exact.warnings]);
});

/** Runs a case, loses all checkpoints after `step`, and resumes it on one rank. */
async function resumedFrom(step, problem, ranks) {
  const options = { out: join(scratchFolder(), "out"), set: ["output.checkpointEvery=1"], onWarning: () => {} };
  const unbroken = await coordinate(problem, { ...options, ranks });
  const digest = () => !problem.mesh.elements && digestOfState(options.out, unbroken.steps.length);
  const before = digest();
  const checkpoints = join(options.out, "checkpoints");
  for (const name of readdirSync(checkpoints))
    if (Number(name.slice("step-".length)) > step) rmSync(join(checkpoints, name), { recursive: true });
  const resumed = await coordinate(problem, { ...options, resume: true });
  expect([resumed.resumedFromStep, resumed.steps, digest()]).toEqual([step, unbroken.steps, before]);
}

const RESUMED = { steps: [100, 130, 160, 190] };
/** The last step is the first that has a preconditioner of its own again. */
const SETTLING = { end: 100 + 9 * 200, steps: [100, 200] };

test("a resumed run keeps the preconditioner that an unbroken one does", async () => {
  await resumedFrom(3, { ...onGrid, time: RESUMED }, 1);
  await resumedFrom(3, { ...onMesh, wells, time: RESUMED }, 1);
  await resumedFrom(3, { ...onMesh, wells, time: { steps: [100, 150, 220, 100] } }, 1);
  await resumedFrom(9, { ...onGrid, time: SETTLING }, 1);
});

test("kept preconditioners give the same bits on any ranks", LONG, async () => {
  const problem = { ...onGrid, time: { end: 3000, tolerance: 0.02, scheme: "bdf2" } };
  expect((await scratchRun(problem, { ranks: 3 })).steps).toEqual((await scratchRun(problem)).steps);
  await resumedFrom(3, { ...onGrid, time: RESUMED }, 3);
});
