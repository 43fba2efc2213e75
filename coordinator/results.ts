import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { join, resolve } from "node:path";
import type { StepReport } from "../proto/payloads.js";
import { InputError, writing } from "../src/errors.js";
import { FIELDS_FOLDER } from "../src/io/field-files.js";
import { seriesIndex } from "../src/io/vtk.js";
import { AXIS_NAMES } from "../src/mesh/grid.js";
import { type StepSummary, type Summary, stepSummary } from "./summary.js";

const [SUMMARY, PROBES, SERIES, LOG] = ["summary.json", "probes.csv", "solution.pvd", "log.jsonl"];

export interface ResultsOptions {
  /** The folder for results, which must be empty or missing. Default `results/CASE-NAME`, whose earlier results are moved aside. */
  readonly out?: string;
  /** Replace the results that the folder holds. Other files in it are kept. */
  readonly overwrite?: boolean;
}

/** The folder of one run. Every step is on disk as soon as it is solved, so a run that fails later loses none. */
export class Results {
  readonly folder: string;
  readonly steps: StepSummary[] = [];
  private readonly series: { time: number; file: string }[] = [];

  constructor(name: string, { out, overwrite }: ResultsOptions, notify: (message: string) => void) {
    const folder = resolve(out ?? join("results", name));
    this.folder = folder;
    if (existsSync(folder) && !statSync(folder).isDirectory())
      throw new InputError(`${folder} is a file, not a folder for results`);
    const earlier = existsSync(folder)
      ? readdirSync(folder).filter((entry) => [SUMMARY, PROBES, SERIES, LOG, FIELDS_FOLDER].includes(entry))
      : [];
    if (earlier.length > 0 && out !== undefined && !overwrite) {
      throw new InputError(
        `${folder} already holds results (${earlier.join(", ")}); choose another --out, or add --overwrite`,
      );
    }
    writing(folder, () => {
      if (overwrite) for (const entry of earlier) rmSync(join(folder, entry), { recursive: true });
      else if (earlier.length > 0) notify(`the earlier results in ${folder} are now in ${moveAside(folder)}`);
      mkdirSync(folder, { recursive: true });
      // Exclusive, so that of two runs started at once only one takes the folder.
      writeFileSync(join(folder, LOG), "", { flag: "wx" });
    });
  }

  log(lines: string): void {
    this.append(LOG, lines);
  }

  recordStep(report: StepReport): void {
    const columns = probeColumns(report);
    if (this.steps.length === 0) this.append(PROBES, `${columns.map(([name]) => csvText(name)).join()}\n`);
    this.append(PROBES, `${columns.map(([, value]) => value).join()}\n`);
    this.steps.push(stepSummary(report));
    if (report.fieldFile === undefined) return;
    this.series.push({ time: report.time, file: report.fieldFile });
    this.replace(SERIES, seriesIndex(this.series));
  }

  writeSummary(summary: Summary): void {
    this.replace(SUMMARY, `${JSON.stringify(summary, null, 2)}\n`);
  }

  private append(name: string, text: string): void {
    const path = join(this.folder, name);
    writing(path, () => appendFileSync(path, text));
  }

  /** By renaming, so that a reader never sees half a file. */
  private replace(name: string, text: string): void {
    const path = join(this.folder, name);
    writing(path, () => {
      writeFileSync(`${path}.new`, text);
      renameSync(`${path}.new`, path);
    });
  }
}

function moveAside(folder: string): string {
  let number = 1;
  while (existsSync(`${folder}.${number}`)) number++;
  renameSync(folder, `${folder}.${number}`);
  return `${folder}.${number}`;
}

function probeColumns({ time, observation }: StepReport): [name: string, value: number][] {
  const columns = Object.entries(observation.probes).flatMap(([probe, values]) =>
    Object.entries(values).flatMap(([quantity, value]): [string, number][] =>
      typeof value === "number"
        ? [[`${probe}.${quantity}`, value]]
        : value.map((entry, axis) => [`${probe}.${quantity}.${AXIS_NAMES[axis]}`, entry]),
    ),
  );
  return [["time", time], ...columns];
}

/** Quoted where it must be, and never taken for a formula by a spreadsheet. */
function csvText(text: string): string {
  const inert = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
