/** Solves random sites, to show how the solver fares on ground that nobody chose for it. */
import { range } from "../src/runtime/util.js";
import { attempt, isFailure, mostIterations, type NamedCase, type Outcome } from "./harness.js";
import { randomSite } from "./random-site.js";
import { failureText, line, target } from "./report.js";

const SITES = 200;
const MOST_ITERATIONS = 30;
const HISTOGRAM_LIMITS = [10, 15, 20, 25, 30, 50, 100, 200];
const HISTOGRAM_WIDTH = 50;
const WORST_SHOWN = 10;

/** Returns the sites of the first seeds, in their order. */
export function siteCases(count = SITES): NamedCase[] {
  return range(count).map((seed) => ({ name: `site-${seed}`, problem: randomSite(seed) }));
}

function siteCount(): number {
  const count = Number(process.env.POROLITH_BENCH_SITES || SITES);
  if (!Number.isInteger(count) || count < 1) throw new Error("POROLITH_BENCH_SITES must be a whole number from 1 up");
  return count;
}

/** A failed run counts as infinitely many iterations, which ranks it last. */
const iterationsOf = (outcome: Outcome) => (isFailure(outcome) ? Infinity : mostIterations(outcome));

function printHistogram(iterations: readonly number[]): void {
  const bar = (label: string, above: number, upTo: number) => {
    const count = iterations.filter((value) => value > above && value <= upTo).length;
    line(
      label,
      `${String(count).padStart(3)} ${"#".repeat(Math.ceil((HISTOGRAM_WIDTH * count) / iterations.length))}`.trimEnd(),
    );
  };
  for (const [i, limit] of HISTOGRAM_LIMITS.entries()) {
    const above = HISTOGRAM_LIMITS[i - 1] ?? -1;
    bar(`${above + 1} to ${limit} iterations in the hardest step`, above, limit);
  }
  bar("failed", Number.MAX_VALUE, Infinity);
}

/** Prints every failure, and the worst of the other sites. */
function printWorst(outcomes: readonly Outcome[]): void {
  for (const [seed, outcome] of outcomes.entries()) if (isFailure(outcome)) line(`seed ${seed}`, failureText(outcome));
  const worst = outcomes
    .map((outcome, seed) => ({ seed, iterations: iterationsOf(outcome) }))
    .filter(({ iterations }) => Number.isFinite(iterations))
    .sort((a, b) => b.iterations - a.iterations)
    .slice(0, WORST_SHOWN);
  for (const { seed, iterations } of worst) line(`seed ${seed}`, `${iterations} iterations`);
}

/** Names the runs that succeed with a residual a little above the tolerance, which the counts alone would hide. */
function printStoppedEarly(outcomes: readonly Outcome[]): void {
  const seeds = outcomes.flatMap((outcome, seed) =>
    !isFailure(outcome) && outcome.warnings.some((warning) => warning.includes("stopped early")) ? [seed] : [],
  );
  if (seeds.length > 0) line("seeds that rounding stopped above the tolerance", seeds.join(", "));
}

export async function sites(): Promise<void> {
  const outcomes: Outcome[] = [];
  for (const { problem } of siteCases(siteCount())) outcomes.push(await attempt(problem));
  const iterations = outcomes.map(iterationsOf);
  printHistogram(iterations);
  printWorst(outcomes);
  printStoppedEarly(outcomes);
  const within = iterations.filter((value) => value <= MOST_ITERATIONS).length;
  target(`sites that converge, of ${outcomes.length}`, iterations.filter(Number.isFinite).length, {
    atLeast: outcomes.length,
  });
  target(
    `sites within ${MOST_ITERATIONS} iterations in every step`,
    (100 * within) / outcomes.length,
    { atLeast: 95 },
    " %",
  );
}
