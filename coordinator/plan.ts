import { launcherOf } from "../deploy/launchers.js";
import { folderOf, readCase } from "../src/case/load.js";
import type { Problem } from "../src/case/problem.js";
import type { Case } from "../src/case/schema.js";
import { InputError } from "../src/errors.js";
import type { Precision } from "../src/kernel/language.js";
import { Grid } from "../src/mesh/grid.js";
import { physicsOf } from "../src/models/index.js";
import type { Footprint, Survey } from "../src/models/model.js";
import { Hierarchy } from "../src/solve/hierarchy.js";
import { formatBytes, machineMemoryBytes } from "../src/system.js";
import { range, withCommas } from "../src/util.js";
import { expectedMemory } from "./memory.js";
import type { PlanOptions } from "./options.js";

/** A checked case, and how it will be run. */
export interface Plan {
  readonly problem: Problem;
  /** The case as its user gave it. */
  readonly written: Case;
  /** What its paths are relative to. */
  readonly folder: string;
  readonly survey: Survey;
  readonly hierarchy: Hierarchy;
  readonly ranks: number;
  readonly threads: number;
  readonly unknowns: number;
  readonly restart: number;
  readonly memoryBytes: number;
}

/** The Krylov basis is the largest use of memory. Even on SPE10 a short one costs few iterations. */
const restartFor = (unknowns: number) => (unknowns > 3e6 ? 14 : 30);
/** Kernels index a rank's vectors with 32 bits. */
const LONGEST_VECTOR = 2 ** 31 - 1;
const MOST_PROCESSES = 4096;

export function planRun(source: string | Case, options: PlanOptions): Plan {
  const { ranks = 1, threads = 1, set } = options;
  for (const [name, count] of Object.entries({ ranks, threads })) {
    if (!Number.isInteger(count) || count < 1 || count > MOST_PROCESSES) {
      throw new InputError(`${name} must be a whole number from 1 to ${MOST_PROCESSES}, not ${count}`);
    }
  }
  const { problem, written, warnings } = readCase(source, set);
  const [physics, grid] = [physicsOf(problem), new Grid(problem.grid)];
  const { space } = physics;
  const [hierarchy, unknowns] = [new Hierarchy(space, grid, ranks), space.unknowns(grid)];
  const restart = problem.solver.restart ?? restartFor(unknowns);
  const memoryIn = (precision: Precision, footprint: Footprint) => {
    const bytes = expectedMemory({
      space,
      hierarchy,
      ranks,
      threads,
      restart,
      precision,
      footprint,
      schedule: problem.time,
    });
    // The memory of other hosts is known only once their ranks have started.
    if (bytes <= machineMemoryBytes() || launcherOf(options) !== "local") return bytes;
    const need = `${withCommas(unknowns)} unknowns on ${ranks} rank(s) need about ${formatBytes(bytes)} of memory`;
    throw new InputError(`${problem.source}: ${need}, and this machine has ${formatBytes(machineMemoryBytes())}`);
  };

  // The survey visits every cell, so a case that cannot fit even at its least is refused before it.
  memoryIn("f32", physics.leastFootprint);
  if (range(ranks).some((rank) => hierarchy.subdomain(0, rank).layout.length(space.arrays) > LONGEST_VECTOR)) {
    throw new InputError(`${problem.source}: a rank holds at most 2^31 unknowns, ghosts included; use more ranks`);
  }
  const { survey, footprint } = physics.survey();
  return {
    problem,
    written,
    folder: folderOf(source),
    survey: { ...survey, warnings: [...warnings, ...survey.warnings] },
    hierarchy,
    ranks,
    threads,
    unknowns,
    restart,
    memoryBytes: memoryIn(survey.precision, footprint),
  };
}
