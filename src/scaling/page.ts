/** Draws `scaling.html`: the measurements of a scaling study, and its projection. */
import { barY, dot, line, type PlotOptions, ruleX, ruleY } from "@observablehq/plot";
import { charts, heading, htmlTable, page, paragraph } from "../report/page.js";
import { formatBytes } from "../runtime/system.js";
import { sum, withCommas } from "../runtime/util.js";
import type { Projection, Study, StudyRun } from "./study.js";
import { runRows } from "./table.js";

/** The labels of the phases into which a run's time is split. */
const PHASE_LABELS = {
  compute: "compute",
  exchange: "exchange",
  reduction: "reduction",
  coarse: "coarse solve",
  setup: "set-up",
};
const COLOURS = ["#4269d0", "#efb118", "#ff725c", "#3ca951", "#9498a0"];
const MEASURED = COLOURS[0];
const PROJECTED = "#a463f2";
const IDEAL = { stroke: "#999", strokeDasharray: "4 3" };

const MOST_TICKS = 8;

const ticksOf = (points: readonly { ranks: number }[]) => ({
  label: "ranks",
  ticks: points.map(({ ranks }) => ranks).filter((_, i) => i % Math.ceil(points.length / MOST_TICKS) === 0),
  tickFormat: String,
});

const rankAxis = (points: readonly { ranks: number }[]): PlotOptions["x"] => ({
  type: "log",
  base: 2,
  ...ticksOf(points),
  inset: 16,
});

const curve = <T extends { ranks: number }>(points: readonly T[], y: (point: T) => number | null, colour: string) => [
  line(points, { x: "ranks", y, stroke: colour, strokeDasharray: colour === PROJECTED ? "6 3" : undefined }),
  dot(points, { x: "ranks", y, fill: colour, r: 4 }),
];

function efficiencyChart(points: readonly { ranks: number; efficiency: number | null }[], colour: string): PlotOptions {
  return {
    x: rankAxis(points),
    y: { label: "%", zero: true, grid: true },
    marks: [ruleY([100], IDEAL), ...curve(points, ({ efficiency }) => 100 * (efficiency ?? 0), colour)],
  };
}

/** Draws stacked bars of the time by phase, for each rank count. */
function splitChart(points: readonly { ranks: number; split: object }[], asPercentages: boolean): PlotOptions {
  const bars = points.flatMap(({ ranks, split }) =>
    Object.entries(split).map(([phase, seconds]) => ({
      ranks,
      phase: PHASE_LABELS[phase as keyof typeof PHASE_LABELS],
      value: asPercentages ? (100 * seconds) / sum(Object.values(split)) : seconds,
    })),
  );
  const phases = Object.values(PHASE_LABELS).filter((name) => bars.some(({ phase }) => phase === name));
  return {
    x: { type: "band", ...ticksOf(points) },
    y: { label: asPercentages ? "%" : "seconds", grid: true },
    color: { domain: phases, range: COLOURS, legend: true },
    marks: [barY(bars, { x: "ranks", y: "value", fill: "phase", order: phases }), ruleY([0])],
  };
}

function measurements(runs: readonly StudyRun[]): string {
  const scaling = runs.filter(({ efficiency }) => efficiency !== null);
  const iterations = {
    x: rankAxis(runs),
    y: { label: null, zero: true, nice: true, grid: true },
    marks: curve(runs, (run) => run.iterations, MEASURED),
  };
  if (scaling.length === 0) return charts({ Iterations: iterations });
  /** Gives the speed-up of a run's slowest or fastest repeat. */
  const speedUpOfRepeat = (pick: (...times: number[]) => number) => (run: StudyRun) =>
    ((run.speedUp ?? 0) * run.seconds) / pick(...run.repeats);
  return charts({
    "Speed-up": {
      x: rankAxis(scaling),
      y: {
        type: "log",
        base: 2,
        tickFormat: "~g",
        label: "times the first run's unknowns a second",
        grid: true,
        inset: 10,
      },
      marks: [
        line(scaling, { x: "ranks", y: ({ ranks }) => ranks / scaling[0].ranks, ...IDEAL }),
        ruleX(scaling, { x: "ranks", y1: speedUpOfRepeat(Math.max), y2: speedUpOfRepeat(Math.min), stroke: MEASURED }),
        ...curve(scaling, (run) => run.speedUp, MEASURED),
      ],
    },
    Efficiency: efficiencyChart(scaling, MEASURED),
    Iterations: iterations,
    "Where the time goes": splitChart(scaling, false),
  });
}

function projected({ latency, bandwidth, points, checks }: Projection): string[] {
  const pair = ({ model, measured }: Projection["checks"][number]["seconds"], show: (value: number) => string) =>
    measured === null ? `${show(model)} / oversubscribed` : `${show(model)} / ${show(measured)}`;
  const network = `a latency of ${Number((1e6 * latency).toPrecision(6))} µs and ${bandwidth / 1e9} GB/s a rank`;
  return [
    paragraph(
      `A projection, not a measurement: a model of the solves from this study's kernel rates and message counts, for ${network}. ` +
        "It leaves out the set-up, keeps the iterations of the last run, and takes every core to be as fast as in the first.",
      true,
    ),
    charts({
      "Projected efficiency": efficiencyChart(points, PROJECTED),
      "Projected split of the time": splitChart(points, true),
    }),
    paragraph("The model against the runs, for one iteration of the busiest rank, as model / measured:"),
    htmlTable([
      ["ranks", "milliseconds", "messages", "bytes sent", "the model takes from this run"],
      ...checks.map(({ ranks, seconds, messages, bytes, calibrates }) => [
        withCommas(ranks),
        pair(seconds, (value) => (1000 * value).toFixed(1)),
        pair(messages, (value) => value.toFixed(0)),
        pair(bytes, formatBytes),
        calibrates.join(" and ") || "nothing",
      ]),
    ]),
  ];
}

/** Returns the HTML page of a study. */
export function scalePage({ kind, name, runs, projection }: Study): string {
  const oversubscribedRanks = runs.filter(({ oversubscribed }) => oversubscribed).map(({ ranks }) => ranks);
  return page(`${kind === "strong" ? "Strong" : "Weak"} scaling of ${name}`, [
    heading("Measured"),
    paragraph(
      `Times are set-up plus solve, the median of ${runs[0].repeats.length} run(s); bars on the speed-up span them all. ` +
        "Dashed grey lines are ideal. The split is that of rank 0, whose waits for other ranks count as exchange or reduction.",
    ),
    htmlTable(runRows(runs)),
    oversubscribedRanks.length > 0
      ? paragraph(
          `The runs on ${oversubscribedRanks.join(", ")} ranks had more threads than cores. Their times are left out of the plots.`,
          true,
        )
      : "",
    measurements(runs),
    heading("Projection"),
    ...(projection
      ? projected(projection)
      : [paragraph("It needs a run on several ranks, and one with a core for each thread.")]),
  ]);
}
