/** The variants of the schemes, and their iterative solvers in 3D. */
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { FOOTING, footingCase } from "../../src/verify/analytic/standard-cases.js";
import { relativeError } from "../support/running.js";
import { expectAgreementWithGrid } from "../support/slope.js";
import { scratchRun } from "../support/solving.js";

test.each([
  "hdg",
  "edg-hdg",
  "taylor-hood",
  "bubble-eliminated",
  "p1-p1-p0",
  "projected-hdg",
  "hdg-mixed-flow",
  "total-pressure-hdg",
  "p2-rt0-p0",
  "bubble",
])("%s agrees with a grid, on three ranks and resumed on one", expectAgreementWithGrid);

test.each([
  ["hdg", 8],
  ["edg-hdg", 8],
  ["taylor-hood", 16],
  ["bubble-eliminated", 16],
  ["p1-p1-p0", 16],
])("%s solves the footing by iteration, on two ranks", async (scheme, cells) => {
  const { steps } = await scratchRun({ ...footingCase(cells), scheme }, { ranks: 2 });
  expect(relativeError(steps[0].meanPressure, FOOTING.meanPressure)).toBeLessThan(0.02);
  expect(steps[0].iterations).toBeGreaterThan(5);
  expect(steps[0].iterations).toBeLessThan(40);
});

test("patches of polygons solve a blast as a factorisation does, on three ranks", async () => {
  const blast = packagePath("examples/blast.yaml");
  const set = ["degree=1", "time={end: 0.2, steps: 10}"];
  const blocks = "[{fields: [pressure]}, {fields: [displacement], preconditioner: schwarz}]";
  const iterated = await scratchRun(blast, {
    ranks: 3,
    set: [...set, `solver.preconditioner={type: blocks, coupling: lower, norm: fixed-stress, blocks: ${blocks}}`],
  });
  expect(relativeError(iterated.steps[9].energy, (await scratchRun(blast, { set })).steps[9].energy)).toBeLessThan(
    1e-6,
  );
  expect(iterated.steps[9].iterations).toBeLessThan(30);
});

test("the geothermal doublet cools its reservoir, in few iterations", async () => {
  const { steps } = await scratchRun(packagePath("examples/geothermal.yaml"), {
    ranks: 2,
    set: ["time={end: 4 year, steps: 4}"],
  });
  expect(steps[3].probes.cooled.temperature).toBeLessThan(303);
  expect(steps[3].iterations).toBeLessThan(8);
});
