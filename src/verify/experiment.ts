/** Defines what an experiment is, and the criteria by which its rows compare a measured value with an expected one. */
import type { Summary } from "../../coordinator/results/summary.js";
import type { Case } from "../models/registry.js";
import { ConvergenceError } from "../runtime/errors.js";

/**
 * A finding is one row of a verification: a measured value beside the expected one. `pass` is null if it has no
 * criterion.
 */
export interface Finding {
  readonly experiment: string;
  readonly expected: number;
  readonly measured: number;
  readonly pass: boolean | null;
  /** A remark for the reader, such as a setting that a case cannot choose. It is no part of the row's name. */
  readonly note?: string;
  /** Whether the row compares times. Those vary with the machine's load, so a miss does not fail the command. */
  readonly isTimed?: boolean;
}

/** A function that runs a case and returns its summary. */
export type Solve = (problem: Case) => Promise<Summary>;

/** A quick run yields a small part of the rows of a full one, under the same names and criteria. */
export type Extent = "quick" | "full";

/**
 * An experiment runs cases, and compares their results with independent ones. `dataFile` finds a file of public data.
 */
export type Experiment = (solve: Solve, dataFile: (name: string) => string, extent: Extent) => AsyncIterable<Finding>;

/** Returns the values that a run goes through: all of them, or in a quick run those that `isQuick` picks. */
export function selected<T>(extent: Extent, values: readonly T[], isQuick: (value: T, index: number) => boolean): T[] {
  return values.filter((value, index) => extent === "full" || isQuick(value, index));
}

/** Yields the same rows, each with a note appended to any that it has. */
export async function* noted(
  findings: Iterable<Finding> | AsyncIterable<Finding>,
  note: string,
): AsyncIterable<Finding> {
  for await (const finding of findings) yield { ...finding, note: finding.note ? `${finding.note}; ${note}` : note };
}

/** Returns the iteration count of a case's first step, or infinity if it does not converge. */
export async function iterationsOf(solve: Solve, problem: Case): Promise<number> {
  try {
    return (await solve(problem)).steps[0].iterations;
  } catch (error) {
    if (error instanceof ConvergenceError) return Infinity;
    throw error;
  }
}

/** Returns a row that passes if the measured value is within a relative tolerance of the expected one. */
export function within(experiment: string, expected: number, measured = Number.NaN, tolerance = 0): Finding {
  return {
    experiment: `${experiment} (within ${Number((100 * tolerance).toPrecision(6))} %)`,
    expected,
    measured,
    pass: Math.abs(measured / expected - 1) <= tolerance,
  };
}

/** Returns a row that passes if the measured value does not exceed a limit. */
export function atMost(experiment: string, limit: number, measured = Number.NaN): Finding {
  return { experiment: `${experiment} (at most)`, expected: limit, measured, pass: measured <= limit };
}

/**
 * Returns a row for a published count of iterations, which may be exceeded by `slack`. Without that, the row is only
 * recorded.
 */
export function published(experiment: string, expected: number, measured: number, slack?: number): Finding {
  if (slack === undefined) return { experiment, expected, measured, pass: null };
  return {
    experiment: `${experiment} (at most ${slack} more)`,
    expected,
    measured,
    pass: measured <= expected + slack,
  };
}
