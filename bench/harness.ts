/** Runs Porolith and its peers as fresh processes, pinned to the same cores. */
import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Summary } from "../coordinator/results/summary.js";
import { allowedCores } from "../deploy/binding.js";
import type { Case } from "../src/models/registry.js";
import { ConvergenceError } from "../src/runtime/errors.js";
import { packagePath, range } from "../src/runtime/util.js";

/**
 * The folder with the peers' programs in `peers/` and the large cases in `cases/`, which are not part of the project.
 */
export const SHARED = process.env.POROLITH_SHARED ?? packagePath("../shared");

/** The path of the command within a built Porolith. */
export const COMMAND = "dist/src/cli/main.js";

const REPEATS = Number(process.env.POROLITH_BENCH_REPEATS ?? 3);

const CORES = allowedCores().flat();
export const CAN_PIN = spawnSync("taskset", ["--version"]).status === 0;

function execute(command: string[], cores: readonly number[]): Promise<{ stdout: string }> {
  const [program, ...args] = CAN_PIN ? ["taskset", "-c", cores.join(), ...command] : command;
  return promisify(execFile)(program, args, { maxBuffer: 2 ** 28 });
}

/** A generated case, with the text of the data files that it expects beside it, by their names. */
export interface NamedCase {
  readonly name: string;
  readonly problem: Case;
  readonly files?: Readonly<Record<string, string>>;
}

export interface RunSettings {
  readonly ranks?: number;
  readonly threads?: number;
  /** Overrides of the case, as `--set` takes them. */
  readonly set?: readonly string[];
  readonly firstCore?: number;
  /** The data files of a case that is given as an object. */
  readonly files?: NamedCase["files"];
  /** The folder of the built Porolith that runs the case, which is this checkout by default. */
  readonly build?: string;
}

/**
 * Runs the command once. All of its processes share ranks * threads cores, if there are so many from `firstCore` on.
 */
export async function porolith(
  source: string | Case,
  { ranks = 1, threads = 1, set = [], firstCore = 0, files = {}, build = packagePath(".") }: RunSettings = {},
): Promise<Summary> {
  const folder = mkdtempSync(join(tmpdir(), "porolith-bench-"));
  try {
    const file = typeof source === "string" ? source : join(folder, "case.json");
    if (file !== source) writeFileSync(file, JSON.stringify(source));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const options = [
      `--ranks=${ranks}`,
      `--threads=${threads}`,
      ...["output.every=0", "output.checkpointEvery=0", ...set].map((entry) => `--set=${entry}`),
    ];
    const command = [
      process.execPath,
      join(build, COMMAND),
      "run",
      file,
      "--json",
      `--out=${join(folder, "out")}`,
      ...options,
    ];
    return JSON.parse((await execute(command, CORES.slice(firstCore, firstCore + ranks * threads))).stdout);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A run that ended without results. */
export interface Failure {
  readonly exitCode: number;
  readonly message: string;
}

export type Outcome = Summary | Failure;

export const isFailure = (outcome: Outcome): outcome is Failure => "exitCode" in outcome;
export const isSolved = (outcome: Outcome): outcome is Summary => !isFailure(outcome);

/** Runs the command as `porolith` does, but returns its failure, so that the other rows of a benchmark still run. */
export async function attempt(source: string | Case, settings?: RunSettings): Promise<Outcome> {
  try {
    return await porolith(source, settings);
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    if (typeof code !== "number" || stderr === undefined) throw error;
    // No convergence is a measurement, but any other failure means that nothing was measured.
    if (code !== ConvergenceError.exitCode) process.exitCode = 1;
    const lastMessage = stderr.split(/^porolith: /m).at(-1) ?? "";
    return { exitCode: code, message: lastMessage.split("\n")[0] };
  }
}

/** Runs a peer once on one core. It returns the figures that the peer prints, or undefined if it is not installed. */
export async function peer(name: string, ...args: (string | number)[]): Promise<Record<string, number> | undefined> {
  const result = await execute([join(SHARED, "peers", name), ...args.map(String)], CORES.slice(0, 1)).catch(
    () => undefined,
  );
  return result && JSON.parse(result.stdout.trim().split("\n").at(-1) as string);
}

/** Repeats all the runs in turn, so that a slow spell of the machine hits each alike, and keeps the results of each. */
export async function sideBySide<Runs extends (() => Promise<unknown>)[]>(...runs: Runs) {
  const results = runs.map((): unknown[] => []);
  for (const _ of range(REPEATS)) for (const [i, run] of runs.entries()) results[i].push(await run());
  return results as { [I in keyof Runs]: Awaited<ReturnType<Runs[I]>>[] };
}

/** Returns the median of some figure of the runs, or NaN if they did not take place. */
export function median<Run>(runs: readonly (Run | undefined)[], figure: (run: Run) => number): number {
  const values = runs.map((run) => (run === undefined ? Number.NaN : figure(run))).sort((a, b) => a - b);
  return values[values.length >> 1];
}

export const setupAndSolve = ({ seconds }: Summary): number => seconds.setup + seconds.solve;
export const solveOnly = ({ seconds }: Summary): number => seconds.solve;
export const mostIterations = ({ steps }: Summary): number => Math.max(...steps.map((step) => step.iterations));
