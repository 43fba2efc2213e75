/**
 * `node ssh-agent.js CONNECTION_FILE FIRST COUNT` runs some ranks on this host. A remote command outlives its ssh
 * client, and a frozen rank cannot end itself; so this kills them once its standard input closes, or some time after
 * one has ended.
 */
import { SystemError } from "../src/runtime/errors.js";
import { STOP_SIGNALS } from "../src/runtime/signals.js";
import { localCommands } from "./local.js";
import { Processes } from "./processes.js";

/** This delay is long enough for the coordinator to learn which rank was the first to go. */
const GRACE_MILLISECONDS = 3000;

const [connectionFile, first, count] = process.argv.slice(2);
process.stderr.on("error", () => {});
const ranks: Processes = new Processes(localCommands(connectionFile, Number(first), Number(count)), {
  onOutput: () => {},
  onFailure: ({ name }, ending) => {
    process.stderr.write(`porolith: ${name} ${ending}\n`);
    process.exitCode = SystemError.exitCode;
    setTimeout(() => ranks.kill(), GRACE_MILLISECONDS);
  },
});
process.stdin.on("close", () => ranks.kill()).resume();
for (const signal of STOP_SIGNALS) process.on(signal, () => ranks.kill());
await ranks.ended;
process.exit();
