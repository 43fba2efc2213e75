/** The variants of the schemes, and their iterative solvers in 3D. */
import { expect, test } from "vitest";
import { scratchRun } from "../../src/study/scratch-run.js";
import { FOOTING, footingCase } from "../../src/study/standard-cases.js";
import { relativeError } from "../support/running.js";
import { expectAgreementWithGrid } from "../support/slope.js";

test.each(["projected-hdg", "hdg-mixed-flow", "total-pressure-hdg", "p2-rt0-p0", "bubble"])(
  "%s agrees with a grid, on three ranks and resumed on one",
  expectAgreementWithGrid,
);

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
