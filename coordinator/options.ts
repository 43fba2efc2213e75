import type { LaunchOptions } from "../deploy/launch.js";
import type { Progress } from "../proto/payloads.js";
import type { Backend } from "../src/kernel/runtime.js";

export interface PlanOptions extends LaunchOptions {
  /** Overrides of the case, each `PATH=YAML`. */
  readonly set?: readonly string[];
}

export interface ResultsOptions {
  /** The folder for results, which must be empty or missing. Default `results/CASE-NAME`, whose earlier results are moved aside. */
  readonly out?: string;
  /** Replace the results that the folder holds. Other files in it are kept. */
  readonly overwrite?: boolean;
  /** Go on from the newest whole checkpoint in the folder. */
  readonly resume?: boolean;
}

export interface RunOptions extends PlanOptions, ResultsOptions {
  /** By default native, or JS with a warning where there is no C compiler. */
  readonly backend?: Backend;
  /** Aborting it writes a checkpoint and stops the run, as Ctrl-C does. */
  readonly signal?: AbortSignal;
  /** Called after every iteration. */
  readonly onProgress?: (progress: Progress) => void;
  /** By default, warnings go to standard error. The summary lists them too. */
  readonly onWarning?: (message: string) => void;
  /** News of a job in Slurm's queue. */
  readonly onNotice?: (message: string) => void;
}

/** The options of a caller that is itself the coordinator. */
export interface CoordinatorOptions extends RunOptions {
  /**
   * Whether a local run of one rank and one thread is solved in the calling process. The results have the same bits, but
   * the peak memory is that of all the process has done so far. Any other run starts its ranks as usual.
   */
  readonly inProcess?: boolean;
}

export const warnOnStandardError = (message: string): void => console.error(`porolith: warning: ${message}`);
