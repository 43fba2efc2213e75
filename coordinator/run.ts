/**
 * The caller's side of a run. The coordinator is a process of its own, so that someone is left to clean up and say what
 * happened if it is killed or frozen. This module imports little, to keep the caller small.
 */
import { spawn } from "node:child_process";
import { rmSync } from "node:fs";
import { hostname } from "node:os";
import { DEFAULT_SILENCE } from "../deploy/launch.js";
import { endingOf, endProcesses } from "../deploy/processes.js";
import type { Case } from "../src/models/registry.js";
import { errorWithExitCode, InputError, messageOf, PorolithError, SystemError } from "../src/runtime/errors.js";
import { exitCodeOf, onAbort, signalOf, stopSeconds } from "../src/runtime/signals.js";
import { childrenOf, killTree, peakMemoryBytes, processState } from "../src/runtime/system.js";
import { packagePath } from "../src/runtime/util.js";
import { Watchdog } from "../src/runtime/watchdog.js";
import type { CallerMessage, CoordinatorMessage } from "./caller.js";
import { type RunOptions, warnOnStandardError } from "./options.js";
import type { Summary } from "./results/summary.js";

/** The interval at which the caller checks whether the coordinator is frozen. */
const WATCH_MILLISECONDS = 200;
/** The error codes of a write to a coordinator that has ended. They are ignored, as its exit explains more. */
const CLOSED_CHANNEL = ["EPIPE", "ECONNRESET", "ERR_IPC_CHANNEL_CLOSED"];

/**
 * Solves a case, given as the path of its file or as data, and resolves to its summary. It rejects with a
 * `PorolithError`, once every process that it started has ended.
 */
export async function run(source: string | Case, options: RunOptions = {}): Promise<Summary> {
  const { signal, onProgress, onWarning = warnOnStandardError, onNotice, ...settings } = options;
  const request = asPlainData({ source, options: settings, callerBytes: peakMemoryBytes() });
  const child = spawn(process.execPath, [packagePath("dist/coordinator/main.js")], {
    stdio: ["ignore", "ignore", "inherit", "ipc"],
    serialization: "advanced",
  });
  const name = `the coordinator on ${hostname()} (process ${child.pid})`;
  // All that the coordinator has reported so far.
  let known: CoordinatorMessage = {};
  let failure: string | undefined;
  const kill = () => {
    const launched = known.leftovers?.processes.map(({ pid }) => pid) ?? [];
    const compilers = childrenOf(child.pid as number).filter((pid) => !launched.includes(pid));
    if (child.kill("SIGKILL")) compilers.forEach(killTree);
  };
  const end = (cause: string) => {
    failure ??= cause;
    kill();
  };
  const send = (message: CallerMessage) =>
    child.connected &&
    child.send(message, (error: NodeJS.ErrnoException | null) => {
      if (error && !CLOSED_CHANNEL.includes(error.code ?? "")) end(`${name} cannot be written to: ${error.message}`);
    });
  send(request);

  // A coordinator that is deep in a computation hears nothing, so it is killed. One that follows a queued job must live
  // to cancel it.
  let isQueued = false;
  let isForced = false;
  let deadline: Watchdog | undefined;
  const force = () => {
    if (known.isStopping || isQueued) return;
    isForced = true;
    kill();
  };
  const onExit = () => {
    force();
    // The signals go out at once, and there is no time to wait for their effect.
    if (isForced) void endProcesses(known.leftovers?.processes ?? []);
  };
  const stopListening = onAbort(signal, (stop) => {
    send({ stop });
    deadline = new Watchdog(stopSeconds(stop), force);
    process.on("exit", onExit);
  });

  child.on("message", ({ progress, warning, notice, ...rest }: CoordinatorMessage) => {
    known = { ...known, ...rest };
    isQueued ||= notice !== undefined;
    try {
      if (progress) onProgress?.(progress);
      if (warning) onWarning(warning);
      if (notice) onNotice?.(notice);
    } catch (error) {
      end(`a callback failed: ${messageOf(error)}`);
    }
  });
  const { silenceTimeout = DEFAULT_SILENCE } = options;
  const freezeWatchdog = new Watchdog(silenceTimeout, () => end(`${name} has been frozen for ${silenceTimeout} s`));
  const watch = setInterval(() => {
    const isFrozen = processState(child.pid as number) === "T";
    if (!isFrozen) freezeWatchdog.renew();
  }, WATCH_MILLISECONDS);
  const ending = await new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(`could not be started: ${error.message}`));
    child.on("close", (status, signal) => resolve(endingOf(status, signal)));
  });
  clearInterval(watch);
  freezeWatchdog.end();
  deadline?.end();
  process.off("exit", onExit);
  stopListening();

  const { summary, error, leftovers, crash } = known;
  if (summary && !failure) return summary;
  if (error) throw errorWithExitCode(error.exitCode, error.message);
  if (leftovers) {
    await endProcesses(leftovers.processes);
    rmSync(leftovers.connectionFile, { force: true });
  }
  if (crash !== undefined) failure ??= `${name} failed: ${crash}`;
  if (signal?.aborted && (isForced || !leftovers) && !failure) {
    const stop = signalOf(signal.reason);
    const state = leftovers
      ? "in a long computation; --resume goes on from the last checkpoint, if there is one"
      : "before the run had started";
    throw new PorolithError(`stopped by ${stop} ${state}`, exitCodeOf(stop));
  }
  throw new SystemError(`${failure ?? `${name} ${ending}`}; all other processes were stopped`);
}

function asPlainData(request: CallerMessage): CallerMessage {
  try {
    return structuredClone(request);
  } catch (error) {
    throw new InputError(`a case and its options must be plain data: ${messageOf(error)}`);
  }
}
