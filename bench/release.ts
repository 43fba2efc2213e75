/** Builds the last release, and times the checkout beside it. */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Summary } from "../coordinator/results/summary.js";
import type { Case } from "../src/models/registry.js";
import { packagePath } from "../src/runtime/util.js";
import {
  attempt,
  COMMAND,
  median,
  mostIterations,
  type Outcome,
  setupAndSolve,
  sideBySide,
  solveOnly,
} from "./harness.js";
import { allSolved, line, seconds, target } from "./report.js";

const RELEASE_COMMIT = "28a1ef7";
const CHECKOUT = packagePath(".");

let releaseFolder: string | undefined;

/** Reads the locked dependencies, without the entry of Porolith itself. */
function lockedPackages(folder: string): unknown {
  const { packages } = JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8"));
  return { ...packages, "": undefined };
}

/** Builds the release in a temporary folder, which lasts as long as this process. */
function buildRelease(): string {
  const folder = mkdtempSync(join(tmpdir(), "porolith-release-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  const inFolder = (program: string, ...args: string[]) => execFileSync(program, args, { cwd: folder, stdio: "pipe" });
  inFolder("git", "-C", CHECKOUT, "archive", `--output=${join(folder, "release.tar")}`, RELEASE_COMMIT);
  inFolder("tar", "-xf", "release.tar");
  if (isDeepStrictEqual(lockedPackages(folder), lockedPackages(CHECKOUT)))
    symlinkSync(join(CHECKOUT, "node_modules"), join(folder, "node_modules"));
  else inFolder("npm", "ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund");
  // The script `build` may reinstall the packages, which through the link would remove those of the checkout.
  inFolder("npm", "run", "generate");
  inFolder(join(folder, "node_modules", ".bin", "tsc"));
  return folder;
}

/**
 * Returns the folder of the built release: the one in `POROLITH_RELEASE`, or else one that is built on first use. If the
 * checkout lacks the history for that, it says so and returns undefined.
 */
export function builtRelease(): string | undefined {
  const given = process.env.POROLITH_RELEASE;
  if (given) {
    if (!existsSync(join(given, COMMAND))) throw new Error(`POROLITH_RELEASE names ${given}, which has no ${COMMAND}`);
    return resolve(given);
  }
  if (spawnSync("git", ["-C", CHECKOUT, "cat-file", "-e", `${RELEASE_COMMIT}^{commit}`]).status !== 0) {
    line("the release", `not compared: no git history has ${RELEASE_COMMIT}, and POROLITH_RELEASE names no built copy`);
    return undefined;
  }
  releaseFolder ??= buildRelease();
  return releaseFolder;
}

function timeText(runs: readonly Summary[]): string {
  const total = seconds(median(runs, setupAndSolve));
  return `${total}, of which solve ${seconds(median(runs, solveOnly))}; ${mostIterations(runs[0])} iterations`;
}

/** Prints the runs of the release, and how many times faster those of the checkout are. */
export function speedUpTarget(label: string, runs: Summary[], releaseRuns: Outcome[], atLeast: number): void {
  if (!allSolved(`the release, ${label}`, releaseRuns)) return;
  line(`the release, ${label}`, timeText(releaseRuns));
  const speedUp = median(releaseRuns, setupAndSolve) / median(runs, setupAndSolve);
  target("times faster than the release, set-up and solve", speedUp, { atLeast });
}

/** Runs a case on one core with the checkout and the release in turn, and compares their medians. */
export async function againstRelease(label: string, problem: Case, atLeast: number): Promise<void> {
  const build = builtRelease();
  const [runs, releaseRuns = []] = await sideBySide(
    () => attempt(problem),
    ...(build ? [() => attempt(problem, { build })] : []),
  );
  if (!allSolved(`the checkout, ${label}`, runs)) return;
  line(`the checkout, ${label}`, timeText(runs));
  if (build) speedUpTarget(label, runs, releaseRuns, atLeast);
}
