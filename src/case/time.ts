/** Resolves `time`. */
import { sum } from "../util.js";
import { type Schedule, SLACK, STEADY, type Steps } from "./schedule.js";
import { type BiotCase, MOST_STEPS } from "./schema.js";
import type { FieldReader } from "./values.js";

const DEFAULT_CUTS = 4;
/** Of the whole time, where error control is not told where to start. */
const FIRST_SHARE = 1e-4;

/** Call it last: the reader must have met every schedule and table. */
export function resolveTime(raw: BiotCase["time"], reader: FieldReader): Schedule {
  if (raw === "steady") return STEADY;
  const fail = (key: string, cause: string) => reader.document.error(["time", key], cause);
  const duration = (key: "end" | "first" | "largest") =>
    raw[key] === undefined ? undefined : reader.positive(raw[key], ["time", key], "time");
  const listed = Array.isArray(raw.steps)
    ? raw.steps.map((entry, i) => reader.positive(entry, ["time", "steps", i], "time"))
    : undefined;
  const [end = listed && sum(listed), first, largest = Infinity] = [
    duration("end"),
    duration("first"),
    duration("largest"),
  ];
  if (end === undefined) throw fail("end", "expected a number, a number with a unit, or a formula, but it is missing");
  const varying = (["first", "growth", "largest", "tolerance"] as const).find((key) => raw[key] !== undefined);
  if (varying && raw.steps !== undefined) throw fail(varying, `give either steps or ${varying}`);
  if (raw.growth !== undefined && raw.tolerance !== undefined) throw fail("growth", "give either growth or tolerance");

  /** The last length is cut to fit. */
  const until = (lengthOf: (step: number) => number): Steps => {
    const [lengths, ends] = [[] as number[], [] as number[]];
    for (let time = 0; time < end; time = ends[ends.length - 1]) {
      if (lengths.length === MOST_STEPS)
        throw fail("first", `it would take more than ${MOST_STEPS} steps to reach the end`);
      const length = lengthOf(lengths.length);
      lengths.push(length);
      ends.push(time + length * (1 + SLACK) > end ? end : time + length);
    }
    return { kind: "given", lengths, ends };
  };
  const steps = (): Steps => {
    if (listed) return until((step) => listed[Math.min(step, listed.length - 1)]);
    if (raw.tolerance !== undefined)
      return {
        kind: "controlled",
        first: Math.min(first ?? FIRST_SHARE * end, largest),
        largest: Math.min(largest, end),
        tolerance: raw.tolerance,
      };
    if (!varying) return { kind: "equal", count: Number(raw.steps ?? 1) };
    if (first === undefined) throw fail(varying, "growing steps need the length of the `first`");
    return until((step) => Math.min(largest, first * (raw.growth ?? 1) ** step));
  };
  return {
    end,
    steps: steps(),
    scheme: raw.scheme ?? "euler",
    cuts: raw.cuts ?? (listed || varying ? DEFAULT_CUTS : 0),
    changes: [...new Set(reader.changes)].filter((time) => time > 0 && time < end).sort((a, b) => a - b),
  };
}
