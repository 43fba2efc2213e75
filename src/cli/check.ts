/** `porolith check`: validates a case and plans its run, without starting it. */
import type { PlanOptions } from "../../coordinator/options.js";
import { planRun } from "../../coordinator/plan.js";

import type { RunPlan } from "../models/model.js";
import type { Case } from "../models/registry.js";

/** The description of how a valid case would be run. */
export interface Check extends Pick<RunPlan, "levels" | "partition"> {
  readonly unknowns: number;
  readonly precision: "single" | "double";
  /** The expected peak memory of all processes together. */
  readonly memoryBytes: number;
  readonly warnings: readonly string[];
}

/** Plans the run of a case, given as a path or an object. It throws an `InputError` if the case is not valid. */
export function check(source: string | Case, options: PlanOptions): Check {
  const { statistics, levels, partition, unknowns, memoryBytes, factorBytes = 0 } = planRun(source, options);
  const precision = statistics.precision === "f32" ? "single" : "double";
  return {
    unknowns,
    precision,
    levels,
    partition,
    memoryBytes: memoryBytes + factorBytes,
    warnings: statistics.warnings,
  };
}
