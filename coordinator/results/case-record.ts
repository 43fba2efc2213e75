/**
 * The check that a case is still the one that a checkpoint was made for. The record holds the case as it was written,
 * and both are read by the same release before they are compared; so `1 GPa` may become `1e9`, and a file may move.
 */
import { isDeepStrictEqual } from "node:util";
import { pathText } from "../../src/case/path.js";
import { filesOf, mergesOf, type Problem } from "../../src/case/problem.js";
import type { Schedule } from "../../src/case/schedule.js";
import { PATH_KEYS } from "../../src/case/schema.js";
import { sha256OfFile } from "../../src/io/durable.js";
import { readCase } from "../../src/models/read-case.js";
import type { Case } from "../../src/models/registry.js";
import { InputError } from "../../src/runtime/errors.js";
import type { Plan } from "../plan.js";

/** What a checkpoint stores of its case. */
export interface CaseRecord {
  readonly case: Case;
  /** The SHA-256 of each file that the case names. */
  readonly files: readonly string[];
  /** How often a box of cubes was merged into coarser ones, on which its numbering depends. The default is 0. */
  readonly merges?: number;
}

/** These sections may change between a checkpoint and its resumption; `time` has rules of its own. */
const CHANGEABLE_SECTIONS = ["solver", "output", "time"];
const CHANGEABLE_KEYS = ["name", "source", ...CHANGEABLE_SECTIONS];
/** These keys only say where and how a value was written. */
const PROVENANCE_KEYS = ["place", "text", "path"];

export function recordOf({ written, problem }: Plan): CaseRecord {
  return { case: written, files: filesOf(problem).map(sha256OfFile), merges: mergesOf(problem) || undefined };
}

const without = (keys: readonly string[], record: object) =>
  Object.fromEntries(Object.entries(record).filter(([key]) => !keys.includes(key)));

/** Serialises those parts of a problem that must not change. */
const meaningOf = (problem: Problem) =>
  JSON.stringify(without(CHANGEABLE_KEYS, problem), (key, value) =>
    PROVENANCE_KEYS.includes(key) ? undefined : value,
  );

/** The stored case with the paths that the same keys have now: files may have moved, and their content is compared apart. */
function withPathsOf(stored: unknown, current: unknown, key = ""): unknown {
  if (typeof stored === "string" && typeof current === "string" && PATH_KEYS.includes(key)) return current;
  if (typeof stored !== "object" || stored === null) return stored;
  const entries = Object.entries(stored).map(([name, value]) => [
    name,
    withPathsOf(value, Object(current)[name], name),
  ]);
  return Array.isArray(stored) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
}

/**
 * Compares a record with the planned case. It returns the differences in words and, unless the cases themselves differ,
 * the schedule that the record had.
 */
export function compared(
  record: CaseRecord,
  { written, problem, folder }: Plan,
): { causes: string[]; time?: Schedule } {
  const stored = withPathsOf(record.case, written) as Case;
  let before: Problem | undefined;
  try {
    before = readCase(stored, [], folder).problem;
  } catch (error) {
    // It may name a file that is no longer there.
    if (!(error instanceof InputError)) throw error;
  }
  if (!before || meaningOf(before) !== meaningOf(problem)) {
    const changed = changes(without(CHANGEABLE_SECTIONS, stored), without(CHANGEABLE_SECTIONS, written), []);
    return { causes: changed.length > 0 ? changed : ["the order of its entries has changed"] };
  }
  const changed = new Set(filesOf(problem).filter((path, i) => sha256OfFile(path) !== record.files[i]));
  return { causes: [...changed].map((path) => `the content of ${path} has changed`), time: before.time };
}

/** Lists the keys under `path` at which two cases differ, each with its old and new value. */
function changes(before: unknown, after: unknown, path: readonly (string | number)[]): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  const isContainer = (value: unknown): value is Record<string, unknown> =>
    typeof value === "object" && value !== null && (!Array.isArray(value) || typeof value[0] === "object");
  if (isContainer(before) && isContainer(after)) {
    const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
    return keys.flatMap((key) => changes(before[key], after[key], [...path, Array.isArray(after) ? Number(key) : key]));
  }
  const shown = (value: unknown) => (value === undefined ? "not given" : JSON.stringify(value).slice(0, 100));
  return [`${pathText(path)} was ${shown(before)} and is ${shown(after)}`];
}
