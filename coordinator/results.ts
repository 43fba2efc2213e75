import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import type { StepReport } from "../proto/payloads.js";
import { InputError, writing } from "../src/errors.js";
import { csvLine } from "../src/io/csv.js";
import { replaceFile, withFile } from "../src/io/durable.js";
import { FIELDS_FOLDER } from "../src/io/field-files.js";
import { CHECKPOINTS_FOLDER } from "../src/io/state-files.js";
import { seriesIndex } from "../src/io/vtk.js";
import { tryToLock } from "../src/libc.js";
import { AXIS_NAMES } from "../src/mesh/grid.js";
import type { ResultsOptions } from "./options.js";
import { type StepSummary, type Summary, stepSummary } from "./summary.js";

export const [SUMMARY, LOG] = ["summary.json", "log.jsonl"];
const [PROBES, SERIES] = ["probes.csv", "solution.pvd"];
const OF_A_RUN = [SUMMARY, PROBES, SERIES, LOG, FIELDS_FOLDER, CHECKPOINTS_FOLDER];

/** What has been recorded of the steps so far. */
export interface History {
  readonly steps: readonly StepSummary[];
  readonly series: readonly { readonly time: number; readonly file: string }[];
}

export const folderFor = (name: string, out?: string): string => resolve(out ?? join("results", name));

const inUse = (folder: string) => new InputError(`${folder} is in use by a run that is still going`);

/** Makes the folder ready. Earlier results, which `entries` name, are kept for a resumed run and never lost unasked. */
export function claimFolder(
  name: string,
  { out, overwrite, resume }: ResultsOptions,
  notify: (message: string) => void,
  entries = OF_A_RUN,
): string {
  const folder = folderFor(name, out);
  if (overwrite && resume) throw new InputError("give either --resume or --overwrite");
  if (existsSync(folder) && !statSync(folder).isDirectory())
    throw new InputError(`${folder} is a file, not a folder for results`);
  const earlier = existsSync(folder) ? readdirSync(folder).filter((entry) => entries.includes(entry)) : [];
  if (earlier.includes(LOG) && !writing(folder, () => withFile(join(folder, LOG), "a", tryToLock))) throw inUse(folder);
  if (earlier.length > 0 && out !== undefined && !overwrite && !resume) {
    const choices = earlier.includes(CHECKPOINTS_FOLDER) ? "--resume or --overwrite" : "--overwrite";
    throw new InputError(
      `${folder} already holds results (${earlier.join(", ")}); choose another --out, or add ${choices}`,
    );
  }
  writing(folder, () => {
    if (overwrite) for (const entry of earlier) rmSync(join(folder, entry), { recursive: true });
    else if (earlier.length > 0 && !resume) notify(`the earlier results in ${folder} are now in ${moveAside(folder)}`);
    mkdirSync(folder, { recursive: true });
  });
  return folder;
}

function moveAside(folder: string): string {
  let number = 1;
  while (existsSync(`${folder}.${number}`)) number++;
  renameSync(folder, `${folder}.${number}`);
  return `${folder}.${number}`;
}

/** The files of one run. Every step is on disk as soon as it is solved, so a run that fails later loses none. */
export class Results implements History {
  steps: StepSummary[] = [];
  series: History["series"][number][] = [];
  /** Its lock keeps other runs out of the folder. */
  private logFile: number | undefined;

  constructor(
    readonly folder: string,
    resumes = false,
  ) {
    // Exclusive, so that of two new runs started at once only one takes the folder.
    this.logFile = writing(folder, () => openSync(join(folder, LOG), resumes ? "a" : "ax"));
    if (tryToLock(this.logFile)) return;
    this.close();
    throw inUse(folder);
  }

  get holdsSteps(): boolean {
    return [SUMMARY, PROBES].some((name) => existsSync(join(this.folder, name)));
  }

  /** Drops what was written after a checkpoint, since those steps will be solved again. */
  rewindTo({ steps, series }: History): void {
    [this.steps, this.series] = [[...steps], [...series]];
    const fields = join(this.folder, FIELDS_FOLDER);
    const isLater = (name: string) => Number(/^step-(\d+)/.exec(name)?.[1]) > steps.length;
    const later = existsSync(fields)
      ? readdirSync(fields)
          .filter(isLater)
          .map((name) => join(FIELDS_FOLDER, name))
      : [];
    writing(this.folder, () => {
      for (const name of [SUMMARY, SERIES, PROBES, ...later]) rmSync(join(this.folder, name), { force: true });
    });
    if (steps.length > 0) replaceFile(join(this.folder, PROBES), steps.map(probeLines).join(""));
    if (series.length > 0) replaceFile(join(this.folder, SERIES), seriesIndex(series));
  }

  log(lines: string): void {
    const file = this.logFile;
    if (file !== undefined) writing(join(this.folder, LOG), () => writeFileSync(file, lines));
  }

  recordStep(report: StepReport): void {
    const [step, path] = [stepSummary(report), join(this.folder, PROBES)];
    writing(path, () => writeFileSync(path, probeLines(step, this.steps.length), { flag: "a" }));
    this.steps.push(step);
    if (report.fieldFile === undefined) return;
    this.series.push({ time: report.time, file: report.fieldFile });
    replaceFile(join(this.folder, SERIES), seriesIndex(this.series));
  }

  writeSummary(summary: Summary): void {
    replaceFile(join(this.folder, SUMMARY), `${JSON.stringify(summary, null, 2)}\n`);
  }

  close(): void {
    if (this.logFile !== undefined) closeSync(this.logFile);
    this.logFile = undefined;
  }
}

/** A step's row, and above the first the header. */
function probeLines({ time, probes }: StepSummary, index: number): string {
  const columns = Object.entries(probes).flatMap(([probe, values]) =>
    Object.entries(values).flatMap(([quantity, value]: [string, number | number[]]): [string, number][] =>
      typeof value === "number"
        ? [[`${probe}.${quantity}`, value]]
        : value.map((entry, axis) => [`${probe}.${quantity}.${AXIS_NAMES[axis]}`, entry]),
    ),
  );
  const header = index === 0 ? csvLine(["time", ...columns.map(([name]) => name)]) : "";
  return header + csvLine([time, ...columns.map(([, value]) => value)]);
}
