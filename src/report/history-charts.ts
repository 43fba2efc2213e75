/** Draws the report's sections on probes and wells: their last values and their time histories. */
import type { PlotOptions } from "@observablehq/plot";
import { type CurvePoint, curves, MOST_CURVES } from "./curves.js";
import type { Histories } from "./histories.js";
import { charts, folded, heading, htmlTable, paragraph } from "./page.js";
import { tickText, unitFor, withUnit } from "./units.js";

const QUANTITIES: Record<string, { readonly title: string; readonly unit: string }> = {
  pressure: { title: "Pressure", unit: "Pa" },
  value: { title: "Value", unit: "" },
  displacement: { title: "Displacement", unit: "m" },
  flux: { title: "Flux", unit: "m/s" },
  stress: { title: "Total stress", unit: "Pa" },
  effectiveStress: { title: "Effective stress", unit: "Pa" },
  strain: { title: "Strain", unit: "" },
  rate: { title: "Rate, injection positive", unit: "m³/s" },
  bottomHolePressure: { title: "Bottom-hole pressure", unit: "Pa" },
  bottomHoleTemperature: { title: "Bottom-hole temperature", unit: "K" },
};
const MOST_ROWS = 200;
/** A value below this fraction of the largest of its quantity is taken for solver error. */
const NEGLIGIBLE = 1e-8;

const largest = (values: readonly number[]) => values.reduce((most, value) => Math.max(most, Math.abs(value) || 0), 0);

/**
 * Returns the time axis and the size of its unit. It is logarithmic where a linear axis would crowd half of the steps
 * into its first twentieth.
 */
function timeAxis(times: readonly number[]): { size: number; x: PlotOptions["x"] } {
  const end = largest(times);
  const { name, size } = unitFor("s", end);
  const isCrowded = times[0] > 0 && times[Math.floor((times.length - 1) / 2)] < end / 20;
  const isDecade = (tick: number) => /^1e/.test(tick.toExponential(3).replace(".000", ""));
  const x: PlotOptions["x"] = isCrowded
    ? { type: "log", label: `time (${name}), logarithmic`, tickFormat: (t) => (isDecade(t) ? tickText(t) : "") }
    : { zero: true, label: `time (${name})`, tickFormat: tickText };
  return { size, x };
}

/**
 * Returns a chart of series against time. `scale` is the magnitude of the whole quantity, which its components share.
 * With `isStepwise`, each value is constant over the step that ends at its time.
 */
export function historyChart(
  times: readonly number[],
  series: readonly (readonly [string, readonly number[]])[],
  si: string,
  { scale = 0, isStepwise = false } = {},
): PlotOptions {
  const time = timeAxis(times);
  const all = series.flatMap(([, values]) => values).filter(Number.isFinite);
  const low = all.reduce((a, b) => Math.min(a, b), all[0] ?? 0);
  const high = all.reduce((a, b) => Math.max(a, b), all[0] ?? 0);
  const magnitude = Math.max(scale, -low, high);
  const { name, size } = unitFor(si, magnitude);
  // A series that is constant up to rounding is drawn as a level line.
  const margin = high - low > 1e-6 * magnitude ? 0 : magnitude / 100 || size;
  const domain = [(low - margin) / size, (high + margin) / size];
  const pointsOf = (values: readonly number[]): CurvePoint[] => [
    ...(isStepwise && time.x?.type !== "log" ? [[0, values[0] / size] as const] : []),
    ...values.map((y, i): CurvePoint => [times[i] / time.size, y / size]),
  ];
  return curves(
    series.map(([name, values]) => [name, pointsOf(values)]),
    { x: time.x, y: { label: name || null, domain, nice: true, grid: true, tickFormat: tickText } },
    isStepwise ? "step-before" : "linear",
  );
}

/** Lists the recorded components of these quantities, less those that stay zero, as z does in 2D. */
function columnsOf({ quantities }: Histories, kinds: readonly string[]) {
  return kinds.flatMap((kind) => {
    const columns = [...quantities]
      .filter(([quantity]) => quantity.split(".")[0] === kind)
      .map(([quantity, byName]) => ({ quantity, byName, most: largest([...byName.values()].map(largest)) }));
    const { title, unit } = QUANTITIES[kind] ?? { title: kind, unit: "" };
    const scale = largest(columns.map(({ most }) => most));
    return columns
      .filter(({ quantity, most }) => most > NEGLIGIBLE * scale || quantity === kind)
      .map(({ quantity, byName }) => ({ title: quantity.replace(kind, title).replace(".", " "), unit, byName, scale }));
  });
}

function chartsOf(histories: Histories, kinds: readonly string[]): string {
  const drawn = columnsOf(histories, kinds).map(({ title, unit, byName, scale }) => [
    title,
    historyChart(histories.times, [...byName].slice(0, MOST_CURVES), unit, { scale, isStepwise: unit === "m³/s" }),
  ]);
  return drawn.length > 0 && histories.times.length > 1 ? charts(Object.fromEntries(drawn)) : "";
}

/** Returns a table and charts of the quantities `kinds`, and then collapsed charts of those in `further`. */
function section(title: string, histories: Histories, kinds: readonly string[], further: readonly string[]): string[] {
  const columns = columnsOf(histories, kinds);
  const names = [...(columns[0]?.byName.keys() ?? [])];
  if (names.length === 0) return [];
  const lastValues = (name: string) =>
    columns.map(({ byName, unit, scale }) => {
      const value = byName.get(name)?.at(-1) ?? Number.NaN;
      return Number.isNaN(value) ? "" : withUnit(Math.abs(value) < NEGLIGIBLE * scale ? 0 : value, unit);
    });
  const limits = `Of ${names.length}, the first ${MOST_CURVES} are drawn and up to ${MOST_ROWS} listed; probes.csv has all.`;
  return [
    heading(title),
    names.length > MOST_CURVES ? paragraph(limits, true) : "",
    htmlTable([
      ["At the last step", ...columns.map((column) => column.title)],
      ...names.slice(0, MOST_ROWS).map((name) => [name, ...lastValues(name)]),
    ]),
    chartsOf(histories, kinds),
    ...further.map((kind) => {
      const html = chartsOf(histories, [kind]);
      return html && folded(QUANTITIES[kind].title, html);
    }),
  ];
}

/** Returns the HTML of the sections "Probes" and "Wells". */
export function historySections(histories: Histories): string[] {
  const further = ["flux", "stress", "effectiveStress", "strain"];
  const recorded = new Set([...histories.quantities.keys()].map((quantity) => quantity.split(".")[0]));
  const others = [...recorded].filter((kind) => !(kind in QUANTITIES));
  return [
    ...section("Probes", histories, [...others, "pressure", "value", "displacement"], further),
    ...section("Wells", histories, ["rate", "bottomHolePressure", "bottomHoleTemperature"], []),
  ];
}
