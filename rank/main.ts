/** The entry point of a rank: `node main.js TICKET RANK`, where RANK is a number or the variables that may hold it. */
import { writeSync } from "node:fs";
import { hostname } from "node:os";
import { messageOf, SystemError } from "../src/runtime/errors.js";
import { STOP_SIGNALS } from "../src/runtime/signals.js";

const [ticketPath, which] = process.argv.slice(2);
const rank = Number(/^\d+$/.test(which) ? which : which.split(",").flatMap((name) => process.env[name] ?? [])[0]);

/** For when there is no coordinator to tell. */
function giveUp(cause: string): never {
  try {
    writeSync(2, `porolith: rank ${rank} on ${hostname()} stops: ${cause}\n`);
  } finally {
    process.exit(SystemError.exitCode);
  }
}

process.on("uncaughtException", (error) => giveUp(messageOf(error)));

// Before the libraries load: unhandled, SIGUSR1 would open Node's debugger.
const signalled = new Promise<NodeJS.Signals>((resolve) => {
  for (const signal of STOP_SIGNALS) process.on(signal, resolve);
});

try {
  if (Number.isNaN(rank)) throw new Error(`its launcher set none of ${which}`);
  const { serveAsRank } = await import("./serve.js");
  await serveAsRank(ticketPath, rank, signalled, giveUp);
  process.exit(0);
} catch (error) {
  giveUp(messageOf(error));
}
