/** Plots computed pressures against their series solutions, each as a whole SVG file. */
import { dot, line, text } from "@observablehq/plot";
import type { StepSummary } from "../../coordinator/results/summary.js";
import type { Case } from "../../src/models/registry.js";
import { drawn } from "../../src/report/page.js";
import { range } from "../../src/runtime/util.js";
import { mandelCase, middlePressure } from "../../src/verify/analytic/mandel.js";
import { terzaghiCase, terzaghiSeries } from "../../src/verify/analytic/terzaghi.js";
import { scratchRun } from "../../src/verify/support/scratch-run.js";

const COLOURS = ["#4269d0", "#d6392b"];
const DOTS = 20;
const LINE_POINTS = 200;
const KILOPASCAL = 1e3;

/** A pressure in time, as a step reports it and as its series has it. */
interface Pressure {
  readonly name: string;
  computed(step: StepSummary): number | undefined;
  series(time: number): number;
}

async function plotOf(title: string, problem: Case, pressures: readonly Pressure[]): Promise<string> {
  const { steps } = await scratchRun(problem, { inProcess: true });
  const end = steps[steps.length - 1].time;
  const shown = steps.filter((_, i) => (i + 1) % Math.ceil(steps.length / DOTS) === 0);
  const times = range(LINE_POINTS).map((i) => (end * (i + 1)) / LINE_POINTS);
  const marks = pressures.flatMap(({ name, computed, series }, i) => {
    const curve = times.map((time) => [time, series(time) / KILOPASCAL]);
    const points = shown.map((step) => [step.time, (computed(step) ?? Number.NaN) / KILOPASCAL]);
    return [
      line(curve, { stroke: COLOURS[i] }),
      dot(points, { fill: COLOURS[i], r: 3 }),
      text([name], { frameAnchor: "top-right", dy: 18 * i, fill: COLOURS[i] }),
    ];
  });
  const svg = drawn({
    width: 560,
    marginBottom: 42,
    // A file has no page behind it, and must be legible on a dark one too.
    style: { fontSize: "12px", color: "#1b1e23", background: "#fff" },
    x: { label: "time (s)", zero: true },
    y: { label: `${title}: pressure (kPa)`, zero: true, nice: true, grid: true },
    marks,
  });
  // The style sheet only lays a plot out within a page.
  const titled = svg.replace(/<style>.*<\/style>/s, `<title>${title}</title>`);
  return `${titled.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" role="img" ')}\n`;
}

/** Returns the plots by the names of their files. */
export async function verificationPlots(): Promise<Record<string, string>> {
  return {
    "terzaghi.svg": await plotOf("Terzaghi's column", terzaghiCase(2, 400), [
      {
        name: "at the base",
        computed: ({ probes }) => probes.bottom.pressure,
        series: (time) => terzaghiSeries(time).bottomPressure,
      },
      { name: "mean", computed: (step) => step.meanPressure, series: (time) => terzaghiSeries(time).meanPressure },
    ]),
    "mandel.svg": await plotOf("Mandel's slab", mandelCase(2), [
      { name: "in the middle", computed: ({ probes }) => probes.middle.pressure, series: middlePressure },
    ]),
  };
}
