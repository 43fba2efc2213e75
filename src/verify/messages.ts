/** What `verify` and its worker processes say to each other. */
import type { RunOptions } from "../../coordinator/options.js";
import type { Extent, Finding } from "./experiment.js";

/** One method to run. */
export interface Task {
  readonly method: string;
  readonly extent: Extent;
  /** The folder of public data, if the caller has named one. */
  readonly data?: string;
  readonly options: Omit<RunOptions, "signal" | "onProgress" | "onWarning" | "onNotice">;
}

/** How a task has ended. `missing` says which public file it has stopped for want of. */
export type Ending =
  | { readonly kind: "done" }
  | { readonly kind: "missing"; readonly message: string }
  | { readonly kind: "error"; readonly message: string; readonly exitCode: number };

/** A worker's news of its task. */
export type WorkerMessage =
  | { readonly kind: "finding"; readonly finding: Finding }
  | { readonly kind: "warning"; readonly message: string }
  | Ending;

export const isEnding = (news: WorkerMessage): news is Ending => news.kind !== "finding" && news.kind !== "warning";
