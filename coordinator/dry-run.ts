/** The `--dry-run` of a case: the commands that a run would start. */
import { hostname } from "node:os";
import { join } from "node:path";
import { coordinatorAddress, needsQueue, planLaunch } from "../deploy/launchers.js";
import { shellLine } from "../deploy/shell.js";
import type { RunOptions } from "./options.js";
import { planRun } from "./plan.js";
import { SCRIPT, scriptFor } from "./queue.js";
import { earlierResults, folderFor } from "./results/results.js";

/** A description of how a run would be started. */
export interface DryRun {
  readonly out: string;
  /** Where and how the coordinator would listen, unless that is only known once a queued job starts. */
  readonly listens?: string;
  readonly commands: string[];
  /** The batch script that would be submitted. */
  readonly script?: string;
}

/** Describes what a run would do. It checks the case, and starts and writes nothing. */
export async function dryRun(caseFile: string, options: RunOptions): Promise<DryRun> {
  const launch = needsQueue(options) ? undefined : planLaunch(options);
  const { name } = planRun(caseFile, {
    ...options,
    ranks: launch?.ranks ?? options.ranks,
    threads: launch?.threads ?? options.threads,
  }).problem;
  const out = folderFor(name, options.out);
  earlierResults(out, options);
  if (!launch)
    return {
      out,
      commands: [shellLine(["sbatch", "--parsable", join(out, SCRIPT)])],
      script: scriptFor(name, out, options),
    };
  // A dry run is often made away from the cluster, where its hosts are unknown.
  const ip = await coordinatorAddress(launch, options).catch(
    () => `an address of ${hostname()} that is yet to be found`,
  );
  return {
    out,
    listens: ip === undefined ? "loopback" : `${ip}, ${options.trustedFabric ? "unencrypted" : "with TLS and CURVE"}`,
    commands: launch.commands("CONNECTION_FILE").map(({ words }) => shellLine(words)),
  };
}
