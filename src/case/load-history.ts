/** How a load varies in time, and where a time step would pass over some of that. */
import { countUpTo } from "../runtime/util.js";
import { lookUp, type TimeTable } from "./formula.js";

/** One time-dependent value of a case as a polyline. A jump is a pair of neighbouring doubles. */
export interface LoadHistory extends TimeTable {
  /** The file, line and key that messages name. */
  readonly place: string;
  /** The largest value less the smallest, over the whole run. */
  readonly range: number;
  /** For each point, that range until then, but no less than a small share of the whole. */
  readonly rangesSoFar: readonly number[];
  /** The noise of a long measured series. A smaller departure from a straight line is no feature. */
  readonly scatter: number;
}

/** The peak that fixed steps may cut off without a warning, and the bend that they may straighten, as shares of the range. */
const UNSEEN_PEAK = 0.05;
const UNSEEN_BEND = 0.2;
/** Backward Euler applies a load from the start of its step, so one that comes on within this share of it is well served. */
const EARLY_SHARE = 0.1;
/** The ends of a step are taken this share of it inside, so that a jump on which it starts or ends lies outside it. */
const MARGIN = 1e-7;

/** The range so far counts as at least this share of the whole, or the first traces of a load would all be features. */
const LEAST_RANGE = 0.01;

export function historyOf(
  { times, values }: Pick<TimeTable, "times" | "values">,
  about: Pick<LoadHistory, "place" | "range" | "scatter">,
): LoadHistory {
  let low = Infinity;
  let high = -Infinity;
  const rangesSoFar = values.map((value) => {
    low = Math.min(low, value);
    high = Math.max(high, value);
    return Math.max(high - low, LEAST_RANGE * about.range);
  });
  return { times, values, isStepped: false, rangesSoFar, ...about };
}

/** The departure from a straight line that error control lets pass, by a given time. */
function allowanceAt({ times, rangesSoFar, scatter }: LoadHistory, time: number, tolerance: number): number {
  return Math.max(tolerance * rangesSoFar[Math.max(0, countUpTo(times, time) - 1)], scatter);
}

/** The point between two times that lies farthest from a reference, which is given the point's time and value. */
function farthestPoint(
  { times, values }: LoadHistory,
  from: number,
  to: number,
  distanceAt: (time: number, value: number) => number,
): { time: number; distance: number } {
  let farthest = { time: to, distance: 0 };
  for (let i = countUpTo(times, from); times[i] < to; i++) {
    const distance = distanceAt(times[i], values[i]);
    if (distance > farthest.distance) farthest = { time: times[i], distance };
  }
  return farthest;
}

function farthestFromChord(history: LoadHistory, from: number, to: number): { time: number; distance: number } {
  const margin = MARGIN * (to - from);
  const start = from + margin;
  const end = to - margin;
  const first = lookUp(history, start);
  const slope = (lookUp(history, end) - first) / (end - start);
  return farthestPoint(history, start, end, (time, value) => Math.abs(value - first - slope * (time - start)));
}

/**
 * The end of a step from `from`, no later than `to`, over which every history is straight to within `tolerance` of its range so far.
 * As in Douglas and Peucker's algorithm, a step that is too long is cut at the point farthest from its chord, which is a corner.
 */
export function endOfStraightStretch(
  histories: readonly LoadHistory[],
  from: number,
  to: number,
  tolerance: number,
): number {
  let end = to;
  for (let i = 0; i < histories.length; i++) {
    const { time, distance } = farthestFromChord(histories[i], from, end);
    if (distance <= allowanceAt(histories[i], time, tolerance)) continue;
    end = time;
    // The shorter step has another chord, so all histories are looked at again.
    i = -1;
  }
  return end;
}

/** The time of a peak or a bend that a fixed step does not see, if there is one. */
export function featureWithin(history: LoadHistory, from: number, to: number): number | undefined {
  const { range, scatter } = history;
  const margin = MARGIN * (to - from);
  const ends = [lookUp(history, from + margin), lookUp(history, to - margin)];
  const low = Math.min(...ends);
  const high = Math.max(...ends);
  const peak = farthestPoint(history, from + margin, to - margin, (_, value) => Math.max(value - high, low - value));
  if (peak.distance > Math.max(UNSEEN_PEAK * range, scatter)) return peak.time;
  const bend = farthestFromChord(history, from + EARLY_SHARE * (to - from), to);
  return bend.distance > Math.max(UNSEEN_BEND * range, scatter) ? bend.time : undefined;
}

/** The last moment before each jump that error control may not pass over. */
export function jumpsOf(history: LoadHistory, tolerance: number): number[] {
  const { times, values } = history;
  return times.filter(
    (time, i) =>
      times[i + 1] <= justAfter(time) &&
      Math.abs(values[i + 1] - values[i]) > allowanceAt(history, times[i + 1], tolerance),
  );
}

/** The next double or the one after it, for a time that is not negative. */
export const justAfter = (time: number): number => time + Math.max(time * Number.EPSILON, Number.MIN_VALUE);

/** The last of a history's times until which it stays within `share` of its largest size; 0 if it starts above that. */
export function onsetOf({ times, values }: LoadHistory, share: number): number {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const first = values.findIndex((value) => Math.abs(value) > share * largest);
  return first < 0 ? Infinity : times[Math.max(0, first - 1)];
}
