/** The signals that stop a run, and their passage through an `AbortSignal`. */
import { constants } from "node:os";

/** Each of these asks a run to write a checkpoint and stop. Slurm sends the last as its time limit nears. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1"] as const;

/** How long a process that is told to stop may take to respond. Slurm's warning comes minutes before the end. */
export const stopSeconds = (signal: NodeJS.Signals): number => (signal === "SIGUSR1" ? 120 : 4);

/** The status by which shells report a signal. */
export const exitCodeOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

/** The signal that the reason of an `AbortSignal` names; any other reason counts as Ctrl-C. */
export const signalOf = (reason: unknown): NodeJS.Signals => STOP_SIGNALS.find((name) => name === reason) ?? "SIGINT";

/**
 * Calls `listener` when `signal` is aborted, or at once if it already is. Returns the function that stops listening.
 */
export function onAbort(signal: AbortSignal | undefined, listener: (signal: NodeJS.Signals) => void): () => void {
  const notify = () => listener(signalOf(signal?.reason));
  if (signal?.aborted) notify();
  signal?.addEventListener("abort", notify);
  return () => signal?.removeEventListener("abort", notify);
}
