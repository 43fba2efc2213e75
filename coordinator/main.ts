/** The entry point of the coordinator's process. It takes its request from `run`, and reports back to it. */
import { messageOf, PorolithError, SystemError } from "../src/runtime/errors.js";
import { STOP_SIGNALS } from "../src/runtime/signals.js";
import { childrenOf, killTree } from "../src/runtime/system.js";
import type { Caller, CallerMessage, CoordinatorMessage, RunRequest } from "./caller.js";
import type { RunOptions } from "./options.js";

const stop = new AbortController();
const callerGone = new AbortController();
const report = (message: CoordinatorMessage) =>
  new Promise((resolve) => process.send?.(message, undefined, undefined, resolve));

// The handlers are set before the libraries load: unhandled, SIGUSR1 would open Node's debugger.
for (const signal of STOP_SIGNALS) process.on(signal, () => stop.abort(signal));
stop.signal.addEventListener("abort", () => report({ isStopping: true }));
process.on("uncaughtException", async (error) => {
  // The caller ends the ranks, through their launcher.
  if (process.connected) await report({ crash: messageOf(error) });
  else console.error(`porolith: ${messageOf(error)}`);
  process.exit(SystemError.exitCode);
});
process.on("disconnect", () => callerGone.abort());
const { source, options, callerBytes } = await new Promise<RunRequest>((resolve) =>
  process.on("message", (request: CallerMessage) => ("stop" in request ? stop.abort(request.stop) : resolve(request))),
);

const runOptions: RunOptions = {
  ...options,
  signal: stop.signal,
  onProgress: (progress) => report({ progress }),
  onWarning: (warning) => report({ warning }),
  onNotice: (notice) => report({ notice }),
};
try {
  const [{ needsQueue }, { coordinate }, { runQueued }] = await Promise.all([
    import("../deploy/launchers.js"),
    import("./coordinate.js"),
    import("./queue.js"),
  ]);
  const caller: Caller = {
    bytes: callerBytes,
    gone: callerGone.signal,
    onLaunched: (leftovers) => report({ leftovers }),
  };
  const summary = await (needsQueue(options)
    ? runQueued(source, runOptions, callerGone.signal)
    : coordinate(source, runOptions, caller));
  await report({ summary });
  process.exit(0);
} catch (error) {
  const exitCode = error instanceof PorolithError ? error.exitCode : SystemError.exitCode;
  // The ranks have ended, but compilers may still run.
  childrenOf(process.pid).forEach(killTree);
  if (process.connected) await report({ error: { exitCode, message: messageOf(error) } });
  else console.error(`porolith: ${messageOf(error)}`);
  process.exit(exitCode);
}
