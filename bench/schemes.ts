/**
 * Solves the footing by every scheme, each on the smallest mesh that gives it half a million unknowns, on two ranks.
 */
import { check } from "../src/cli/check.js";
import type { BiotCase } from "../src/models/biot/schema.js";
import { SCHEME_NAMES } from "../src/models/biot/schemes/names.js";
import { range, withCommas } from "../src/runtime/util.js";
import { FOOTING, footingCase, footingValues } from "../src/verify/analytic/standard-cases.js";
import { porolith, setupAndSolve } from "./harness.js";

const FEWEST_UNKNOWNS = 500_000;

/** The cell counts to try, by rising size. Their faces follow the footing's edges and the eight layers. */
const BOXES = range(10).flatMap((i) =>
  [-4, 0, 4].map((excess) => [8 * (i + 1) + excess, 8 * (i + 1) + excess, 8 * (i + 1)]),
);

function largeEnough(scheme?: BiotCase["scheme"]): BiotCase {
  for (const cells of BOXES) {
    const mesh = { box: { size: [100, 100, 100], cells }, ...(scheme && { elements: "simplices" as const }) };
    const problem = { ...footingCase(1), scheme, mesh };
    if (check(problem, {}).unknowns >= FEWEST_UNKNOWNS) return problem;
  }
  throw new Error(`no box is large enough for ${scheme}`);
}

const perCent = (value: number, exact: number) => `${(100 * Math.abs(value / exact - 1)).toPrecision(2)} %`;

/** Prints the errors and costs of the schemes as a Markdown table. */
export async function schemes(): Promise<void> {
  const row = (...entries: (string | number)[]) => console.log(`| ${entries.join(" | ")} |`);
  const titles = [
    "scheme",
    "cubes",
    "unknowns",
    "settlement",
    "mean pressure",
    "iterations",
    "seconds",
    "GiB",
    "mass balance",
  ];
  row(...titles);
  row(...titles.map(() => "---"));
  for (const scheme of [undefined, ...SCHEME_NAMES]) {
    const problem = largeEnough(scheme);
    const run = await porolith(problem, { ranks: 2 });
    const { settlement, meanPressure } = footingValues(run);
    const [{ iterations, massBalance = Number.NaN }] = run.steps;
    row(
      scheme ? `\`${scheme}\`` : "default, on a grid",
      problem.mesh.box?.cells.join(" × ") ?? "",
      withCommas(run.unknowns),
      perCent(settlement, FOOTING.settlement),
      perCent(meanPressure, FOOTING.meanPressure),
      iterations,
      setupAndSolve(run).toFixed(0),
      (run.peakMemoryBytes / 2 ** 30).toFixed(1),
      massBalance.toExponential(0),
    );
  }
}
