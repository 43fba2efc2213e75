/** The structured data inside the `bytes` fields of `porolith.proto`, and the log lines that the coordinator acts on. */
import type { Problem } from "../src/case/problem.js";
import type { Backend } from "../src/kernel/runtime.js";
import type { Observation, Survey } from "../src/models/model.js";
import type { Breakdown } from "../src/stopwatch.js";

/** What every rank is to do. */
export interface Job {
  readonly problem: Problem;
  readonly survey: Survey;
  readonly threads: number;
  readonly backend: Backend;
  readonly restart: number;
  /** The folder for results. */
  readonly out: string;
}

export interface StepReport {
  readonly time: number;
  readonly iterations: number;
  readonly residual: number;
  readonly observation: Observation;
  /** The index of this step's field files, relative to the results, if it has any. */
  readonly fieldFile?: string;
}

export interface FinalReport {
  readonly seconds: { readonly setup: number; readonly solve: number; readonly output: number };
  readonly breakdown: Breakdown;
  readonly peakMemoryBytes: number;
  readonly errors: Record<string, number>;
}

/** Where the solver stands. Steps count from 1, and the residual is relative. */
export interface Progress {
  readonly step: number;
  readonly steps: number;
  readonly iteration: number;
  readonly residual: number;
  readonly tolerance: number;
}
