/** The folder for results: how a run claims it, and the files that the coordinator writes there. */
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
import type { StepReport } from "../../proto/payloads.js";
import { replaceFile, withFile } from "../../src/io/durable.js";
import { FIELDS_FOLDER } from "../../src/io/field-files.js";
import { CHECKPOINTS_FOLDER, checkpointSteps } from "../../src/io/state-files.js";
import { seriesIndex } from "../../src/io/vtk.js";
import { InputError, writing } from "../../src/runtime/errors.js";
import { tryToLock } from "../../src/runtime/libc.js";
import type { ResultsOptions } from "../options.js";
import { PROBES, STRESSES, tableLines } from "./step-tables.js";
import { type StepSummary, type Summary, stepSummary } from "./summary.js";

export const SUMMARY = "summary.json";
const SERIES = "solution.pvd";
const LOG = "log.jsonl";
/** The files and folders that a run may write. */
const RUN_ENTRIES = [SUMMARY, PROBES, STRESSES, SERIES, LOG, FIELDS_FOLDER, CHECKPOINTS_FOLDER];

/** What has been recorded of the steps so far. */
export interface History {
  readonly steps: readonly StepSummary[];
  readonly series: readonly { readonly time: number; readonly file: string }[];
}

export const folderFor = (name: string, out?: string): string => resolve(out ?? join("results", name));

const inUse = (folder: string) => new InputError(`${folder} is in use by a run that is still going`);

/**
 * Returns those of `entries` that a new run would displace. It throws if the run may not use the folder, and changes
 * nothing.
 */
export function earlierResults(
  folder: string,
  { out, overwrite, resume }: ResultsOptions,
  entries = RUN_ENTRIES,
): string[] {
  if (overwrite && resume) throw new InputError("give either --resume or --overwrite");
  if (!existsSync(folder)) return [];
  if (!statSync(folder).isDirectory()) throw new InputError(`${folder} is a file, not a folder for results`);
  const earlier = readdirSync(folder).filter((entry) => entries.includes(entry));
  const isLocked = earlier.includes(LOG) && !writing(folder, () => withFile(join(folder, LOG), "a", tryToLock));
  if (isLocked) throw inUse(folder);
  // A run that never solved a step has left no results.
  const isWithoutResults = (entry: string) =>
    entry === LOG || (entry === CHECKPOINTS_FOLDER && checkpointSteps(folder).every((step) => step === 0));
  if (resume || (!overwrite && earlier.every(isWithoutResults))) return [];
  if (out === undefined || overwrite) return earlier;
  const choices = earlier.includes(CHECKPOINTS_FOLDER) ? "--resume or --overwrite" : "--overwrite";
  throw new InputError(
    `${folder} already holds results (${earlier.join(", ")}); choose another --out, or add ${choices}`,
  );
}

/** Makes the folder for results ready, and returns its path. Earlier results are deleted only with `overwrite`. */
export function claimFolder(
  name: string,
  options: ResultsOptions,
  notify: (message: string) => void,
  entries = RUN_ENTRIES,
): string {
  const folder = folderFor(name, options.out);
  const earlier = earlierResults(folder, options, entries);
  writing(folder, () => {
    if (options.overwrite) for (const entry of earlier) rmSync(join(folder, entry), { recursive: true });
    else if (earlier.length > 0) {
      const aside = unusedNumberedPath(folder);
      renameSync(folder, aside);
      notify(`the earlier results in ${folder} are now in ${aside}`);
    }
    mkdirSync(folder, { recursive: true });
  });
  return folder;
}

function unusedNumberedPath(path: string): string {
  let number = 1;
  while (existsSync(`${path}.${number}`)) number++;
  return `${path}.${number}`;
}

/** The files of one run. Every step is on disk as soon as it is solved, so a run that fails later loses none. */
export class Results implements History {
  steps: StepSummary[] = [];
  series: History["series"][number][] = [];
  /** The descriptor of the log, whose lock keeps other runs out of the folder. */
  private logFile: number | undefined;

  constructor(readonly folder: string) {
    this.logFile = writing(folder, () => openSync(join(folder, LOG), "a"));
    if (tryToLock(this.logFile)) return;
    this.close();
    throw inUse(folder);
  }

  get holdsSteps(): boolean {
    return [SUMMARY, PROBES].some((name) => existsSync(join(this.folder, name)));
  }

  /** Goes back to a checkpoint. Later steps will be solved again; what they had left is put aside, in the folder returned. */
  rewindTo({ steps, series }: History): string | undefined {
    this.steps = [...steps];
    this.series = [...series];
    const fields = join(this.folder, FIELDS_FOLDER);
    const probes = join(this.folder, PROBES);
    const isLater = (name: string) => Number(/^step-(\d+)/.exec(name)?.[1]) > steps.length;
    const later = (existsSync(fields) ? readdirSync(fields) : [])
      .filter(isLater)
      .map((name) => join(FIELDS_FOLDER, name));
    const tables = steps.map(tableLines);
    const textOf = (name: string) => tables.map((lines) => lines[name]).join("");
    const hasLater =
      later.length > 0 || (existsSync(probes) && statSync(probes).size > Buffer.byteLength(textOf(PROBES)));
    const aside = hasLater ? unusedNumberedPath(join(this.folder, "superseded")) : undefined;
    if (aside) {
      writing(aside, () => {
        mkdirSync(join(aside, FIELDS_FOLDER), { recursive: true });
        for (const name of [SUMMARY, SERIES, PROBES, STRESSES, ...later])
          if (existsSync(join(this.folder, name))) renameSync(join(this.folder, name), join(aside, name));
      });
    }
    for (const name of Object.keys(tables[0] ?? {})) replaceFile(join(this.folder, name), textOf(name));
    if (series.length > 0) replaceFile(join(this.folder, SERIES), seriesIndex(series));
    return aside;
  }

  log(lines: string): void {
    const file = this.logFile;
    if (file !== undefined) writing(join(this.folder, LOG), () => writeFileSync(file, lines));
  }

  recordStep(report: StepReport): void {
    const step = stepSummary(report);
    writing(this.folder, () => {
      // The summary of a finished run is out of date once that run is resumed.
      rmSync(join(this.folder, SUMMARY), { force: true });
      for (const [name, lines] of Object.entries(tableLines(step, this.steps.length)))
        writeFileSync(join(this.folder, name), lines, { flag: "a" });
    });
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
