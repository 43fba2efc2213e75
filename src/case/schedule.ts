/** When the time steps of a case end. */
import { countUpTo } from "../runtime/util.js";
import { endOfStraightStretch, type LoadHistory } from "./load-history.js";

export type Steps =
  | { readonly kind: "equal"; readonly count: number }
  /** The lengths are listed, or grow by a ratio. */
  | { readonly kind: "given"; readonly lengths: readonly number[]; readonly ends: readonly number[] }
  | {
      readonly kind: "controlled";
      readonly first: number;
      readonly largest: number;
      readonly tolerance: number;
      /** No step passes over a bend in one of these. */
      readonly histories: readonly LoadHistory[];
      /** Until this time all loads are negligible, so there is no change to measure an error against. */
      readonly onset: number;
    }
  | { readonly kind: "steady" };

export interface Schedule {
  readonly end: number;
  readonly steps: Steps;
  readonly scheme: "euler" | "bdf2";
  /** How often in a row a step whose solve fails may be halved. */
  readonly cuts: number;
  /** The times, in order, at which wells or loads jump. Steps land on them. */
  readonly changes: readonly number[];
}

/** The schedule of a problem without time. */
export const STEADY: Schedule = { end: 0, steps: { kind: "steady" }, scheme: "euler", cuts: 0, changes: [] };

export interface TimeInterval {
  readonly to: number;
  /** The length, which is equal to the last bit for steps that are meant to be equal, unlike the difference of their times. */
  readonly length: number;
}

/** Times that differ by less than this share of a step are the same but for rounding. */
export const SLACK = 1e-7;

/** The step that holds `now`, before changes are minded, and how many come after it. `wish` is a controlled step's length. */
function planned({ end, steps }: Schedule, now: number, wish: number): TimeInterval & { left: number } {
  if (steps.kind === "steady") return { to: end, length: 0, left: 0 };
  if (steps.kind === "controlled")
    return { to: Math.min(end, now + wish), length: wish, left: Math.ceil((end - now) / wish) - 1 };
  if (steps.kind === "given") {
    let i = Math.min(countUpTo(steps.ends, now), steps.ends.length - 1);
    if (steps.ends[i] - now < SLACK * steps.lengths[i] && i + 1 < steps.ends.length) i++;
    return { to: steps.ends[i], length: steps.lengths[i], left: steps.ends.length - 1 - i };
  }
  const length = end / steps.count;
  const number = Math.floor(now / length + SLACK) + 1;
  return { to: number >= steps.count ? end : (end * number) / steps.count, length, left: steps.count - number };
}

/** The step from `now`, and about how many will follow it. */
export function stepFrom(schedule: Schedule, now: number, wish = 0): TimeInterval & { left: number } {
  const plan = planned(schedule, now, wish);
  const slack = SLACK * plan.length;
  const change = schedule.changes[countUpTo(schedule.changes, now + slack)] ?? Infinity;
  const landing = Math.min(change, schedule.end);
  const { steps } = schedule;
  const farthest = landing < plan.to + slack ? landing : plan.to;
  const to =
    steps.kind === "controlled" ? endOfStraightStretch(steps.histories, now, farthest, steps.tolerance) : farthest;
  return {
    to,
    length: Math.abs(to - now - plan.length) <= slack ? plan.length : to - now,
    left: Math.max(0, plan.left),
  };
}

export function isChangeAt({ changes }: Schedule, time: number): boolean {
  return changes[countUpTo(changes, time) - 1] === time;
}

/** Whether a step looks two states back, and so the one before the last is kept. */
export const looksBack = ({ scheme, steps }: Schedule): boolean => scheme === "bdf2" || steps.kind === "controlled";

/** Whether a schedule plans steps of more than one length. */
export const hasVaryingSteps = ({ steps }: Schedule): boolean =>
  steps.kind === "controlled" ||
  (steps.kind === "given" && steps.lengths.some((length) => length !== steps.lengths[0]));

export const isSingleStep = ({ steps, changes }: Schedule): boolean =>
  steps.kind === "steady" || (steps.kind === "equal" && steps.count === 1 && changes.length === 0);
