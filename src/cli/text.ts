/** What the commands print for people. */
import { join, relative } from "node:path";
import type { DryRun } from "../../coordinator/dry-run.js";
import type { ProbeSummary, Summary } from "../../coordinator/results/summary.js";
import type { Report } from "../report/report.js";
import { formatBytes } from "../runtime/system.js";
import { sum, withCommas } from "../runtime/util.js";
import type { Study } from "../scaling/scale.js";
import { runRows } from "../scaling/table.js";
import { failsCommand, type Status, type Verification } from "../verify/guard.js";
import type { Check } from "./check.js";

const LISTED = 8;

const count = (n: number, noun: string) => `${withCommas(n)} ${noun}${n === 1 ? "" : "s"}`;
export const figure = (value: number) =>
  value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7)
    ? String(Number(value.toPrecision(6)))
    : value.toExponential(3);
const seconds = (value: number) => `${value.toFixed(2)} s`;

/** Rows of cells, in columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths = rows.reduce<number[]>((most, row) => row.map((cell, i) => Math.max(cell.length, most[i] ?? 0)), []);
  return rows
    .map(
      (row) =>
        `${row
          .map((cell, i) => cell.padEnd(widths[i]))
          .join("  ")
          .trimEnd()}\n`,
    )
    .join("");
}

function firstFew(rows: string[][], noun: string): string[][] {
  return rows.length > LISTED
    ? [...rows.slice(0, LISTED), ["", `and ${count(rows.length - LISTED, `more ${noun}`)}`]]
    : rows;
}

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

const MILLIDARCY = 9.869233e-16;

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

export function summaryText(summary: Summary): string {
  const { steps, seconds: time, errors } = summary;
  const last = steps[steps.length - 1];
  const most = (values: number[]) => values.reduce((a, b) => Math.max(a, b)).toExponential(1);
  const probes = Object.entries(last.probes).map(([name, values]) => [`probe ${name}`, probeText(values)]);
  const balances = steps.flatMap((step) => step.massBalance ?? []);
  const { hosts, resumedFromStep } = summary;
  return table([
    [
      "solved",
      `${count(summary.unknowns, "unknown")}, ${count(steps.length, "step")}, ${count(sum(steps.map((step) => step.iterations)), "iteration")}`,
    ],
    [
      "on",
      `${count(summary.ranks, "rank")} of ${count(summary.threads, "thread")}${hosts.length > 1 ? ` on ${hosts.length} hosts` : ""}, ${summary.backend} kernels, ${formatBytes(summary.peakMemoryBytes)}`,
    ],
    ...(resumedFromStep === undefined ? [] : [["resumed", `after step ${resumedFromStep}`]]),
    [
      "time",
      `${seconds(time.total)} in all: set-up ${seconds(time.setup)}, solve ${seconds(time.solve)}, output ${seconds(time.output)}`,
    ],
    [
      "at worst",
      `residual ${most(steps.map((step) => step.residual))}${balances.length > 0 ? `, mass balance ${most(balances)}` : ""}`,
    ],
    ...(last.meanPressure === undefined
      ? []
      : [["mean pressure", `${figure(last.meanPressure)} Pa at t = ${figure(last.time)} s`]]),
    ...(last.mean === undefined ? [] : [["mean", figure(last.mean)]]),
    ...(last.volume === undefined ? [] : [["volume", `${figure(last.volume)} m³`]]),
    ...(last.force ? [["force on shape", `[${last.force.map(figure).join(", ")}] N`]] : []),
    ...poreRows(summary),
    ...firstFew(probes, "probe"),
    ...(errors
      ? [
          [
            "L2 errors",
            Object.entries(errors)
              .map(([name, error]) => `${name} ${error.toExponential(2)}`)
              .join(", "),
          ],
        ]
      : []),
    ["results", shortPath(summary.out)],
  ]);
}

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

export function verificationLine(row: Verification): string {
  const { method, experiment, expected, measured, status, note } = row;
  const values = `expected ${figure(expected)}, measured ${figure(measured)}${note ? ` [${note}]` : ""}`;
  const line = `${STATUS_LABELS[status].padEnd(4)}  ${method}: ${experiment}: ${values}\n`;
  const known = knownMissText(row);
  return known ? `${line}      ${known}\n` : line;
}

/** The counts of a run, and its failures once more, which would otherwise be lost among hundreds of rows. */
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

/** As a shell script would have it. */
export function dryRunText({ out, listens, commands, script }: DryRun): string {
  const lines = [
    `# The case is valid. Results would go to ${out}.`,
    ...(listens
      ? [`# The coordinator would listen on ${listens}, put the job's secret in a private file TICKET, and start:`]
      : []),
    ...commands,
    ...(script ? ["# with this script:", script.trimEnd()] : []),
  ];
  return `${lines.join("\n")}\n`;
}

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
