/** Formats the results of the commands as text for people, which they print without `--json`. */
import { join, relative } from "node:path";
import type { DryRun } from "../../coordinator/dry-run.js";
import type { ProbeSummary, Summary } from "../../coordinator/results/summary.js";
import type { Report } from "../report/report.js";
import { formatBytes } from "../runtime/system.js";
import { sum, withCommas } from "../runtime/util.js";
import type { Study } from "../scaling/study.js";
import { runRows } from "../scaling/table.js";
import { failsCommand, type Status, type Verification } from "../verify/guard.js";
import type { Check } from "./check.js";

/** A list of probes or ranks is cut off after this many. */
const MOST_LISTED = 8;

const count = (n: number, noun: string) => `${withCommas(n)} ${noun}${n === 1 ? "" : "s"}`;

/** Formats a number with six significant digits, or in exponent form if it is very large or small. */
export const figure = (value: number) =>
  value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7)
    ? String(Number(value.toPrecision(6)))
    : value.toExponential(3);
const seconds = (value: number) => `${value.toFixed(2)} s`;

/** Lays out rows of cells in left-aligned columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows.reduce<number[]>((most, row) => row.map((cell, i) => Math.max(cell.length, most[i] ?? 0)), []);
  const lineOf = (row: readonly string[]) => row.map((cell, i) => cell.padEnd(widths[i])).join("  ");
  return rows.map((row) => `${lineOf(row).trimEnd()}\n`).join("");
}

function firstFew(rows: string[][], noun: string): string[][] {
  return rows.length > MOST_LISTED
    ? [...rows.slice(0, MOST_LISTED), ["", `and ${count(rows.length - MOST_LISTED, `more ${noun}`)}`]]
    : rows;
}

/** Returns a path relative to the working directory if it lies within that, and otherwise unchanged. */
function shortPath(path: string): string {
  const near = relative(".", path);
  return near && !near.startsWith("..") ? near : path;
}

function probeText(values: ProbeSummary): string {
  const text = (value: number | number[] = 0) =>
    Array.isArray(value) ? `[${value.map(figure).join(", ")}]` : figure(value);
  if (values.stress && values.displacement)
    return Object.entries({ displacement: "m", pressure: "Pa", temperature: "K" })
      .flatMap(([name, unit]) => (name in values ? `${name} ${text(values[name])} ${unit}` : []))
      .join(", ");
  return Object.entries(values)
    .map(([name, value]) => (name === "value" ? text(value) : `${name} ${text(value)}`))
    .join(", ");
}

/** One millidarcy, in m². */
const MILLIDARCY = 9.869233e-16;

/** Returns the rows for the porosity and permeability of an image, if the run has computed them. */
function poreRows({ permeability, porosity = 0, openPorosity = 0 }: Summary): string[][] {
  if (!permeability) return [];
  const entries = (row: number[]) => row.map((entry) => entry.toExponential(4).padStart(11)).join(" ");
  return [
    ["porosity", `${figure(porosity)}, without closed pores ${figure(openPorosity)}`],
    ...permeability.map((row, axis) => [
      axis === 0 ? "permeability" : "",
      `${entries(row)} m^2   along ${"xyz"[axis]}: ${figure(row[axis] / MILLIDARCY)} mD`,
    ]),
  ];
}

/** Formats the summary of `porolith run`. */
export function summaryText(summary: Summary): string {
  const { steps, seconds: time, errors, hosts, resumedFromStep } = summary;
  const last = steps[steps.length - 1];
  const largest = (values: number[]) => values.reduce((a, b) => Math.max(a, b)).toExponential(1);
  const iterations = sum(steps.map((step) => step.iterations));
  const processes = `${count(summary.ranks, "rank")} of ${count(summary.threads, "thread")}`;
  const onHosts = hosts.length > 1 ? ` on ${hosts.length} hosts` : "";
  const phases = `set-up ${seconds(time.setup)}, solve ${seconds(time.solve)}, output ${seconds(time.output)}`;
  const balances = steps.flatMap((step) => step.massBalance ?? []);
  const worstBalance = balances.length > 0 ? `, mass balance ${largest(balances)}` : "";
  const probes = Object.entries(last.probes).map(([name, values]) => [`probe ${name}`, probeText(values)]);

  const rows = [
    [
      "solved",
      `${count(summary.unknowns, "unknown")}, ${count(steps.length, "step")}, ${count(iterations, "iteration")}`,
    ],
    ["on", `${processes}${onHosts}, ${summary.backend} kernels, ${formatBytes(summary.peakMemoryBytes)}`],
  ];
  if (resumedFromStep !== undefined) rows.push(["resumed", `after step ${resumedFromStep}`]);
  rows.push(["time", `${seconds(time.total)} in all: ${phases}`]);
  rows.push(["at worst", `residual ${largest(steps.map((step) => step.residual))}${worstBalance}`]);
  if (last.meanPressure !== undefined)
    rows.push(["mean pressure", `${figure(last.meanPressure)} Pa at t = ${figure(last.time)} s`]);
  if (last.mean !== undefined) rows.push(["mean", figure(last.mean)]);
  if (last.volume !== undefined) rows.push(["volume", `${figure(last.volume)} m³`]);
  if (last.force) rows.push(["force on shape", `[${last.force.map(figure).join(", ")}] N`]);
  rows.push(...poreRows(summary), ...firstFew(probes, "probe"));
  if (errors) {
    const byField = Object.entries(errors).map(([name, error]) => `${name} ${error.toExponential(2)}`);
    rows.push(["L2 errors", byField.join(", ")]);
  }
  rows.push(["results", shortPath(summary.out)]);
  return table(rows);
}

/** Formats the result of `porolith check`. */
export function checkText({ unknowns, levels, partition, memoryBytes, precision }: Check): string {
  const cells = (counts: readonly number[]) => `${counts.join(" x ")} cells`;
  return table([
    ["case", "valid"],
    ["unknowns", String(unknowns)],
    ["levels", `${levels.length}, in ${precision} precision`],
    ...levels.map((level, depth) => [
      `  level ${depth}`,
      `${cells(level.cells)}, ${count(level.unknowns, "unknown")}, on the ${level.on}`,
    ]),
    ["partition", count(partition.length, "rank")],
    ...firstFew(
      partition.map((part, rank) => [
        `  rank ${rank}`,
        `${cells(part.cells)}${part.first.length > 0 ? ` from [${part.first.join(", ")}]` : ""}`,
      ]),
      "rank",
    ),
    ["memory", `about ${formatBytes(memoryBytes)}`],
  ]);
}

const STATUS_LABELS: Record<Status, string> = {
  pass: "pass",
  recorded: "",
  "known miss": "known miss",
  "timed miss": "timed miss",
  worse: "FAIL",
  fail: "FAIL",
};

function knownMissText({ status, measured, listed, cause }: Verification): string | undefined {
  if (listed === undefined) return undefined;
  if (status === "pass") return `passes now, but is listed as a known miss at ${figure(listed)}`;
  const causeText = cause ? `cause: ${cause}` : "cause unknown";
  if (status === "worse") return `worse than the known miss of ${figure(listed)}; ${causeText}`;
  return figure(listed) === figure(measured) ? causeText : `listed at ${figure(listed)}; ${causeText}`;
}

/** Formats one row of `porolith verify`, with a second line if it is a known miss. */
export function verificationLine(row: Verification): string {
  const { method, experiment, expected, measured, status, note } = row;
  const values = `expected ${figure(expected)}, measured ${figure(measured)}${note ? ` [${note}]` : ""}`;
  const line = `${STATUS_LABELS[status].padEnd(4)}  ${method}: ${experiment}: ${values}\n`;
  const known = knownMissText(row);
  return known ? `${line}      ${known}\n` : line;
}

/**
 * Formats the counts of a verification, and repeats its failures, which would otherwise be lost among hundreds of rows.
 */
export function verificationTotals(rows: readonly Verification[]): string {
  const having = (wanted: Status) => rows.filter(({ status }) => status === wanted);
  const failures = rows.filter(failsCommand);
  const others = {
    "known miss(es)": having("known miss").length,
    "known miss(es) that now pass": having("pass").filter(({ listed }) => listed !== undefined).length,
    "timed miss(es)": having("timed miss").length,
    "only recorded": having("recorded").length,
  };
  const counts = [
    `${having("pass").length} passed, ${failures.length} failed`,
    ...Object.entries(others).flatMap(([name, n]) => (n > 0 ? [`${n} ${name}`] : [])),
  ];
  const repeated = failures.length > 0 ? `\n${failures.map(verificationLine).join("")}` : "";
  return `${repeated}${counts.join(", ")}\n`;
}

/** Formats what `--dry-run` would start, as a shell script. */
export function dryRunText({ out, listens, commands, script }: DryRun): string {
  const lines = [
    `# The case is valid. Results would go to ${out}.`,
    ...(listens
      ? [
          `# The coordinator would listen on ${listens}, put the job's secret in a private file CONNECTION_FILE, and start:`,
        ]
      : []),
    ...commands,
    ...(script ? ["# with this script:", script.trimEnd()] : []),
  ];
  return `${lines.join("\n")}\n`;
}

/** Formats the result of `porolith scale`. */
export function studyText({ runs, projection, out }: Study): string {
  const last = projection?.points.at(-1);
  const projected = last
    ? `projection, not measured: ${figure(Math.round(100 * last.efficiency))} % on ${count(last.ranks, "rank")}\n`
    : "";
  return `${table(runRows(runs))}${projected}plots: ${shortPath(join(out, "scaling.html"))}\n`;
}

export function reportText({ report, finished, steps }: Report): string {
  return `${finished ? "" : `the run is unfinished, after ${count(steps, "step")}\n`}report: ${shortPath(report)}\n`;
}

export function initText(files: { case: string; schema: string }): string {
  return table([
    ["case", files.case],
    ["schema", files.schema],
    ["next", `porolith run ${files.case}`],
  ]);
}
