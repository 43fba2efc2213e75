/** The planning of a run: it reads and checks the case, and refuses one that would not fit in memory. */
import { launcherOf } from "../deploy/launchers.js";
import { type Problem, withMerges } from "../src/case/problem.js";
import type { RunPlan, RunShape } from "../src/models/model.js";
import { folderOf, readCase } from "../src/models/read-case.js";
import type { Case } from "../src/models/registry.js";
import { physicsOf } from "../src/models/registry.js";
import { InputError } from "../src/runtime/errors.js";
import { machineMemoryBytes } from "../src/runtime/free-memory.js";
import { formatBytes } from "../src/runtime/system.js";
import { withCommas } from "../src/runtime/util.js";
import { processBytes } from "./memory.js";
import type { PlanOptions } from "./options.js";

/** A checked case, and how it will be run. */
export interface Plan extends RunShape, Omit<RunPlan, "dataBytes"> {
  readonly problem: Problem;
  /** The case as its user gave it. */
  readonly written: Case;
  /** The folder to which the case's paths are relative. */
  readonly folder: string;
  readonly unknowns: number;
  /** The estimated memory of all processes together, without the factors of a direct solver. */
  readonly memoryBytes: number;
}

/**
 * The default restart length of GMRES. The Krylov basis is the largest use of memory, and even on SPE10 a short one
 * costs few iterations.
 */
const restartFor = (unknowns: number) => (unknowns > 3e6 ? 14 : 30);
const MAX_PROCESSES = 4096;

/** Reads a case and plans its run. A resumed run passes the `merges` of its checkpoint (see `CaseRecord`). */
export function planRun(source: string | Case, options: PlanOptions, merges?: number): Plan {
  const { ranks = 1, threads = 1, set } = options;
  for (const [name, count] of Object.entries({ ranks, threads })) {
    if (!Number.isInteger(count) || count < 1 || count > MAX_PROCESSES) {
      throw new InputError(`${name} must be a whole number from 1 to ${MAX_PROCESSES}, not ${count}`);
    }
  }
  const { problem: read, written, warnings: caseWarnings } = readCase(source, set);
  const warnings = [...caseWarnings];
  const problem = withMerges(read, merges);
  const physics = physicsOf(problem);
  const { unknowns } = physics;
  const run = { ranks, threads, restart: problem.solver.restart ?? restartFor(unknowns) };
  // Adds the processes' own memory to that of the model's data, and throws if the total does not fit.
  const memoryWith = (dataBytes: number, expectedBytes = dataBytes) => {
    const bytes = processBytes(run) + dataBytes;
    // The memory of other hosts is known only once their ranks have started.
    if (bytes <= machineMemoryBytes() || launcherOf(options) !== "local") return bytes;
    const need = `${withCommas(unknowns)} unknowns on ${ranks} rank(s) need about ${formatBytes(processBytes(run) + expectedBytes)} of memory`;
    throw new InputError(`${problem.source}: ${need}, and this machine has ${formatBytes(machineMemoryBytes())}`);
  };
  const { statistics, dataBytes, factorBytes = 0, levels, partition } = physics.outline(run, memoryWith);
  const memoryBytes = memoryWith(dataBytes);
  if (memoryBytes + factorBytes > machineMemoryBytes() && launcherOf(options) === "local") {
    const need = `with its direct solver the run may need ${formatBytes(memoryBytes + factorBytes)} of memory`;
    const outcome = "it is refused once its matrix is analysed, if so";
    warnings.push(`${need}, and this machine has ${formatBytes(machineMemoryBytes())}; ${outcome}`);
  }
  return {
    problem,
    written,
    folder: folderOf(source),
    statistics: { ...statistics, warnings: [...warnings, ...statistics.warnings] },
    ...run,
    levels,
    partition,
    unknowns,
    memoryBytes,
    factorBytes,
  };
}
