import { expect, test } from "vitest";
import { footingCase } from "../../src/verify/analytic/standard-cases.js";
import { scratchRun } from "../../src/verify/support/scratch-run.js";

test("64 ranks give the bits of one, and eight of them speak to the coordinator", async () => {
  const problem = { ...footingCase(1), mesh: { box: { size: [100, 100, 100], cells: [26, 25, 28] } } };
  const many = await scratchRun(problem, { ranks: 64 });
  const one = await scratchRun(problem);
  expect(many.steps).toEqual(one.steps);
  expect(many.coordinator.messages).toBeLessThanOrEqual(8 * (many.traffic.collectives + 2));
}, 600_000);
