/** The hosts of a job: from the user's file, or from the scheduler's allocation. */

import { readTextBytes } from "../src/io/text.js";
import { InputError } from "../src/runtime/errors.js";
import { range, sum } from "../src/runtime/util.js";
import { outputOf } from "./shell.js";

export interface Host {
  /** The name as ssh takes it, so perhaps with `user@`. */
  readonly name: string;
  /** The cores that the job may use there. */
  readonly slots: number;
}

const MAX_FILE_BYTES = 2 ** 22;
const MAX_SLOTS = 4096;
/**
 * A line of a host file has the name, then `slots=N`, `:N` or N. The name cannot start with a dash, which ssh would
 * take for an option.
 */
const LINE =
  /^((?:\w[\w.-]*@)?\w[\w.-]*)(?:(?:\s*[:,;]\s*|\s+(?:(?:slots|cpus?)\s*=\s*)?)(\d+))?(?:\s+max[_-]slots\s*=\s*\d+)?$/i;

/** A host that is named again gains slots, as in the node files of PBS. */
function merged(hosts: readonly Host[]): Host[] {
  const slots = new Map<string, number>();
  for (const host of hosts) slots.set(host.name, (slots.get(host.name) ?? 0) + host.slots);
  return [...slots].map(([name, slots]) => ({ name, slots }));
}

export function readHosts(path: string): Host[] {
  const lines = readTextBytes(path, MAX_FILE_BYTES)
    .toString()
    .split(/\r\n?|\n/);
  const hosts = lines.flatMap((line, i) => {
    const text = line.replace(/#.*/, "").trim();
    if (text === "") return [];
    const [, name, slots = "1"] = LINE.exec(text) ?? [];
    const fail = (cause: string) => new InputError(`${path}:${i + 1}: ${cause}, in "${text.slice(0, 80)}"`);
    if (name === undefined) throw fail("expected a host's name, and then perhaps slots=N");
    if (Number(slots) < 1 || Number(slots) > MAX_SLOTS) throw fail(`slots must be from 1 to ${MAX_SLOTS}`);
    return [{ name, slots: Number(slots) }];
  });
  if (hosts.length === 0) throw new InputError(`${path} names no host`);
  return merged(hosts);
}

/** Returns the hosts that PBS, LSF or Slurm has given to the job that this process runs in; none outside a job. */
export function allocatedHosts(env = process.env): Host[] {
  if (env.PBS_NODEFILE) return readHosts(env.PBS_NODEFILE);
  if (env.LSB_MCPU_HOSTS)
    return merged(
      [...env.LSB_MCPU_HOSTS.matchAll(/(\S+)\s+(\d+)/g)].map(([, name, slots]) => ({ name, slots: Number(slots) })),
    );
  return slurmHosts(env);
}

export function slurmHosts({ SLURM_JOB_NODELIST: nodes, SLURM_JOB_CPUS_PER_NODE: cpus = "" } = process.env): Host[] {
  if (!nodes) return [];
  // Slurm writes the counts of CPUs as in "64(x3),32".
  const slots = [...cpus.matchAll(/(\d+)(?:\(x(\d+)\))?/g)].flatMap(([, count, times = "1"]) =>
    range(Number(times)).map(() => Number(count)),
  );
  const names = outputOf(["scontrol", "show", "hostnames", nodes]).trim().split(/\s+/);
  return names.map((name, i) => ({ name, slots: slots[i] ?? 1 }));
}

/** Counts the ranks that can have a slot for each of their threads. The result is at least 1. */
export function ranksThatFit(hosts: readonly Host[], threads: number): number {
  return Math.max(1, sum(hosts.map(({ slots }) => Math.floor(slots / threads))));
}

/**
 * Gives each host a run of consecutive ranks, in proportion to the ranks that fit on it. Hosts that get none are left
 * out.
 */
export function shareOut(hosts: readonly Host[], ranks: number, threads: number) {
  const fits = hosts.map(({ slots }) => Math.floor(slots / threads));
  const weights = sum(fits) > 0 ? fits : hosts.map(({ slots }) => slots);
  const bound = (host: number) => Math.ceil((ranks * sum(weights.slice(0, host))) / sum(weights));
  return hosts
    .map(({ name }, i) => ({ name, first: bound(i), count: bound(i + 1) - bound(i) }))
    .filter(({ count }) => count > 0);
}
