/** Turns the tables and the formulas of a case into load histories. */
import { range } from "../runtime/util.js";
import { dependsOn, type Formula, type FormulaTree, isTable, lookUp, type TimeTable } from "./formula.js";
import { boundsOf, type Interval } from "./intervals.js";
import { historyOf, justAfter, type LoadHistory } from "./load-history.js";

/** A table with more rows in the run is a measured series, whose single rows need not matter. */
export const MOST_DISTINCT_ROWS = 1000;
/** The scatter of such a series is this many median departures of a row from its neighbours, up to a share of its range. */
const SCATTER_MEDIANS = 6;
const LARGEST_SCATTER = 0.1;

const FIRST_INTERVALS = 128;
/** An interval is halved while it may hide the first of these shares of a formula's range, or spans the second. */
const HIDDEN_SHARE = 0.005;
const STEEP_SHARE = 0.03;
/** The budget of samples for a formula of time alone, and for each sampling of one that varies in space. */
const MOST_SAMPLES = 2 ** 16;
const MOST_SAMPLES_IN_SPACE = 2 ** 10;
/** In each level, so many are halved even if the budget is spent. */
const FEWEST_HALVINGS = 8;
const LEAST_SIZE = 1e-200;
/** A smaller range, as a share of the values, is rounding. */
const ROUNDING = 1e-9;
/** The steps of a low-discrepancy sequence along the axes. */
const STRIDES = [0.8191725134, 0.6710436067, 0.5497004779];
const SAMPLED_POINTS = 3;

type Polyline = Pick<TimeTable, "times" | "values">;

/**
 * The histories of a formula from t = 0 to `end`. One that varies in space has several: its lower and its upper bound over the
 * `box` of the domain, which show a pulse wherever it acts, and its values at a few points, which show a load that moves.
 * The sampling of a formula may begin at a later `start`.
 */
export function historiesOf({ tree, place }: Formula, box: readonly Interval[], end: number, start = 0): LoadHistory[] {
  if (isTable(tree)) {
    const line = rowsOf(tree, end);
    const size = rangeOf(line.values);
    const isSeries = line.times.length > MOST_DISTINCT_ROWS * (tree.isStepped ? 2 : 1);
    const scatter = isSeries ? Math.min(SCATTER_MEDIANS * medianDeparture(tree), LARGEST_SCATTER * size) : 0;
    return [historyOf(line, { place, range: size, scatter })];
  }
  const pointAt = (i: number) =>
    box.map(([low, high], axis): Interval => {
      const x = low + ((0.5 + (i + 1) * STRIDES[axis]) % 1) * (high - low);
      return [x, x];
    });
  const span: Interval = [start, end];
  const lines = dependsOn(tree, ["x", "y", "z"])
    ? [
        ...[0, 1].map((bound) => sampled(tree, box, bound, span, MOST_SAMPLES_IN_SPACE)),
        ...range(SAMPLED_POINTS).map((i) => sampled(tree, pointAt(i), 0, span, MOST_SAMPLES_IN_SPACE)),
      ]
    : [sampled(tree, box, 0, span, MOST_SAMPLES)];
  const finite = lines.filter(({ times }) => times.length > 1);
  // A point where the load is slight is measured against the others, or the far tail of a pulse would count as one.
  const size = Math.max(...finite.map(({ values }) => rangeOf(values)));
  return finite.map((line) => {
    const scatter = ROUNDING * line.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    return historyOf(line, { place, range: size, scatter });
  });
}

function rangeOf(values: readonly number[]): number {
  const finite = values.filter(Number.isFinite);
  return finite.reduce((a, b) => Math.max(a, b), -Infinity) - finite.reduce((a, b) => Math.min(a, b), Infinity);
}

/** The rows within the run, and its two ends. */
function rowsOf(table: TimeTable, end: number): Polyline {
  const within = table.times.filter((time) => time > 0 && time < end);
  const corners = table.isStepped ? within.flatMap((time) => [time, justAfter(time)]) : within;
  const times = [table.isStepped ? justAfter(0) : 0, ...corners, end];
  return { times, values: times.map((time) => lookUp(table, time)) };
}

/** The median departure of a row from the line through its two neighbours; or in a stepped table, the median jump. */
function medianDeparture({ times, values, isStepped }: TimeTable): number {
  const departures = new Float64Array(times.length - 2).map((_, i) => {
    if (isStepped) return Math.abs(values[i + 1] - values[i]);
    const share = (times[i + 1] - times[i]) / (times[i + 2] - times[i]);
    return Math.abs(values[i + 1] - values[i] - share * (values[i + 2] - values[i]));
  });
  return departures.sort()[departures.length >> 1];
}

/**
 * Samples the lower (0) or the upper (1) `bound` of a formula over a box. Interval arithmetic tells where a pulse could hide
 * between two samples, however short it is. Intervals are halved level by level, the most doubtful first.
 */
function sampled(
  tree: FormulaTree,
  box: readonly Interval[],
  bound: number,
  [start, end]: Interval,
  budget: number,
): Polyline {
  const [x, y, z = [0, 0]] = box;
  const boundsOver = (from: number, to: number) => boundsOf(tree, [x, y, z, [from, to]]);
  const values = new Map<number, number>();
  let lowest = Infinity;
  let highest = -Infinity;
  const sample = (time: number) => {
    const value = boundsOver(time, time)[bound];
    values.set(time, value);
    if (!Number.isFinite(value)) return;
    lowest = Math.min(lowest, value);
    highest = Math.max(highest, value);
  };
  /** How many times more than it may an interval hides, or changes over its length. */
  const doubtIn = ([from, to]: Interval) => {
    const ends = [values.get(from), values.get(to)] as number[];
    if (!ends.every(Number.isFinite)) return 0;
    const size = Math.max(highest - lowest, ROUNDING * Math.abs(highest), LEAST_SIZE);
    // Over a box, only the bound that is sampled says anything of that bound.
    const atStart = boundsOver(from, from);
    const isPoint = atStart[0] === atStart[1];
    const [low, high] = boundsOver(from, to);
    const below = isPoint || bound === 0 ? Math.min(...ends) - low : 0;
    const above = isPoint || bound === 1 ? high - Math.max(...ends) : 0;
    return Math.max(below / HIDDEN_SHARE, above / HIDDEN_SHARE, Math.abs(ends[1] - ends[0]) / STEEP_SHARE) / size;
  };

  // A load that comes on at t = 0 is taken just after that, and has no jump.
  const first = range(FIRST_INTERVALS + 1).map((i) =>
    Math.max(end * Number.EPSILON, start + ((end - start) * i) / FIRST_INTERVALS),
  );
  for (const time of first) sample(time);
  let open = first.slice(1).map((to, i): Interval => [first[i], to]);
  while (open.length > 0) {
    const unresolved = open
      .map((interval) => ({ interval, doubt: Math.min(doubtIn(interval), Number.MAX_VALUE) }))
      .filter(({ doubt }) => doubt > 1)
      .sort((a, b) => b.doubt - a.doubt)
      .slice(0, Math.max(FEWEST_HALVINGS, (budget - values.size) / 2));
    open = unresolved.flatMap(({ interval: [from, to] }): Interval[] => {
      const middle = (from + to) / 2;
      if (middle === from || middle === to) return [];
      sample(middle);
      return [
        [from, middle],
        [middle, to],
      ];
    });
  }
  const points = [...values].filter(([, value]) => Number.isFinite(value)).sort(([a], [b]) => a - b);
  return { times: points.map(([time]) => time), values: points.map(([, value]) => value) };
}
