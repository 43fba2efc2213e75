/** The entry point of the coordinator's process. It takes its request from `run`, and sends back the news. */
import { messageOf, PorolithError, SystemError } from "../src/runtime/errors.js";
import { STOP_SIGNALS } from "../src/runtime/signals.js";
import { childrenOf, killTree } from "../src/runtime/system.js";
import type { RunOptions } from "./options.js";
import type { CoordinatorMessage, Request } from "./run.js";

const stop = new AbortController();
const abandon = new AbortController();
const tell = (news: CoordinatorMessage) =>
  new Promise((resolve) => process.send?.(news, undefined, undefined, resolve));

// Before the libraries load: unhandled, SIGUSR1 would open Node's debugger.
for (const signal of STOP_SIGNALS) process.on(signal, () => stop.abort(signal));
stop.signal.addEventListener("abort", () => tell({ isStopping: true }));
process.on("uncaughtException", async (error) => {
  // The caller ends the ranks, through their launcher.
  if (process.connected) await tell({ crash: messageOf(error) });
  else console.error(`porolith: ${messageOf(error)}`);
  process.exit(SystemError.exitCode);
});
process.on("disconnect", () => abandon.abort());
const { source, options, callerBytes } = await new Promise<Exclude<Request, { stop: unknown }>>((resolve) =>
  process.on("message", (request: Request) => ("stop" in request ? stop.abort(request.stop) : resolve(request))),
);

const wired: RunOptions = {
  ...options,
  signal: stop.signal,
  onProgress: (progress) => tell({ progress }),
  onWarning: (warning) => tell({ warning }),
  onNotice: (notice) => tell({ notice }),
};
try {
  const [{ needsQueue }, { coordinate }, { runQueued }] = await Promise.all([
    import("../deploy/launchers.js"),
    import("./coordinate.js"),
    import("./queue.js"),
  ]);
  const caller = {
    bytes: callerBytes,
    gone: abandon.signal,
    onLaunched: (leftovers: CoordinatorMessage["leftovers"]) => tell({ leftovers }),
  };
  const summary = await (needsQueue(options)
    ? runQueued(source, wired, abandon.signal)
    : coordinate(source, wired, caller));
  await tell({ summary });
  process.exit(0);
} catch (error) {
  const exitCode = error instanceof PorolithError ? error.exitCode : SystemError.exitCode;
  // The ranks have ended, but compilers may still run.
  childrenOf(process.pid).forEach(killTree);
  if (process.connected) await tell({ error: { exitCode, message: messageOf(error) } });
  else console.error(`porolith: ${messageOf(error)}`);
  process.exit(exitCode);
}
