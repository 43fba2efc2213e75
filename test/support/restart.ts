import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./running.js";
import { coordinate } from "./solving.js";

/** Runs a case on three ranks, loses its last checkpoint, and takes that step again on one rank. */
export async function sharedAndResumed(problem) {
  const options = { out: join(scratchFolder(), "out"), set: ["output.checkpointEvery=1"], onWarning: () => {} };
  const shared = await coordinate(problem, { ...options, ranks: 3 });
  const checkpoints = join(options.out, "checkpoints");
  rmSync(join(checkpoints, readdirSync(checkpoints).sort().at(-1)), { recursive: true });
  return { shared, resumed: await coordinate(problem, { ...options, resume: true }) };
}
