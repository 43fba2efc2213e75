/** The local launcher, which starts the ranks on this host. */
import { range } from "../src/runtime/util.js";
import { type Command, type Launch, type LaunchOptions, rankWords } from "./launch.js";

/** Returns the commands of `count` consecutive ranks, from `first` on. */
export function localCommands(connectionFile: string, first: number, count: number): Command[] {
  return range(count).map((i) => ({
    name: `rank ${first + i}`,
    words: rankWords(connectionFile, first + i),
    rank: first + i,
  }));
}

/** Plans the ranks as children of the coordinator. */
export function localLaunch({ ranks = 1, threads = 1 }: LaunchOptions): Launch {
  return { ranks, threads, hosts: [], commands: (connectionFile) => localCommands(connectionFile, 0, ranks) };
}
