/** The binding of ranks to cores. */
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { setAffinity } from "../src/runtime/libc.js";
import { systemFile } from "../src/runtime/system.js";
import { memo, range } from "../src/runtime/util.js";

type Cores = readonly (readonly number[])[];

/** The cores that this process may use, each as a list of its hardware threads, socket by socket. */
export function allowedCores(): Cores {
  const list =
    /^Cpus_allowed_list:\s*(\S+)/m.exec(systemFile("/proc/self/status"))?.[1] ?? `0-${availableParallelism() - 1}`;
  const cpus = list.split(",").flatMap((span) => {
    const [first, last = first] = span.split("-").map(Number);
    return range(last - first + 1).map((i) => first + i);
  });
  const topology = (cpu: number, name: string) => systemFile(`/sys/devices/system/cpu/cpu${cpu}/topology/${name}`);
  const cores = new Map<string, number[]>();
  for (const cpu of cpus) memo(cores, topology(cpu, "thread_siblings_list") || String(cpu), () => []).push(cpu);
  const socketOf = ([cpu]: number[]) => Number(topology(cpu, "physical_package_id"));
  return [...cores.values()].sort((a, b) => socketOf(a) - socketOf(b));
}

/**
 * Divides `cores` among the ranks that share them, in runs of neighbours, so that a rank's threads stay by their caches
 * and memory. It returns undefined, for no binding, if the ranks would fill no more than half, since other jobs may be
 * there too, or if they do not fit.
 */
export function shareCores(cores: Cores, ranks: number, threads: number): number[][] | undefined {
  const needed = ranks * threads;
  const units = needed <= cores.length ? cores : cores.flat().map((cpu) => [cpu]);
  if (ranks === 1 || 2 * needed <= cores.length || needed > units.length) return undefined;
  const bound = (rank: number) => Math.floor((rank * units.length) / ranks);
  return range(ranks).map((rank) => units.slice(bound(rank), bound(rank + 1)).flat());
}

/** Binds every thread of this process, and so those that it starts later. */
export function bindTo(cpus: readonly number[]): void {
  if (!setAffinity) return;
  const mask = new Uint8Array(8 * Math.ceil((Math.max(...cpus) + 1) / 64));
  for (const cpu of cpus) mask[cpu >> 3] |= 1 << (cpu & 7);
  for (const thread of readdirSync("/proc/self/task")) setAffinity(Number(thread), mask.length, mask);
}
