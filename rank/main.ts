/**
 * The entry point of a rank: `node main.js CONNECTION_FILE RANK`. RANK is a number, or a list of the environment
 * variables that may hold it.
 */
import { writeSync } from "node:fs";
import { hostname } from "node:os";
import { messageOf, SystemError } from "../src/runtime/errors.js";
import { STOP_SIGNALS } from "../src/runtime/signals.js";

const [connectionFile, rankArgument] = process.argv.slice(2);
const rankFromLauncher = () => rankArgument.split(",").flatMap((name) => process.env[name] ?? [])[0];
const rank = Number(/^\d+$/.test(rankArgument) ? rankArgument : rankFromLauncher());

/** Ends this rank with a message on standard error, for when there is no coordinator to report to. */
function giveUp(cause: string): never {
  try {
    writeSync(2, `porolith: rank ${rank} on ${hostname()} stops: ${cause}\n`);
  } finally {
    process.exit(SystemError.exitCode);
  }
}

process.on("uncaughtException", (error) => giveUp(messageOf(error)));

// The handlers are set before the libraries load: unhandled, SIGUSR1 would open Node's debugger.
const signalled = new Promise<NodeJS.Signals>((resolve) => {
  for (const signal of STOP_SIGNALS) process.on(signal, resolve);
});

try {
  if (Number.isNaN(rank)) throw new Error(`its launcher set none of ${rankArgument}`);
  const { serveAsRank } = await import("./serve.js");
  await serveAsRank(connectionFile, rank, signalled, giveUp);
  process.exit(0);
} catch (error) {
  giveUp(messageOf(error));
}
