/** Runs Porolith and its peers as fresh processes, pinned to the same cores. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Summary } from "../coordinator/summary.js";
import type { Case } from "../src/case/schema.js";
import { packagePath, range } from "../src/util.js";

/** The folder with `peers/`, `cases/` and `data/`, which is not part of the project. */
export const SHARED = process.env.POROLITH_SHARED ?? packagePath("../shared");

const REPEATS = Number(process.env.POROLITH_BENCH_REPEATS ?? 3);

function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(
    existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "",
  )?.[1];
  return (list?.split(",") ?? []).flatMap((span) => {
    const [first, last = first] = span.split("-").map(Number);
    return range(last - first + 1).map((i) => first + i);
  });
}

const CORES = allowedCores();
export const CAN_PIN = CORES.length > 0 && spawnSync("taskset", ["--version"]).status === 0;

function execute(command: string[], cores: number) {
  const [program, ...args] = CAN_PIN ? ["taskset", "-c", CORES.slice(0, cores).join(), ...command] : command;
  return spawnSync(program, args, { encoding: "utf8", maxBuffer: 2 ** 28 });
}

/** One run of the command, all of whose processes share ranks * threads cores. */
export function porolith(source: string | Case, { ranks = 1, threads = 1, set = [] as string[] } = {}): Summary {
  const folder = mkdtempSync(join(tmpdir(), "porolith-bench-"));
  try {
    const file = typeof source === "string" ? source : join(folder, "case.json");
    if (file !== source) writeFileSync(file, JSON.stringify(source));
    const options = [
      `--ranks=${ranks}`,
      `--threads=${threads}`,
      ...["output.every=0", ...set].map((entry) => `--set=${entry}`),
    ];
    const command = [
      process.execPath,
      packagePath("dist/src/cli/main.js"),
      "run",
      file,
      "--json",
      `--out=${join(folder, "out")}`,
      ...options,
    ];
    const { status, stdout, stderr } = execute(command, ranks * threads);
    if (status !== 0) throw new Error(stderr.trim());
    return JSON.parse(stdout);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** One run of a peer on one core: the figures that it prints, or nothing if it is not installed. */
export function peer(name: string, ...args: (string | number)[]): Record<string, number> | undefined {
  const path = join(SHARED, "peers", name);
  const result = existsSync(path) ? execute([path, ...args.map(String)], 1) : undefined;
  return result?.status === 0 ? JSON.parse(result.stdout.trim().split("\n").at(-1) as string) : undefined;
}

/** Repeats all the runs in turn, so that a slow spell of the machine hits each alike, and keeps the results of each. */
export function sideBySide<Runs extends (() => unknown)[]>(...runs: Runs) {
  const rounds = range(REPEATS).map(() => runs.map((run) => run()));
  return runs.map((_, i) => rounds.map((round) => round[i])) as { [I in keyof Runs]: ReturnType<Runs[I]>[] };
}

/** The median of some figure of the runs; NaN if they did not take place. */
export function median<Run>(runs: readonly (Run | undefined)[], figure: (run: Run) => number): number {
  const values = runs.map((run) => (run === undefined ? Number.NaN : figure(run))).sort((a, b) => a - b);
  return values[values.length >> 1];
}

export const setupAndSolve = ({ seconds }: Summary): number => seconds.setup + seconds.solve;
export const solveOnly = ({ seconds }: Summary): number => seconds.solve;
