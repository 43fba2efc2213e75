/** The entry point of a process that runs methods for `verify`, one after another, until its parent disconnects. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { messageOf, PorolithError, SystemError } from "../runtime/errors.js";
import { STOP_SIGNALS } from "../runtime/signals.js";
import { packagePath } from "../runtime/util.js";
import type { Experiment, Solve } from "./experiment.js";
import type { Ending, Task, WorkerMessage } from "./messages.js";

/** Without `--data`, public files are sought here, beside a clone. No message names this folder. */
const DEFAULT_DATA = packagePath("../shared/data");

class MissingData extends Error {}

const stop = new AbortController();
// A signal to the whole group is the parent's to deal with. Unhandled, SIGUSR1 would open Node's debugger.
for (const signal of STOP_SIGNALS) process.on(signal, () => {});
process.on("disconnect", () => stop.abort());

/** Sends a message to the parent, and waits for it to leave, since the next solve may block the event loop. */
const send = (message: WorkerMessage) => new Promise((sent) => process.send?.(message, undefined, undefined, sent));

function dataFile(name: string, folder?: string): string {
  const path = resolve(folder ?? DEFAULT_DATA, name);
  if (existsSync(path)) return path;
  const lack = folder === undefined ? `it needs the public file ${name}` : `there is no ${name} in ${folder}`;
  throw new MissingData(`${lack}; name the folder that holds it with --data`);
}

async function perform({ method, extent, data, options }: Task): Promise<Ending> {
  try {
    const { METHODS } = await import("./methods.js");
    const { scratchRun } = await import("./support/scratch-run.js");
    const onWarning = (message: string) => send({ kind: "warning", message });
    const solve: Solve = (problem) =>
      scratchRun(problem, { ...options, inProcess: true, signal: stop.signal, onWarning });
    const experiment = METHODS.get(method) as Experiment;
    for await (const finding of experiment(solve, (name) => dataFile(name, data), extent)) {
      await send({ kind: "finding", finding });
      stop.signal.throwIfAborted();
    }
    return { kind: "done" };
  } catch (error) {
    if (error instanceof MissingData) return { kind: "missing", message: error.message };
    const exitCode = error instanceof PorolithError ? error.exitCode : SystemError.exitCode;
    return { kind: "error", message: messageOf(error), exitCode };
  }
}

process.on("message", async (task: Task) => send(await perform(task)));
