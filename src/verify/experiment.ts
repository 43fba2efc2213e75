import type { Summary } from "../../coordinator/results/summary.js";
import type { Case } from "../case/schema.js";
import { ConvergenceError } from "../runtime/errors.js";

/** One comparison. `pass` is null for a row that is only recorded. */
export interface Finding {
  readonly experiment: string;
  readonly expected: number;
  readonly measured: number;
  readonly pass: boolean | null;
  /** What a reader should know of the row, such as a setting that a case cannot choose. It is no part of the name. */
  readonly note?: string;
  /** Whether the row compares times. Those vary with the machine's load, so a miss does not fail the command. */
  readonly isTimed?: boolean;
}

export type Solve = (problem: Case) => Promise<Summary>;

/** A quick run yields a small part of the rows of a full one, under the same names and criteria. */
export type Extent = "quick" | "full";

/** Runs cases, and compares what comes out with something independent. `dataFile` finds a file of public data. */
export type Experiment = (solve: Solve, dataFile: (name: string) => string, extent: Extent) => AsyncIterable<Finding>;

/** The values that a run goes through: all of them, or in a quick run those that `isQuick` picks. */
export function selected<T>(extent: Extent, values: readonly T[], isQuick: (value: T, index: number) => boolean): T[] {
  return values.filter((value, index) => extent === "full" || isQuick(value, index));
}

/** The same rows, each with a note after any that it has. */
export async function* noted(
  findings: Iterable<Finding> | AsyncIterable<Finding>,
  note: string,
): AsyncIterable<Finding> {
  for await (const finding of findings) yield { ...finding, note: finding.note ? `${finding.note}; ${note}` : note };
}

/** Of the first step; infinite if they are more than the case allows. */
export async function iterationsOf(solve: Solve, problem: Case): Promise<number> {
  try {
    return (await solve(problem)).steps[0].iterations;
  } catch (error) {
    if (error instanceof ConvergenceError) return Infinity;
    throw error;
  }
}

export function within(experiment: string, expected: number, measured = Number.NaN, share = 0): Finding {
  return {
    experiment: `${experiment} (within ${Number((100 * share).toPrecision(6))} %)`,
    expected,
    measured,
    pass: Math.abs(measured / expected - 1) <= share,
  };
}

export function atMost(experiment: string, limit: number, measured = Number.NaN): Finding {
  return { experiment: `${experiment} (at most)`, expected: limit, measured, pass: measured <= limit };
}

/** A published count of iterations, which may be exceeded by `slack`; without one, the row is only recorded. */
export function published(experiment: string, expected: number, measured: number, slack?: number): Finding {
  if (slack === undefined) return { experiment, expected, measured, pass: null };
  return {
    experiment: `${experiment} (at most ${slack} more)`,
    expected,
    measured,
    pass: measured <= expected + slack,
  };
}
