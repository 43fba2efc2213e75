/**
 * Counts the rows of each method's full run. The counts are kept in a file, so that one method can be run anew without
 * the others.
 */
import { readFileSync } from "node:fs";
import { groupBy, packagePath } from "../../src/runtime/util.js";
import { KNOWN_MISSES } from "../../src/verify/known-misses.js";
import type { Verification } from "../../src/verify/verify.js";

export const COUNTS_FILE = packagePath("docs/verification-counts.json");

export interface Counts {
  readonly passed: number;
  readonly missed: number;
  /** The number of rows that have no criterion, or compare times. */
  readonly recorded: number;
}

export const storedCounts = (): Record<string, Counts> => JSON.parse(readFileSync(COUNTS_FILE, "utf8"));

/** Counts the rows by method. It throws unless the rows that miss are exactly the known misses. */
export function countsOf(rows: readonly Verification[]): Record<string, Counts> {
  const entries = groupBy(rows, ({ method }) => method).map((own): [string, Counts] => {
    const [{ method }] = own;
    const judged = own.filter(({ pass, isTimed }) => pass !== null && !isTimed);
    const missed = judged.filter(({ pass }) => !pass).map(({ experiment }) => experiment);
    const listed = (KNOWN_MISSES[method] ?? []).map(({ experiment }) => experiment);
    const mismatch = [...missed, ...listed].find((name) => missed.includes(name) !== listed.includes(name));
    if (mismatch) throw new Error(`the rows of ${method} and its known misses disagree on "${mismatch}"`);
    return [
      method,
      { passed: judged.length - missed.length, missed: missed.length, recorded: own.length - judged.length },
    ];
  });
  return Object.fromEntries(entries);
}
