/** Counts the iterations on ground that is hard for multigrid: field cases, mapped grids and seals. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { footingCase } from "../src/verify/analytic/standard-cases.js";
import {
  attempt,
  isSolved,
  median,
  type NamedCase,
  type Outcome,
  SHARED,
  setupAndSolve,
  sideBySide,
} from "./harness.js";
import { mappedCases } from "./mapped-cases.js";
import { allSolved, costText, iterationTarget, line, missing, target } from "./report.js";
import { sealCases } from "./seal-cases.js";

const MOST_ITERATIONS = { geomodel: 25, aquitard: 25, band: 25, piles: 30, raft: 30, rough: 30 };

/** The count is fixed, so that the target does not move with the way in which the unknowns of dry cells are counted. */
const GEOMODEL_UNKNOWNS = 2.75e6;

const groundFile = (name: string) => join(SHARED, "cases", "ground", `${name}.yaml`);

/** Forbids cuts, which would hide a failed step behind easier ones. */
const attemptGround = (name: string) => attempt(groundFile(name), { set: ["time.cuts=0"] });

async function geomodelCost(first: Outcome): Promise<void> {
  const timeLabel = "geomodel, time an unknown over the footing's at 48^3";
  const memoryLabel = "geomodel, memory of all processes";
  if (!isSolved(first)) {
    line(timeLabel, "not solved  (target: at most 4, MISSED)");
    line(memoryLabel, "not solved  (target: at most 1, MISSED)");
    return;
  }
  const [runs, footingRuns] = await sideBySide(
    () => attemptGround("geomodel"),
    () => attempt(footingCase(48)),
  );
  if (!allSolved("geomodel", runs) || !allSolved("footing 48^3", footingRuns)) return;
  const time = median(runs, setupAndSolve) / GEOMODEL_UNKNOWNS;
  const footingTime = median(footingRuns, setupAndSolve) / footingRuns[0].unknowns;
  target(timeLabel, time / footingTime, { atMost: 4 });
  target(memoryLabel, median(runs, (run) => run.peakMemoryBytes) / 2 ** 30, { atMost: 1 }, " GiB");
}

export async function ground(): Promise<void> {
  for (const [name, atMost] of Object.entries(MOST_ITERATIONS)) {
    if (!existsSync(groundFile(name))) {
      missing(`the case ground/${name}.yaml`);
      continue;
    }
    const outcome = await attemptGround(name);
    iterationTarget(name, outcome, atMost);
    if (isSolved(outcome)) line(`  ${outcome.unknowns} unknowns`, costText(outcome));
    if (name === "geomodel") await geomodelCost(outcome);
  }
}

async function iterationTargets(cases: readonly NamedCase[], atMost: number): Promise<void> {
  for (const { name, problem, files } of cases) iterationTarget(name, await attempt(problem, { files }), atMost);
}

export const mapped = (): Promise<void> => iterationTargets(mappedCases(), 25);
export const seals = (): Promise<void> => iterationTargets(sealCases(), 25);
