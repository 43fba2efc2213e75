/** The messages between the coordinator's process and its caller, the process in which `run` was called. */
import type { Started } from "../deploy/processes.js";
import type { Progress } from "../proto/payloads.js";
import type { Case } from "../src/models/registry.js";
import type { RunOptions } from "./options.js";
import type { Summary } from "./results/summary.js";

/** The caller's first message, which gives the case to solve. */
export interface RunRequest {
  readonly source: string | Case;
  readonly options: RunOptions;
  /** The caller's peak memory, which the summary includes. */
  readonly callerBytes: number;
}

/** A message from the caller: the case to solve, or the signal for which the run is to stop. */
export type CallerMessage = RunRequest | { readonly stop: NodeJS.Signals };

/** What a dead coordinator would leave behind, for the caller to clean up. */
export interface Leftovers {
  readonly processes: readonly Started[];
  /** The path of the connection file. */
  readonly connectionFile: string;
}

/** A message from the coordinator, which sets one of these members. */
export interface CoordinatorMessage {
  readonly progress?: Progress;
  readonly warning?: string;
  readonly notice?: string;
  readonly leftovers?: Leftovers;
  /** This is set once the coordinator has received the request to stop. */
  readonly isStopping?: boolean;
  /** The message of an error that nothing caught, after which the coordinator cleans nothing up. */
  readonly crash?: string;
  readonly summary?: Summary;
  readonly error?: { readonly exitCode: number; readonly message: string };
}

/** The caller as the coordinator sees it. */
export interface Caller {
  /** The caller's peak memory. */
  readonly bytes: number;
  /** This is aborted when the caller has ended. */
  readonly gone: AbortSignal;
  onLaunched(leftovers: Leftovers): void;
}
