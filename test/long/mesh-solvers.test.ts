/** Iterative solvers on meshes do the same on any number of ranks. */
import { expect, test } from "vitest";
import { channel } from "../../src/verify/papers/schwarz/cases.js";
import { scrambledFile } from "../support/meshes.js";
import { expectAlike, reservoir } from "../support/reservoir.js";
import { relativeError } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

test("tetrahedra take the same iterations to the same values on 1, 2 and 5 ranks", async () => {
  const problem = {
    ...reservoir({ gmsh: scrambledFile("tetrahedron", 3), unit: "100 m", refine: 1 }),
    initial: { hydrostatic: { pressure: 1e7, elevation: 100 } },
    time: { end: 1e4 },
  };
  const quiet = { onWarning() {} };
  const { steps, warnings } = await scratchRun(problem, quiet);
  // The upper rock is 300 times as permeable along its layers, which these cells do not follow.
  expect(warnings).toEqual([expect.stringMatching(/well "w" are too distorted/)]);
  expect(Math.max(...steps.map(({ massBalance }) => massBalance))).toBeLessThan(1e-9);
  for (const ranks of [2, 5]) {
    const shared = await scratchRun(problem, { ranks, ...quiet });
    expect(shared.warnings).toEqual(warnings);
    expect(shared.steps.map(({ iterations }) => iterations)).toEqual(steps.map(({ iterations }) => iterations));
    expectAlike(shared.steps, steps, 1e-9);
  }
});

test("the Schwarz variants give one answer, in the order of their strength, and alike on three ranks", async () => {
  const solved = async (variant, ranks = 1) => {
    const solver = { preconditioner: { type: "multigrid", variant, levels: 2 } };
    return (await scratchRun({ ...channel(24, { degree: 1 }), solver }, { ranks })).steps[0];
  };
  const steps = [];
  for (const variant of ["symmetric", "multiplicative", "hybrid", "additive"]) steps.push(await solved(variant));
  for (const { meanPressure } of steps) expect(relativeError(meanPressure, steps[0].meanPressure)).toBeLessThan(1e-6);
  expect(steps.slice(1).map(({ iterations }, i) => iterations > steps[i].iterations)).toEqual([true, true, true]);
  expect((await solved("hybrid", 3)).iterations).toBe(steps[2].iterations);
});
