/** Gives each row of the experiments its status, by comparing it with the list of known misses. */
import type { Finding } from "./experiment.js";
import type { KnownMiss } from "./known-misses.js";

/**
 * A status says what a row means for the command. Only `worse`, of a known miss, and `fail`, of any other row, fail it.
 */
export type Status = "pass" | "recorded" | "known miss" | "timed miss" | "worse" | "fail";

/** A row of `porolith verify`. */
export interface Verification extends Finding {
  readonly method: string;
  readonly status: Status;
  /** The measured value in the list of known misses, if the row is there. */
  readonly listed?: number;
  /** The tested cause of a known miss. */
  readonly cause?: string;
}

/**
 * The fraction by which a known miss may grow, to allow for the rounding of another processor. It is relative to the distance
 * from the expected value, so a count that misses by less than 50 may not grow at all.
 */
export const ROUNDING_ALLOWANCE = 0.02;

/**
 * Whether a miss lies on the listed side of its expected value, and no further out. That suits upper bounds, lower bounds
 * and intervals alike, and also a row whose expected value is itself measured. NaN is always worse.
 */
function isNoWorse({ expected, measured }: Finding, known: KnownMiss): boolean {
  const distance = measured - expected;
  const knownDistance = known.measured - known.expected;
  if (Math.sign(distance) !== Math.sign(knownDistance)) return false;
  return Math.abs(distance) <= Math.abs(knownDistance) * (1 + ROUNDING_ALLOWANCE);
}

function statusOf(finding: Finding, known?: KnownMiss): Status {
  if (finding.pass !== false) return finding.pass ? "pass" : "recorded";
  if (finding.isTimed) return "timed miss";
  if (!known) return "fail";
  return isNoWorse(finding, known) ? "known miss" : "worse";
}

/** Turns a finding into a row with a status, given its method's known misses. Its `pass` is left as it is. */
export function judge(method: string, finding: Finding, misses: readonly KnownMiss[]): Verification {
  const known = misses.find(({ experiment }) => experiment === finding.experiment);
  return {
    method,
    ...finding,
    status: statusOf(finding, known),
    ...(known && { listed: known.measured }),
    ...(known?.cause && finding.pass === false && { cause: known.cause }),
  };
}

export const failsCommand = ({ status }: Verification): boolean => status === "fail" || status === "worse";
