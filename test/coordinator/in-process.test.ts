import { expect, test } from "vitest";
import { coordinate } from "../../coordinator/coordinate.js";
import { ConvergenceError } from "../../src/runtime/errors.js";
import { terzaghiCase } from "../../src/verify/analytic/terzaghi.js";
import { scratchRun } from "../../src/verify/support/scratch-run.js";
import { LONG, logOf, scratchFolder } from "../support/running.js";

const column = terzaghiCase(2, 6);
const processesOf = (out) => new Set(logOf(out).map(({ pid }) => pid));

test("a run in this process starts no other, and has the bits of a run on ranks", LONG, async () => {
  const inside = await coordinate(column, { inProcess: true, out: scratchFolder() });
  const onRanks = await coordinate(column, { inProcess: true, ranks: 2, out: scratchFolder() });
  expect([...processesOf(inside.out)]).toEqual([process.pid]);
  expect(processesOf(onRanks.out).size).toBe(3);
  expect(inside.steps).toEqual(onRanks.steps);
});

test("a run in this process stops with a checkpoint, and resumes from it", async () => {
  const options = { inProcess: true, out: scratchFolder() };
  const stop = new AbortController();
  const onProgress = ({ step }) => step === 3 && stop.abort();
  await expect(coordinate(column, { ...options, signal: stop.signal, onProgress })).rejects.toMatchObject({
    exitCode: 130,
  });
  const resumed = await coordinate(column, { ...options, resume: true });
  expect(resumed.resumedFromStep).toBe(2);
  expect(resumed.steps).toEqual((await scratchRun(column, { inProcess: true })).steps);
});

test("a run in this process reports a failure to converge as such", async () => {
  const hopeless = { ...terzaghiCase(2, 1, 200), solver: { tolerance: 1e-14, maxIterations: 1 } };
  await expect(scratchRun(hopeless, { inProcess: true })).rejects.toBeInstanceOf(ConvergenceError);
});
