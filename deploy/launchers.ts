/** The choice of a launcher, and the check of its options. */
import { InputError } from "../src/runtime/errors.js";
import { LAUNCHERS, type Launch, type LaunchOptions } from "./launch.js";
import { localLaunch } from "./local.js";
import { mpirunLaunch } from "./mpirun.js";
import { addressFor, addressOfInterface } from "./network.js";
import { isInAllocation, slurmLaunch } from "./slurm.js";
import { sshLaunch } from "./ssh.js";

const LAUNCHES = { local: localLaunch, ssh: sshLaunch, slurm: slurmLaunch, mpirun: mpirunLaunch };
/** The longest silence timeout is a day, which ZeroMQ's timers can still count in milliseconds. */
const LONGEST_SILENCE = 86400;

/** Returns the launcher that the options ask for, and refuses options that it has no use for. */
export function launcherOf(options: LaunchOptions): (typeof LAUNCHERS)[number] {
  const { hosts, nodes, launcher = hosts === undefined ? "local" : "ssh", bind = "auto", silenceTimeout = 1 } = options;
  const refuseIf = (isWrong: unknown, message: string) => {
    if (isWrong) throw new InputError(message);
  };
  refuseIf(!LAUNCHERS.includes(launcher), `launcher must be one of ${LAUNCHERS.join(", ")}, not "${launcher}"`);
  refuseIf(!["auto", "none"].includes(bind), `bind must be auto or none, not "${bind}"`);
  refuseIf(
    !(silenceTimeout >= 1 && silenceTimeout <= LONGEST_SILENCE),
    `--silence-timeout must be from 1 to ${LONGEST_SILENCE} seconds, not ${silenceTimeout}`,
  );
  refuseIf(nodes !== undefined && launcher !== "slurm", "--nodes needs --launcher slurm");
  refuseIf(
    nodes !== undefined && !(Number.isInteger(nodes) && nodes > 0),
    `nodes must be a whole number, 1 or more, not ${nodes}`,
  );
  const forClusters = { hosts, interface: options.interface, "launcher-option": options.launcherOptions?.[0] };
  for (const [name, value] of Object.entries(forClusters))
    refuseIf(value !== undefined && launcher === "local", `--${name} needs --launcher ssh, slurm or mpirun`);
  return launcher;
}

/** Whether the job must first wait in Slurm's queue. */
export const needsQueue = (options: LaunchOptions): boolean => launcherOf(options) === "slurm" && !isInAllocation();

export const planLaunch = (options: LaunchOptions): Launch => LAUNCHES[launcherOf(options)](options);

/** The address at which the coordinator is to listen; undefined if loopback reaches every rank. */
export async function coordinatorAddress({ hosts }: Launch, options: LaunchOptions): Promise<string | undefined> {
  return options.interface === undefined ? addressFor(hosts) : addressOfInterface(options.interface);
}
