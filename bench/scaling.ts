/** Compares Porolith with itself on more threads, larger grids and harder rock. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { check } from "../src/cli/check.js";
import { formatBytes } from "../src/runtime/system.js";
import { footingCase } from "../src/verify/analytic/standard-cases.js";
import { attempt, isSolved, median, porolith, SHARED, setupAndSolve, sideBySide, solveOnly } from "./harness.js";
import { builtRelease, speedUpTarget } from "./release.js";
import { allSolved, costText, iterationTarget, line, missing, seconds, target } from "./report.js";

export async function threads(): Promise<void> {
  const problem = footingCase(48);
  const [one, two] = await sideBySide(
    () => attempt(problem),
    () => attempt(problem, { threads: 2 }),
  );
  if (!allSolved("footing 48^3, one thread", one) || !allSolved("footing 48^3, two threads", two)) return;
  for (const [label, runs] of Object.entries({ "one thread": one, "two threads": two })) {
    line(
      `footing 48^3, ${label}`,
      `${seconds(median(runs, setupAndSolve))}, of which solve ${seconds(median(runs, solveOnly))}`,
    );
  }
  target("two threads, times faster in set-up and solve", median(one, setupAndSolve) / median(two, setupAndSolve), {
    atLeast: 1.8,
  });
  line("two threads, times faster in the solve", (median(one, solveOnly) / median(two, solveOnly)).toPrecision(3));
}

export async function growth(): Promise<void> {
  const [small, large] = await sideBySide(
    () => porolith(footingCase(32)),
    () => porolith(footingCase(72)),
  );
  const before = median(small, setupAndSolve) / small[0].unknowns;
  const after = median(large, setupAndSolve) / large[0].unknowns;
  line(
    "footing 32^3",
    `${(1e6 * before).toPrecision(3)} microseconds an unknown; ${small[0].steps[0].iterations} iterations`,
  );
  line(
    "footing 72^3",
    `${(1e6 * after).toPrecision(3)} microseconds an unknown; ${large[0].steps[0].iterations} iterations`,
  );
  target("growth of the time per unknown", after / before, { atMost: 1.3 });
  const peak = median(large, (run) => run.peakMemoryBytes);
  target("memory at 72^3, all processes", peak / large[0].unknowns, { atMost: 250 }, " bytes an unknown");
  target("error of the memory that `check` expects", Math.abs(check(footingCase(72), {}).memoryBytes / peak - 1), {
    atMost: 0.25,
  });
}

export async function robustness(): Promise<void> {
  let most = 0;
  for (const poisson of [0, 0.3, 0.499, 0.4999999]) {
    const counts = [];
    for (const permeability of [1e-22, 1e-16, 1e-13, 1e-9]) {
      for (const storage of [0, 1e-7]) {
        const { steps } = await porolith({
          ...footingCase(24),
          materials: [{ young: 1e9, poisson, permeability, storage }],
        });
        counts.push(steps[0].iterations);
      }
    }
    line(`Poisson's ratio ${poisson}`, counts.join(" "));
    most = Math.max(most, ...counts);
  }
  target("most iterations, 24^3", most, { atMost: 15 });
}

async function spe10Window(): Promise<void> {
  const file = join(SHARED, "cases", "spe10-window.yaml");
  if (existsSync(file)) iterationTarget("a window of 16^3 cells", await attempt(file), 16);
  else missing("the window of SPE10");
}

/** Each build runs once, because a run takes minutes. */
async function spe10Whole(): Promise<void> {
  const file = join(SHARED, "cases", "spe10-full.yaml");
  if (!existsSync(file)) {
    missing("the SPE10 case");
    return;
  }
  const run = await attempt(file, { ranks: 2 });
  iterationTarget("the whole model on two ranks", run, 20);
  if (!isSolved(run)) return;
  line(`${run.unknowns} unknowns`, costText(run));
  target("memory, all processes", run.peakMemoryBytes / 2 ** 30, { atMost: 12 }, " GiB");
  line("memory that `check` expects", formatBytes(check(file, { ranks: 2 }).memoryBytes));
  const build = builtRelease();
  if (build) speedUpTarget("the whole model", [run], [await attempt(file, { ranks: 2, build })], 2);
}

export async function spe10(): Promise<void> {
  await spe10Window();
  await spe10Whole();
}
