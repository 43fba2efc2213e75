/** Prints the lines of a benchmark's output. */
import type { Summary } from "../coordinator/results/summary.js";
import { formatBytes } from "../src/runtime/system.js";
import { type Failure, isFailure, isSolved, mostIterations, type Outcome } from "./harness.js";

export const seconds = (value: number): string => `${value.toPrecision(3)} s`;

export function line(label: string, text: string): void {
  console.log(`  ${label.padEnd(52)} ${text}`);
}

/** Prints a figure beside its target, and whether it meets that. */
export function target(label: string, value: number, bound: { atLeast: number } | { atMost: number }, unit = ""): void {
  const [met, wanted] =
    "atLeast" in bound
      ? [value >= bound.atLeast, `at least ${bound.atLeast}`]
      : [value <= bound.atMost, `at most ${bound.atMost}`];
  line(label, `${Number(value.toPrecision(3))}${unit}  (target: ${wanted}, ${met ? "met" : "MISSED"})`);
}

export const failureText = ({ exitCode, message }: Failure): string => `FAILED with exit code ${exitCode}: ${message}`;

export const costText = (run: Summary): string =>
  `set-up ${seconds(run.seconds.setup)}, solve ${seconds(run.seconds.solve)}, ${formatBytes(run.peakMemoryBytes)}`;

/** Prints the most iterations in any step of a run beside their target, or else why the run failed. */
export function iterationTarget(label: string, outcome: Outcome, atMost: number): void {
  if (isFailure(outcome)) line(label, `${failureText(outcome)}  (target: at most ${atMost}, MISSED)`);
  else target(label, mostIterations(outcome), { atMost }, " iterations");
}

/** Tells whether all the repeats of a run were solved, and prints the first failure if not. */
export function allSolved(label: string, outcomes: Outcome[]): outcomes is Summary[] {
  const failure = outcomes.find(isFailure);
  if (failure) line(label, failureText(failure));
  return outcomes.every(isSolved);
}

/** Says that a peer or a case is not available. */
export function missing(what: string): void {
  console.log(`  ${what} is not installed, or does not run here: see docs/performance.md`);
}
