import { expect, test } from "vitest";
import { StepTimes } from "../../../coordinator/supervision/step-times.js";
import { runInSlices } from "../../../src/runtime/interruptible.js";

test("a computation in slices lets timers run", async () => {
  let isHeard = false;
  setTimeout(() => {
    isHeard = true;
  });
  function* untilHeard() {
    while (!isHeard) yield;
    return "heard";
  }
  expect(await runInSlices(untilHeard())).toBe("heard");
});

test("long set-ups and silences are told from long iterations", () => {
  const paceOf = (silences) => {
    const stepTimes = new StepTimes();
    let seconds = 0;
    for (const [silence, milestone] of silences) {
      seconds += silence;
      stepTimes.record(milestone, seconds);
    }
    return [stepTimes.hasLongSetUp, stepTimes.hasLongSilence, stepTimes.typicalSeconds];
  };
  const step = (first, each) => [first, each, each].map((silence) => [silence, "iteration"]).concat([[0, "step"]]);
  expect(paceOf([[0, "set-up"], ...step(30, 1)])).toEqual([true, false, 3]);
  expect(paceOf([[0, "set-up"], ...step(1, 1), ...step(30, 1)])).toEqual([false, true, 3]);
  expect(paceOf([[0, "set-up"], ...step(1, 10), ...step(10, 10)])).toEqual([false, false, 30]);
});
