/** `porolith report`: makes one HTML page of the results that a run has left in its folder. */
import { existsSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { replaceFile } from "../io/durable.js";
import { InputError } from "../runtime/errors.js";
import { formatBytes } from "../runtime/system.js";
import { sum, withCommas } from "../runtime/util.js";
import { historiesOfSteps, readHistories } from "./histories.js";
import { historyChart, historySections } from "./history-charts.js";
import { emptyLog, readLog } from "./log-file.js";
import { charts, heading, htmlTable, page, paragraph } from "./page.js";
import { sliceSection } from "./slice-charts.js";
import { readSlices } from "./slices.js";
import { convergenceSection, timingSection } from "./solver-charts.js";
import { type RecordedSummary, readSummary } from "./summary-file.js";
import { short, withUnit } from "./units.js";

const MOST_WARNINGS = 50;

/** The outcome of `porolith report`, as `--json` prints it. */
export interface Report {
  /** The path of the page. */
  readonly report: string;
  /** Whether the run has left a summary. */
  readonly finished: boolean;
  readonly steps: number;
  /** The time of the fields in the slices, or null if the run wrote no fields. */
  readonly fieldTime: number | null;
  /** The warnings of the run. */
  readonly warnings: string[];
}

function overview({ unknowns, steps, ranks, threads, backend, peakMemoryBytes, errors = {} }: RecordedSummary): string {
  const facts = [
    ["unknowns", withCommas(unknowns)],
    ["steps", withCommas(steps.length)],
    ["iterations", withCommas(sum(steps.map(({ iterations }) => iterations)))],
    ["ranks × threads", `${ranks} × ${threads}`],
    ["kernels", backend],
    ["memory", formatBytes(peakMemoryBytes)],
    ...Object.entries(errors).map(([name, error]) => [`L2 error of ${name}`, short(error, 3)]),
  ];
  return htmlTable([facts.map(([name]) => name), facts.map(([, value]) => value)]);
}

function warningSection(warnings: readonly string[]): string[] {
  if (warnings.length === 0) return [];
  const unlisted = warnings.length - MOST_WARNINGS;
  return [
    heading("Warnings"),
    ...warnings.slice(0, MOST_WARNINGS).map((warning) => paragraph(warning, true)),
    unlisted > 0 ? paragraph(`And ${withCommas(unlisted)} more, which are in log.jsonl.`) : "",
  ];
}

function meanPressureSection({ steps }: RecordedSummary): string[] {
  if (steps.length < 2 || steps[0].meanPressure === undefined) return [];
  const times = steps.map(({ time }) => time);
  const means = steps.map(({ meanPressure }) => meanPressure ?? Number.NaN);
  return [heading("Mean pressure"), charts({ "Volume average": historyChart(times, [["", means]], "Pa") })];
}

/** Writes `report.html` into a folder of results. The run need not have finished. */
export async function report(folder: string): Promise<Report> {
  if (!existsSync(folder)) throw new InputError(`there is no folder ${folder}`);
  if (!statSync(folder).isDirectory()) throw new InputError(`${folder} is a file, not a folder of results`);
  const ifPresent = <T>(name: string, read: (path: string) => T) =>
    existsSync(join(folder, name)) ? read(join(folder, name)) : undefined;

  const summary = ifPresent("summary.json", readSummary);
  const histories = summary ? historiesOfSteps(summary.steps) : ifPresent("probes.csv", readHistories);
  const log = (await ifPresent("log.jsonl", readLog)) ?? emptyLog();
  if (!histories) {
    const cause = log.failure ? `; its run ended before the first step was solved: ${log.failure}` : "";
    throw new InputError(`${folder} holds no results of a run: it has neither summary.json nor probes.csv${cause}`);
  }
  const slices = ifPresent("solution.pvd", readSlices);
  const { times } = histories;
  const warnings = [...new Set([...(summary?.warnings ?? []), ...log.warnings])];
  const unfinished =
    `This run was interrupted or is still going. It has reached step ${times.length}, at t = ${withUnit(times[times.length - 1], "s")}. ` +
    "Mass balance and timings are recorded only when a run finishes.";

  const path = resolve(folder, "report.html");
  const parts = [
    summary ? overview(summary) : paragraph(unfinished, true),
    !summary && log.failure ? paragraph(`It ended with: ${log.failure}`, true) : "",
    ...warningSection(warnings),
    ...(slices
      ? sliceSection(slices)
      : [heading("Fields"), paragraph("There are no field files. A run writes them every output.every steps.")]),
    ...historySections(histories),
    ...(summary ? meanPressureSection(summary) : []),
    ...convergenceSection(summary, log, times.length),
    ...(summary ? timingSection(summary) : []),
  ];
  replaceFile(path, page(`Results of ${basename(resolve(folder))}`, parts));
  const fieldTime = slices?.time ?? null;
  return { report: path, finished: summary !== undefined, steps: times.length, fieldTime, warnings };
}
