/** The options of a run, as the library's callers and the command line give them. */
import type { LaunchOptions } from "../deploy/launch.js";
import type { Progress } from "../proto/payloads.js";
import type { Backend } from "../src/kernel/runtime.js";

/** The options on which the plan of a run depends. */
export interface PlanOptions extends LaunchOptions {
  /** Overrides of the case, each `PATH=YAML`. */
  readonly set?: readonly string[];
}

/** The options that say where results go, and what becomes of earlier ones. */
export interface ResultsOptions {
  /** The folder for results, which must be empty or missing. Default `results/CASE-NAME`, whose earlier results are moved aside. */
  readonly out?: string;
  /** Whether to replace the results that the folder holds. Other files in it are kept. */
  readonly overwrite?: boolean;
  /** Whether to go on from the newest complete checkpoint in the folder. */
  readonly resume?: boolean;
}

/** The options of `run`. */
export interface RunOptions extends PlanOptions, ResultsOptions {
  /** The back end of the kernels. The default is native, or JS with a warning where there is no C compiler. */
  readonly backend?: Backend;
  /** Aborting it writes a checkpoint and stops the run, as Ctrl-C does. */
  readonly signal?: AbortSignal;
  /** This is called after every iteration of the linear solver. */
  readonly onProgress?: (progress: Progress) => void;
  /** This is called with each warning. By default they go to standard error. The summary lists them too. */
  readonly onWarning?: (message: string) => void;
  /** This is called when a job is submitted to Slurm's queue, and when its state changes. */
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
