/** Resolves `time`. */

import { countUpTo, sum } from "../runtime/util.js";
import { dependsOn, type Formula, isTable, isZero } from "./formula.js";
import { historiesOf, MOST_DISTINCT_ROWS } from "./history-sampling.js";
import type { Interval } from "./intervals.js";
import { featureWithin, jumpsOf, type LoadHistory, onsetOf } from "./load-history.js";
import { type Schedule, SLACK, STEADY, type Steps, stepFrom } from "./schedule.js";
import { MOST_STEPS, type RawSchedule } from "./schema.js";
import type { FieldReader } from "./values.js";

const DEFAULT_CUTS = 4;
/** The first step under error control, as a share of the whole time, if the case gives none. */
const FIRST_SHARE = 1e-4;
/** A load below this share of its largest size has not yet come on. */
const NEGLIGIBLE_LOAD = 1e-5;

/** Resolves the time steps. Call it last: the reader must have met every schedule and table. */
export function resolveTime(raw: RawSchedule, reader: FieldReader): Schedule {
  if (raw === "steady") return STEADY;
  const fail = (key: string, cause: string) => reader.document.error(["time", key], cause);
  const duration = (key: "end" | "first" | "largest") =>
    raw[key] === undefined ? undefined : reader.positive(raw[key], ["time", key], "time");
  const listed = Array.isArray(raw.steps)
    ? raw.steps.map((entry, i) => reader.positive(entry, ["time", "steps", i], "time"))
    : undefined;
  const end = duration("end") ?? (listed && sum(listed));
  const first = duration("first");
  const largest = duration("largest") ?? Infinity;
  if (end === undefined) throw fail("end", "expected a number, a number with a unit, or a formula, but it is missing");
  const varying = (["first", "growth", "largest", "tolerance"] as const).find((key) => raw[key] !== undefined);
  if (varying && raw.steps !== undefined) throw fail(varying, `give either steps or ${varying}`);
  if (raw.growth !== undefined && raw.tolerance !== undefined) throw fail("growth", "give either growth or tolerance");

  /** The last length is cut to fit. */
  const until = (lengthOf: (step: number) => number): Steps => {
    const lengths = [] as number[];
    const ends = [] as number[];
    for (let time = 0; time < end; time = ends[ends.length - 1]) {
      if (lengths.length === MOST_STEPS)
        throw fail("first", `it would take more than ${MOST_STEPS} steps to reach the end`);
      const length = lengthOf(lengths.length);
      lengths.push(length);
      ends.push(time + length * (1 + SLACK) > end ? end : time + length);
    }
    return { kind: "given", lengths, ends };
  };
  const timed = reader.loads.flatMap(({ formula, isInitial }) =>
    !isInitial && dependsOn(formula.tree, ["t"]) ? formula : [],
  );
  const box = timed.length > 0 ? reader.domain.boundingBox() : [];
  const sampled = timed.map((formula) => historiesOf(formula, box, end));
  const histories = sampled.flat();
  const stepsOf = (): Steps => {
    if (listed) return until((step) => listed[Math.min(step, listed.length - 1)]);
    if (raw.tolerance !== undefined)
      return {
        kind: "controlled",
        first: Math.min(first ?? FIRST_SHARE * end, largest),
        largest: Math.min(largest, end),
        tolerance: raw.tolerance,
        histories,
        onset: onsetOfLoads(histories, reader),
      };
    if (!varying) return { kind: "equal", count: Number(raw.steps ?? 1) };
    if (first === undefined) throw fail(varying, "growing steps need the length of the `first`");
    return until((step) => Math.min(largest, first * (raw.growth ?? 1) ** step));
  };
  const steps = stepsOf();
  const isInRun = (time: number) => time > 0 && time < end;
  const rows = timed.map((formula) => steppedRowsOf(formula).filter(isInRun));
  const jumps =
    steps.kind === "controlled"
      ? [
          steps.onset,
          ...rows.filter(({ length }) => length <= MOST_DISTINCT_ROWS).flat(),
          ...histories.flatMap((history) => jumpsOf(history, steps.tolerance)),
        ]
      : rows.flat();
  const schedule = {
    end,
    steps,
    scheme: raw.scheme ?? "euler",
    cuts: raw.cuts ?? (listed || varying ? DEFAULT_CUTS : 0),
    changes: [...new Set([...reader.changes, ...jumps])].filter(isInRun).sort((a, b) => a - b),
  };
  if (steps.kind !== "controlled")
    reader.warnings.push(
      ...new Set(timed.flatMap((formula, i) => missedFeature(schedule, formula, sampled[i], box) ?? [])),
    );
  return schedule;
}

const steppedRowsOf = ({ tree }: Formula): readonly number[] => (isTable(tree) && tree.isStepped ? tree.times : []);

/** When the first load comes on. It is 0 if anything else drives the problem: a constant load, an initial field, or gravity. */
function onsetOfLoads(histories: readonly LoadHistory[], { loads, document }: FieldReader): number {
  const isDriven =
    "gravity" in Object(document.data) ||
    loads.some(({ formula, isInitial }) => !isZero(formula) && (isInitial || !dependsOn(formula.tree, ["t"])));
  if (isDriven || histories.length === 0) return 0;
  const onset = Math.min(...histories.map((history) => onsetOf(history, NEGLIGIBLE_LOAD)));
  return histories.some(({ times }) => onset === times[0]) ? 0 : onset;
}

/** Warns if fixed steps pass over a peak or a bend in one of a formula's histories. */
function missedFeature(
  schedule: Schedule,
  formula: Formula,
  histories: readonly LoadHistory[],
  box: readonly Interval[],
): string | undefined {
  const seconds = (time: number) => `${Number(time.toPrecision(6))} s`;
  for (const history of histories) {
    const { place, times, range } = history;
    // Too few samples of a long oscillation show bends that it lacks, so a doubtful step is sampled by itself.
    const isConfirmed = (from: number, to: number) =>
      isTable(formula.tree) ||
      historiesOf(formula, box, to, from).some((close) => featureWithin({ ...close, range }, from, to) !== undefined);
    for (let from = 0; from < schedule.end; ) {
      const { to } = stepFrom(schedule, from);
      const time = times[countUpTo(times, from)] < to ? featureWithin(history, from, to) : undefined;
      if (time !== undefined && isConfirmed(from, to))
        return (
          `${place}: the step from ${seconds(from)} to ${seconds(to)} passes over what this value does at t = ${seconds(time)}; ` +
          "take shorter steps, or let time.tolerance choose them"
        );
      from = to;
    }
  }
  return undefined;
}
