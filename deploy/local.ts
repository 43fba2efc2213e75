import { range } from "../src/runtime/util.js";
import { type Command, type Launch, type LaunchOptions, rankWords } from "./launch.js";

export function localCommands(ticket: string, first: number, count: number): Command[] {
  return range(count).map((i) => ({ name: `rank ${first + i}`, words: rankWords(ticket, first + i), rank: first + i }));
}

/** Ranks as children of the coordinator. */
export function localLaunch({ ranks = 1, threads = 1 }: LaunchOptions): Launch {
  return { ranks, threads, hosts: [], commands: (ticket) => localCommands(ticket, 0, ranks) };
}
