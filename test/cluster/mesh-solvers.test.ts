/** Iterative solvers on meshes do the same on any number of ranks. */
import { expect, test } from "vitest";
import { scratchRun } from "../../src/study/scratch-run.js";
import { scrambledFile } from "../support/meshes.js";
import { expectAlike, reservoir } from "../support/reservoir.js";

test("tetrahedra take the same iterations to the same values on 1, 2 and 5 ranks", async () => {
  const problem = {
    ...reservoir({ gmsh: scrambledFile("tetrahedron", 3), unit: "100 m", refine: 1 }),
    initial: { hydrostatic: { pressure: 1e7, elevation: 100 } },
    time: { end: 1e4 },
  };
  const { steps } = await scratchRun(problem);
  expect(Math.max(...steps.map(({ massBalance }) => massBalance))).toBeLessThan(1e-9);
  for (const ranks of [2, 5]) {
    const shared = await scratchRun(problem, { ranks });
    expect(shared.steps.map(({ iterations }) => iterations)).toEqual(steps.map(({ iterations }) => iterations));
    expectAlike(shared.steps, steps, 1e-9);
  }
});
