import { expect, test } from "vitest";
import { Pace } from "../../../coordinator/supervision/pace.js";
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
    const pace = new Pace();
    let seconds = 0;
    for (const [silence, milestone] of silences) {
      seconds += silence;
      pace.record(milestone, seconds);
    }
    return [pace.hasLongSetUp, pace.hasLongSilence, pace.usualSeconds];
  };
  const step = (first, each) => [first, each, each].map((silence) => [silence, "iteration"]).concat([[0, "step"]]);
  expect(paceOf([[0, "set-up"], ...step(30, 1)])).toEqual([true, false, 3]);
  expect(paceOf([[0, "set-up"], ...step(1, 1), ...step(30, 1)])).toEqual([false, true, 3]);
  expect(paceOf([[0, "set-up"], ...step(1, 10), ...step(10, 10)])).toEqual([false, false, 30]);
});
