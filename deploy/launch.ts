/** What every launcher is given, and what it makes of it. */
import { packagePath } from "../src/runtime/util.js";

export const LAUNCHERS = ["local", "ssh", "slurm", "mpirun"] as const;

/** The options that say how many ranks are started, where and how. */
export interface LaunchOptions {
  /** The count of processes that share the mesh. Default 1, or as many as the hosts or the allocation hold. */
  readonly ranks?: number;
  /** The count of threads in each rank. Default 1, or Slurm's CPUs per task. */
  readonly threads?: number;
  /** How ranks are started. Default `local`, or `ssh` if there are `hosts`. */
  readonly launcher?: (typeof LAUNCHERS)[number];
  /** A file with a line for each host: its name, and then perhaps `slots=N`. */
  readonly hosts?: string;
  /** How many of Slurm's nodes to spread the ranks over. */
  readonly nodes?: number;
  /** The options that are passed on to ssh, mpirun, sbatch, or within an allocation srun. */
  readonly launcherOptions?: readonly string[];
  /** The network between the hosts: the name of an interface, or a subnet. By default, the one that their names lead to. */
  readonly interface?: string;
  /** Whether to leave traffic between hosts unencrypted. */
  readonly trustedFabric?: boolean;
  /** With `auto`, the default, ranks that fill most of a machine are bound to cores of their own. */
  readonly bind?: "auto" | "none";
  /** The seconds after which a process that is frozen or cut off counts as dead. Default 60. */
  readonly silenceTimeout?: number;
}

/** The default of `silenceTimeout`, in seconds. */
export const DEFAULT_SILENCE = 60;

/** A process that a launcher starts. */
export interface Command {
  /** The name by which messages refer to the process. */
  readonly name: string;
  /** The program and its arguments. */
  readonly words: readonly string[];
  readonly env?: Record<string, string>;
  /** The process's rank, if it is itself one and does not start others. */
  readonly rank?: number;
}

/** A launcher's plan for starting the ranks of a job. */
export interface Launch {
  readonly ranks: number;
  readonly threads: number;
  /** The names by which the hosts can be looked up; none if the job is known to stay on this one. */
  readonly hosts: readonly string[];
  /** Returns the processes to start, given the path of the connection file. */
  commands(connectionFile: string): Command[];
}

/** The options of Node for a process that solves. */
export const NODE_OPTIONS = [
  // V8 counts received messages against its heap, which is small, and would collect all of it after every few.
  "--initial-old-space-size=128",
  // Most of a rank's JavaScript runs once, in set-up, and V8 would spend longer optimising it than running it. This waits
  // for code that is really hot. Later versions of Node have a cheaper compiler for the job, and no such option.
  ...(process.versions.node.startsWith("20.") ? ["--interrupt-budget=1000000"] : []),
];

/**
 * Returns the command line of a rank. `rank` is its number, or the environment variables that may hold it. Node and
 * Porolith must have the same paths on every host.
 */
export function rankWords(connectionFile: string, rank: number | readonly string[]): string[] {
  return [process.execPath, ...NODE_OPTIONS, packagePath("dist/rank/main.js"), connectionFile, String(rank)];
}
