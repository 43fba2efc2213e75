/** Long computations that leave room for signals and messages. */
import { setImmediate } from "node:timers/promises";

/** A computation that yields wherever it may be suspended. */
export type Interruptible<Result> = Generator<void, Result, void>;

const SLICE_MILLISECONDS = 100;

/** Runs a computation to its end at once. */
export function runBlocking<Result>(work: Interruptible<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Runs a computation in slices, between which the event loop turns. */
export async function runInSlices<Result>(work: Interruptible<Result>): Promise<Result> {
  for (let since = performance.now(); ; ) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - since < SLICE_MILLISECONDS) continue;
    await setImmediate();
    since = performance.now();
  }
}
