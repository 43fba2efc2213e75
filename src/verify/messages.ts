/** Declares the messages between `verify` and its worker processes. */
import type { RunOptions } from "../../coordinator/options.js";
import type { Extent, Finding } from "./experiment.js";

/** A task asks a worker to run one method. */
export interface Task {
  readonly method: string;
  readonly extent: Extent;
  /** The folder of public data, if the caller has named one. */
  readonly data?: string;
  readonly options: Omit<RunOptions, "signal" | "onProgress" | "onWarning" | "onNotice">;
}

/** An ending says how a task has ended. `missing` names the public file for lack of which it has stopped. */
export type Ending =
  | { readonly kind: "done" }
  | { readonly kind: "missing"; readonly message: string }
  | { readonly kind: "error"; readonly message: string; readonly exitCode: number };

/** A message from a worker about its task. */
export type WorkerMessage =
  | { readonly kind: "finding"; readonly finding: Finding }
  | { readonly kind: "warning"; readonly message: string }
  | Ending;

export const isEnding = (message: WorkerMessage): message is Ending =>
  message.kind !== "finding" && message.kind !== "warning";
