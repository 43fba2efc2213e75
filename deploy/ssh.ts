/** The launcher that starts the ranks over ssh. */
import { spawnSync } from "node:child_process";
import { InputError } from "../src/runtime/errors.js";
import { packagePath } from "../src/runtime/util.js";
import { allocatedHosts, ranksThatFit, readHosts, shareOut } from "./hosts.js";
import { DEFAULT_SILENCE, type Launch, type LaunchOptions } from "./launch.js";
import { shellLine } from "./shell.js";

/**
 * Plans one connection for each host, since sshd refuses many at once. An agent there starts and ends the host's ranks.
 */
export function sshLaunch(options: LaunchOptions): Launch {
  const { threads = 1, launcherOptions = [], silenceTimeout = DEFAULT_SILENCE } = options;
  const hosts = options.hosts === undefined ? allocatedHosts() : readHosts(options.hosts);
  if (hosts.length === 0) throw new InputError("--launcher ssh needs --hosts FILE, with a line for each host");
  const { ranks = ranksThatFit(hosts, threads) } = options;
  const ranksByHost = shareOut(hosts, ranks, threads);
  // Of two settings ssh takes the first, so the user's win.
  const ssh = [
    "ssh",
    ...launcherOptions,
    "-T",
    "-o",
    "BatchMode=yes",
    "-o",
    `ConnectTimeout=${Math.ceil(silenceTimeout)}`,
  ];
  const agent = [process.execPath, packagePath("dist/deploy/ssh-agent.js")];
  return {
    ranks,
    threads,
    hosts: ranksByHost.map(({ name }) => realName(ssh, name)),
    commands: (connectionFile) =>
      ranksByHost.map(({ name, first, count }) => ({
        name: `ssh to ${name}, for ${count === 1 ? `rank ${first}` : `ranks ${first} to ${first + count - 1}`},`,
        words: [...ssh, name, shellLine(["exec", ...agent, connectionFile, String(first), String(count)])],
      })),
  };
}

/** Returns the host name behind `name`, which may be an alias in ssh's configuration. */
function realName([ssh, ...options]: readonly string[], name: string): string {
  const { stdout } = spawnSync(ssh, [...options, "-G", name], { encoding: "utf8" });
  return /^hostname (\S+)$/m.exec(stdout ?? "")?.[1] ?? name.replace(/.*@/, "");
}
