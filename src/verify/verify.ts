/** `porolith verify`: runs the experiments in worker processes, and judges their rows. */
import { availableParallelism } from "node:os";
import { type RunOptions, warnOnStandardError } from "../../coordinator/options.js";
import { errorWithExitCode, InputError } from "../runtime/errors.js";
import { machineMemoryBytes } from "../runtime/free-memory.js";
import { exitCodeOf, onAbort } from "../runtime/signals.js";
import type { Extent } from "./experiment.js";
import { judge, type Verification } from "./guard.js";
import { KNOWN_MISSES } from "./known-misses.js";
import type { Task, WorkerMessage } from "./messages.js";
import { METHODS } from "./methods.js";
import { WorkerPool } from "./pool.js";

export type { Verification };

export interface VerifyOptions extends Omit<RunOptions, "onProgress" | "onNotice"> {
  /** The folder of the public decks and meshes. */
  readonly data?: string;
  /** The extent is by default full if methods are named, and otherwise quick. */
  readonly extent?: Extent;
  /** The number of methods that run side by side; by default, as many as cores and memory allow. */
  readonly jobs?: number;
}

/** The memory that is set aside for a worker. */
const WORKER_BYTES: Record<Extent, number> = { quick: 2 * 2 ** 30, full: 8 * 2 ** 30 };

function defaultJobs(extent: Extent, { ranks = 1, threads = 1 }: RunOptions): number {
  const fitting = Math.min(availableParallelism() / (ranks * threads), machineMemoryBytes() / WORKER_BYTES[extent]);
  return Math.max(1, Math.floor(fitting));
}

/**
 * Runs the experiments of the named methods, or of all, and yields their rows in order. A method that was not named is
 * skipped, with a warning, from where it lacks a file of public data.
 */
export async function* verify(
  names: readonly string[],
  { extent = names.length > 0 ? "full" : "quick", jobs, data, signal, onWarning, ...options }: VerifyOptions = {},
): AsyncIterable<Verification> {
  const unknown = names.find((name) => !METHODS.has(name));
  if (unknown !== undefined)
    throw new InputError(`there is no method "${unknown}"; choose among ${[...METHODS.keys()].join(", ")}`);
  if (jobs !== undefined && !(jobs >= 1)) throw new InputError(`jobs must be 1 or more, not ${jobs}`);
  const methods = [...METHODS.keys()].filter((method) => names.length === 0 || names.includes(method));
  const tasks = methods.map((method) => ({ method, extent, data, options }));
  const pool = new WorkerPool(tasks, jobs ?? defaultJobs(extent, options));
  const stopListening = onAbort(signal, (name) =>
    pool.close({ kind: "error", message: `stopped by ${name}`, exitCode: exitCodeOf(name) }),
  );
  try {
    for (const [i, task] of tasks.entries()) yield* rowsOf(task, pool.messages[i], names.length > 0, onWarning);
  } finally {
    stopListening();
    await pool.close();
  }
}

/** Yields the rows of one task from its worker's messages, and passes on its warnings and errors. */
async function* rowsOf(
  { method, extent }: Task,
  messages: AsyncIterable<WorkerMessage>,
  isNamed: boolean,
  warn: (message: string) => void = warnOnStandardError,
): AsyncIterable<Verification> {
  const misses = KNOWN_MISSES[method] ?? [];
  const experiments = new Set<string>();
  const warnings = new Set<string>();
  for await (const received of messages) {
    switch (received.kind) {
      case "finding":
        experiments.add(received.finding.experiment);
        yield judge(method, received.finding, misses);
        break;
      case "warning":
        // Most solves of a method would repeat the first one's warning.
        if (!warnings.has(received.message)) warn(`${method}: ${received.message}`);
        warnings.add(received.message);
        break;
      case "missing":
        if (isNamed) throw new InputError(`${method}: ${received.message}`);
        warn(`${experiments.size > 0 ? "the rest of " : ""}${method} is skipped: ${received.message}`);
        break;
      case "error":
        throw errorWithExitCode(received.exitCode, `${method}: ${received.message}`);
      case "done":
        for (const { experiment } of extent === "full" ? misses : [])
          if (!experiments.has(experiment)) warn(`${method} has no row for its known miss "${experiment}"`);
    }
  }
}
