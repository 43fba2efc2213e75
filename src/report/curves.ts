/** Draws line charts of named curves. */
import { dot, line, type PlotOptions } from "@observablehq/plot";

/** A longer curve is thinned to about this many points. */
const MOST_POINTS = 400;
/** A curve with at most this many points also shows them as dots. */
const MOST_DOTS = 40;
const COLOURS = (
  "#4269d0 #e08a00 #d6392b #2f9e55 #a463f2 #17becf #9c6b4e #ff8ab7 #555555 #a9ad18 " +
  "#97bbf5 #ffc978 #ff9d8f #98df8a #5b2a86 #0b6e75 #d2b09a #b0176b #b5b8bf #1b2a66"
).split(" ");

export const MOST_CURVES = COLOURS.length;

export type CurvePoint = readonly [x: number, y: number];

/** Keeps the ends, and the lowest and highest point of each stretch of steps, so that no peak is lost. */
function thinned(points: readonly CurvePoint[]): readonly CurvePoint[] {
  if (points.length <= MOST_POINTS) return points;
  const stretch = Math.ceil((2 * points.length) / MOST_POINTS);
  const kept = new Set([0, points.length - 1]);
  for (let start = 0; start < points.length; start += stretch) {
    let lowest = start;
    let highest = start;
    for (let i = start; i < Math.min(start + stretch, points.length); i++) {
      if (points[i][1] < points[lowest][1]) lowest = i;
      if (points[i][1] > points[highest][1]) highest = i;
    }
    kept.add(lowest).add(highest);
  }
  return points.filter((_, i) => kept.has(i));
}

/** Returns a chart of named curves, with a legend unless the only name is empty. */
export function curves(
  byName: readonly (readonly [string, readonly CurvePoint[]])[],
  { marks = [], ...options }: PlotOptions,
  curve: "linear" | "step-before" = "linear",
): PlotOptions {
  const names = byName.map(([name]) => name);
  const drawnCurves = byName.flatMap(([, all], i) => {
    const points = thinned(all.filter((point) => point.every(Number.isFinite)));
    return [
      line(points, { stroke: COLOURS[i], curve }),
      points.length <= MOST_DOTS ? dot(points, { fill: COLOURS[i], r: 2.5 }) : null,
    ];
  });
  return {
    height: 260,
    marginLeft: 64,
    marginBottom: 40,
    ...(names.join("") !== "" && { color: { type: "categorical", domain: names, range: COLOURS, legend: true } }),
    ...options,
    marks: [...marks, ...drawnCurves],
  };
}
