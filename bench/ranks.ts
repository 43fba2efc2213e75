/** Measures the parallel efficiency of two ranks, and the load that many ranks put on the coordinator. */
import { isDeepStrictEqual } from "node:util";
import type { Summary } from "../coordinator/results/summary.js";
import { formatBytes } from "../src/runtime/system.js";
import { iterationsOf } from "../src/scaling/projection.js";
import { weakCounts } from "../src/scaling/weak-mesh.js";
import { footingCase } from "../src/verify/analytic/standard-cases.js";
import { median, porolith, setupAndSolve, sideBySide } from "./harness.js";
import { line, seconds, target } from "./report.js";

const percent = (fraction: number) => `${(100 * fraction).toFixed(0)} %`;

export async function ranks(): Promise<void> {
  const problem = footingCase(48);
  const [one, strong, weak, pairs] = await sideBySide(
    () => porolith(problem),
    () => porolith(problem, { ranks: 2 }),
    () => porolith(problem, { ranks: 2, set: [`mesh.box.cells=[${weakCounts([48, 48, 48], 2)}]`] }),
    // Two runs that know nothing of each other show how much the cores themselves get in each other's way.
    () => Promise.all([0, 1].map((firstCore) => porolith(problem, { firstCore }))),
  );
  const alone = median(one, setupAndSolve);
  for (const [label, runs] of Object.entries({
    "one rank": one,
    "two ranks": strong,
    "two ranks, twice the cells": weak,
  })) {
    const waiting = median(runs, ({ breakdown: { phases } }) => phases.exchange + phases.reduction + phases.coarse);
    const parts = `set-up ${seconds(median(runs, (run) => run.seconds.setup))}, messages and waiting ${seconds(waiting)}`;
    line(
      `footing 48^3, ${label}`,
      `${seconds(median(runs, setupAndSolve))}: ${parts}; ${iterationsOf(runs[0])} iterations`,
    );
  }
  line(
    "efficiency of two unrelated runs",
    percent(alone / median(pairs, (pair) => Math.max(...pair.map(setupAndSolve)))),
  );
  target("strong efficiency", (100 * alone) / median(strong, setupAndSolve) / 2, { atLeast: 85 }, " %");
  target("weak efficiency", (100 * alone) / median(weak, setupAndSolve), { atLeast: 85 }, " %");
  const exactSumPercentage = (run: Summary) => (100 * run.breakdown.phases.sums) / setupAndSolve(run);
  target(
    "exact sums, of the time",
    Math.max(median(one, exactSumPercentage), median(strong, exactSumPercentage)),
    { atMost: 5 },
    " %",
  );
}

/**
 * Measures the coordinator of 64 ranks. They are oversubscribed, so only their message counts and results mean
 * anything.
 */
export async function coordinator(): Promise<void> {
  for (const cells of [24, 48, 96]) {
    const many = await porolith(footingCase(cells), { ranks: 64 });
    const one = await porolith(footingCase(cells));
    const { peakMemoryBytes, ...load } = many.coordinator;
    const iterations = iterationsOf(many);
    const work = `${(1000 * (load.seconds / iterations)).toFixed(0)} ms, ${Math.round(load.messages / iterations)} messages`;
    line(
      `footing ${cells}^3, 64 ranks: coordinator`,
      `${formatBytes(peakMemoryBytes)}; an iteration: ${work}, ${formatBytes(load.bytes / iterations)}`,
    );
    if (!isDeepStrictEqual(many.steps, one.steps)) throw new Error(`64 ranks and one differ at ${cells}^3`);
    line("", `the same bits as one rank, in ${iterations} iterations; ${formatBytes(many.peakMemoryBytes)} in all`);
  }
}
