/** Draws the report's sections on the solver: its convergence and its timings. */
import { barX, type PlotOptions, ruleX, ruleY, text } from "@observablehq/plot";
import { range } from "../runtime/util.js";
import { type CurvePoint, curves } from "./curves.js";
import type { RunLog } from "./log-file.js";
import { charts, heading, paragraph } from "./page.js";
import type { RecordedSummary } from "./summary-file.js";
import { short } from "./units.js";

const SAMPLED_STEPS = 6;

const wholeTick = (value: number) => (Number.isInteger(value) ? String(value) : "");
const countAxis = (label: string) => ({ label, tickFormat: wholeTick, tickSize: 0, tickPadding: 8, inset: 8 });

/** Returns a logarithmic axis that covers the values, and starts and ends at powers of ten. */
function decadeAxis(values: readonly number[]): PlotOptions["y"] {
  const powers = values.map(Math.log10);
  const low = Math.floor(powers.reduce((a, b) => Math.min(a, b)));
  const high = Math.max(low + 1, Math.ceil(powers.reduce((a, b) => Math.max(a, b))));
  const ticks = range(high - low + 1).filter((i) => i % Math.ceil((high - low) / 7) === 0);
  return {
    type: "log",
    label: null,
    grid: true,
    domain: [10 ** low, 10 ** high],
    ticks: ticks.map((i) => 10 ** (low + i)),
    tickFormat: (value: number) => value.toExponential(0),
  };
}

/** Charts the residual histories of a few steps spread over the run, and of the step with the most iterations. */
function residualChart({ residuals, tolerance }: RunLog): PlotOptions | undefined {
  const all = [...residuals].sort(([a], [b]) => a - b);
  if (all.length === 0) return undefined;
  const hardest = all.reduce((most, [, path], i) => (path.length > all[most][1].length ? i : most), 0);
  const spread = range(SAMPLED_STEPS).map((i) => Math.round((i * (all.length - 1)) / (SAMPLED_STEPS - 1)));
  const shown = all
    .filter((_, i) => i === hardest || spread.includes(i))
    .map(([step, path]): [string, CurvePoint[]] => [
      `step ${step}`,
      path.filter(({ residual }) => residual > 0).map(({ iteration, residual }) => [iteration, residual]),
    ]);
  const goal = tolerance ? [tolerance] : [];
  return curves(shown, {
    x: countAxis("iteration"),
    y: decadeAxis([1, ...goal, ...shown.flatMap(([, points]) => points.map(([, residual]) => residual))]),
    marks: [ruleY(goal, { stroke: "#777", strokeDasharray: "4 3" })],
  });
}

/** Returns the HTML of the section "Convergence". Without a summary, the iteration counts come from the log. */
export function convergenceSection(summary: RecordedSummary | undefined, log: RunLog, stepCount: number): string[] {
  const iterations = range(stepCount).flatMap((i): CurvePoint[] => {
    const count = summary?.steps[i].iterations ?? log.residuals.get(i + 1)?.at(-1)?.iteration;
    return count === undefined ? [] : [[i + 1, count]];
  });
  const balances = (summary?.steps ?? []).flatMap(({ massBalance = 0 }, i): CurvePoint[] =>
    massBalance > 0 ? [[i + 1, massBalance]] : [],
  );
  const x = countAxis("step");
  const residuals = residualChart(log);
  const countScale = { label: null, zero: true, nice: true, grid: true, tickFormat: wholeTick };
  return [
    heading("Convergence"),
    charts({
      ...(iterations.length > 0 && { Iterations: curves([["", iterations]], { x, y: countScale }) }),
      ...(balances.length > 0 && {
        "Mass balance, where it is not zero": curves([["", balances]], {
          x,
          y: decadeAxis(balances.map(([, y]) => y)),
        }),
      }),
      ...(residuals && { "Residual, and the tolerance dashed": residuals }),
    }),
    residuals ? "" : paragraph("Residuals by iteration come from log.jsonl, which is missing or records none."),
  ];
}

function secondsChart(parts: readonly (readonly [string, number])[]): PlotOptions {
  const place = { x: "1", y: "0" };
  return {
    height: 50 + 24 * parts.length,
    marginTop: 6,
    marginLeft: 96,
    marginRight: 60,
    marginBottom: 40,
    x: { label: "seconds", grid: true, ticks: 5 },
    y: { label: null, domain: parts.map(([name]) => name), tickSize: 0 },
    marks: [
      barX(parts, { ...place, fill: "#4269d0" }),
      text(parts, { ...place, text: ([, seconds]) => short(seconds, 3), textAnchor: "start", dx: 5 }),
      ruleX([0]),
    ],
  };
}

/** Returns the HTML of the section "Timings". */
export function timingSection({ seconds, breakdown, resumedFromStep }: RecordedSummary): string[] {
  const { setup, solve, output, total } = seconds;
  const rest = Math.max(0, total - setup - solve - output);
  const phases = Object.entries(breakdown?.phases ?? {}).sort(([, a], [, b]) => b - a);
  const since = resumedFromStep === undefined ? "" : `, since resuming after step ${resumedFromStep}`;
  return [
    heading("Timings"),
    paragraph(`${short(total, 3)} s in all${since}. The rest is reading the case, starting processes and compiling.`),
    charts({
      "The run": secondsChart(Object.entries({ "set-up": setup, solve, output, "the rest": rest })),
      ...(phases.length > 0 && { "The solves, on rank 0": secondsChart(phases) }),
    }),
  ];
}
