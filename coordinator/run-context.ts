/** What either way of running the ranks is given: `supervise` for other processes, or `runInProcess` for this one. */
import type { Logger } from "pino";
import type { Launch } from "../deploy/launch.js";
import type { Job } from "../proto/payloads.js";
import type { Services } from "../src/comm/communicator.js";
import type { KernelRuntime } from "../src/kernel/runtime.js";
import type { Caller } from "./caller.js";
import type { RunOptions } from "./options.js";
import type { Plan } from "./plan.js";
import type { RunControl } from "./supervision/run-control.js";

/** A planned run, with the parts of the coordinator that serve its ranks. */
export interface RunContext {
  readonly plan: Plan;
  readonly launch: Launch;
  /** The address to listen on, if not loopback. */
  readonly ip?: string;
  /** The folder for results. */
  readonly out: string;
  readonly options: RunOptions;
  readonly caller?: Caller;
  readonly runControl: RunControl;
  readonly log: Logger;
  /** Takes a line of a rank's log. */
  onLog(line: string): void;
  /** Compiles the kernels and sets up the coordinator's services. It runs while the ranks start up. */
  prepare(): Promise<PreparedJob>;
}

/** A job, with the coordinator's side of its solver and the kernels that both sides run. */
export interface PreparedJob {
  readonly job: Job;
  readonly services: Services;
  readonly kernels: KernelRuntime;
}
