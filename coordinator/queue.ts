/** A run from outside Slurm's allocations: it is submitted as a batch job, and followed to its end. */
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { batchScript, outputFile, statusFile } from "../deploy/batch-script.js";
import { needsQueue } from "../deploy/launchers.js";
import { outputOf } from "../deploy/shell.js";
import { PATH_KEYS } from "../src/case/schema.js";
import { replaceFile } from "../src/io/durable.js";
import type { Case } from "../src/models/registry.js";
import {
  ConvergenceError,
  errorWithExitCode,
  InputError,
  messageOf,
  PorolithError,
  SystemError,
} from "../src/runtime/errors.js";
import { exitCodeOf, STOP_SIGNALS, signalOf } from "../src/runtime/signals.js";
import { packagePath } from "../src/runtime/util.js";
import { type RunOptions, warnOnStandardError } from "./options.js";
import { planRun } from "./plan.js";
import { claimFolder, earlierResults, folderFor, SUMMARY } from "./results/results.js";
import type { Summary } from "./results/summary.js";

/** The name of the batch script in the folder for results. */
export const SCRIPT = "job.sh";
const CASE_COPY = "job-case.json";
const JOB_NUMBER = "job.id";
/** The exit codes of a job that the command repeats. Any other counts as a failure of the system. */
const FORWARDED_EXIT_CODES = [InputError.exitCode, ConvergenceError.exitCode, ...STOP_SIGNALS.map(exitCodeOf)];

const textOf = (path: string) => (existsSync(path) ? readFileSync(path, "utf8").trim() : undefined);

/** Slurm's controller serves many users, so the interval between polls grows from the first to the longest. */
const FIRST_POLL_SECONDS = 0.2;
const POLL_GROWTH = 1.15;
const LONGEST_POLL_SECONDS = 15;

/** Returns the batch script of a run, with every option that still matters inside the allocation. */
export function scriptFor(name: string, out: string, options: RunOptions): string {
  const { ranks, threads, backend, bind, silenceTimeout } = options;
  const values = { ranks, threads, backend, bind, interface: options.interface, "silence-timeout": silenceTimeout };
  const words = [
    ...[
      process.execPath,
      packagePath("dist/src/cli/main.js"),
      "run",
      join(out, CASE_COPY),
      "--launcher=slurm",
      `--out=${out}`,
    ],
    ...Object.entries(values).flatMap(([key, value]) => (value === undefined ? [] : [`--${key}=${value}`])),
    ...(options.trustedFabric ? ["--trusted-fabric"] : []),
    ...(options.resume ? ["--resume"] : []),
  ];
  return batchScript(name, out, words, options);
}

/**
 * Submits a run as a batch job. It checks the case first, so that a mistake does not wait in the queue. Only the job
 * itself overwrites anything.
 */
export function submit(source: string | Case, options: RunOptions): { job: string; out: string } {
  if (!needsQueue(options)) throw new InputError("--detach needs --launcher slurm, outside an allocation");
  const { problem, written, folder } = planRun(source, options);
  const out = folderFor(problem.name, options.out);
  const earlier = textOf(join(out, JOB_NUMBER));
  if (earlier && stateOf(earlier) !== "ENDED") throw new InputError(`${out} is in use by job ${earlier}`);
  earlierResults(out, options);
  claimFolder(
    problem.name,
    options.overwrite ? { out, resume: true } : options,
    options.onWarning ?? warnOnStandardError,
  );

  // The job runs the case as it is now, whatever becomes of its file.
  const withAbsolutePaths = (key: string, value: unknown) =>
    PATH_KEYS.includes(key) && typeof value === "string" ? resolve(folder, value) : value;
  replaceFile(join(out, CASE_COPY), `${JSON.stringify(written, withAbsolutePaths, 2)}\n`);
  replaceFile(join(out, SCRIPT), scriptFor(problem.name, out, options));
  const job = /\d+/.exec(sbatch(join(out, SCRIPT)))?.[0];
  if (job === undefined) throw new SystemError("sbatch gave no job number");
  replaceFile(join(out, JOB_NUMBER), `${job}\n`);
  return { job, out };
}

function sbatch(script: string): string {
  try {
    return outputOf(["sbatch", "--parsable", script]);
  } catch (error) {
    throw /invalid|unrecognized|not available|exceed|limit/i.test(messageOf(error))
      ? new InputError(messageOf(error))
      : error;
  }
}

/**
 * Submits a run and polls it to its end. Once `abandoned`, or after a hang-up, it stops polling and the job goes on
 * alone.
 */
export async function runQueued(source: string | Case, options: RunOptions, abandoned: AbortSignal): Promise<Summary> {
  const { signal, onNotice, onWarning = warnOnStandardError } = options;
  const { job, out } = submit(source, options);
  onNotice?.(`submitted job ${job}, which writes to ${outputFile(out, job)}; Ctrl-C cancels it`);
  let state = "";
  let isCancelled = false;
  for (let pause = FIRST_POLL_SECONDS; ; pause = Math.min(POLL_GROWTH * pause, LONGEST_POLL_SECONDS)) {
    const now = stateOf(job) ?? state;
    if (now === "ENDED") break;
    if (now !== state && now !== "COMPLETING") onNotice?.(`job ${job} is ${now.toLowerCase()}`);
    state = now;
    if (abandoned.aborted || signal?.reason === "SIGHUP")
      throw new PorolithError(`job ${job} goes on, and is no longer followed`, exitCodeOf("SIGHUP"));
    if (signal?.aborted && !isCancelled) {
      cancel(job, state);
      isCancelled = true;
      pause = FIRST_POLL_SECONDS;
    }
    // The only failure is the abort, which cuts the wait short.
    await setTimeout(1000 * pause, undefined, { signal: isCancelled ? undefined : signal }).catch(() => {});
  }

  const status = textOf(statusFile(out, job));
  if (status === "0") {
    const summary: Summary = JSON.parse(readFileSync(join(out, SUMMARY), "utf8"));
    for (const warning of summary.warnings) onWarning(warning);
    return summary;
  }
  const lastLine =
    textOf(outputFile(out, job))
      ?.split("\n")
      .at(-1)
      ?.replace(/^porolith: /, "") || "it ended without a word";
  if (isCancelled)
    throw new PorolithError(`job ${job} is cancelled: ${lastLine}`, exitCodeOf(signalOf(signal?.reason)));
  const exitCode = FORWARDED_EXIT_CODES.includes(Number(status)) ? Number(status) : SystemError.exitCode;
  throw errorWithExitCode(exitCode, `job ${job}: ${lastLine}`);
}

function cancel(job: string, state: string): void {
  try {
    outputOf(["scancel", ...(state === "RUNNING" ? ["--batch", "--signal=TERM"] : []), job]);
  } catch (error) {
    // The job may have ended in the meantime.
    if (stateOf(job) !== "ENDED") throw new SystemError(`job ${job} could not be cancelled: ${messageOf(error)}`);
  }
}

/** Returns Slurm's state of a job, with ENDED for all final ones, or undefined while the controller does not answer. */
function stateOf(job: string): string | undefined {
  const { error, status, stdout, stderr } = spawnSync("squeue", ["--noheader", "--format=%T", `--jobs=${job}`], {
    encoding: "utf8",
  });
  if (error) throw new SystemError(`job ${job} is submitted, but cannot be followed: ${error.message}`);
  if (status !== 0) return /invalid job id/i.test(stderr) ? "ENDED" : undefined;
  return /^(|COMPLETED|FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY)$/.test(stdout.trim()) ? "ENDED" : stdout.trim();
}
