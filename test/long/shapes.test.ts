/** The longer checks of the methods on shapes. */
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { discCase } from "../../src/verify/papers/immersed/cutfem.js";
import { relativeError } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

test("the cylinder of the example has Schaefer and Turek's drag and drop in pressure", async () => {
  const [{ force, probes }] = (await scratchRun(packagePath("examples/cylinder.yaml"), { ranks: 2 })).steps;
  expect(relativeError(500 * force[0], 5.5795)).toBeLessThan(0.02);
  expect(relativeError(probes.front.pressure - probes.back.pressure, 0.11752)).toBeLessThan(0.02);
});

test("CutFEM has order 3 in a ball, on one rank and on three", async () => {
  const coarse = await scratchRun(discCase(2, 10, 3));
  const fine = await scratchRun(discCase(2, 20, 3), { ranks: 3 });
  expect(Math.log2(coarse.errors.value / fine.errors.value)).toBeGreaterThan(2.85);
  expect(fine.steps[0].iterations).toBeLessThanOrEqual(coarse.steps[0].iterations + 2);
});
