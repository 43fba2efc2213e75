/** How much memory this process may have, within the limits of its machine, its control groups and its shell. */
import { totalmem } from "node:os";
import { posix } from "node:path";
import { systemFile } from "./system.js";

/** A reader of Linux's files about itself, which gives "" for one that is missing. */
type SystemFiles = (path: string) => string;

/** The two versions of control groups: how a process's line begins, where they are mounted, and their names. */
const CGROUP_VERSIONS = [
  { line: /^0::(.*)$/m, root: "/sys/fs/cgroup", limit: "memory.max", usage: "memory.current", prefix: "" },
  {
    line: /^\d+:(?:\w+,)*memory(?:,\w+)*:(.*)$/m,
    root: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    prefix: "total_",
  },
];

/** The number after a label at the start of a line, or NaN. */
const numberAfter = (label: string, text: string) => Number(new RegExp(`^${label}:?\\s+(\\d+)`, "m").exec(text)?.[1]);

/**
 * Returns the limits of this process's control groups and all above them, since Slurm sets its own on the whole job.
 */
function cgroupLimits(read: SystemFiles): { limit: number; used: number }[] {
  const limits = [];
  for (const { line, root, prefix, ...files } of CGROUP_VERSIONS) {
    const names = line.exec(read("/proc/self/cgroup"))?.[1].split("/") ?? [];
    for (let depth = names.length; depth > 0; depth--) {
      const inGroup = (file: string) => read(posix.join(root, ...names.slice(0, depth), file));
      const limit = Number.parseInt(inGroup(files.limit), 10);
      if (Number.isNaN(limit)) continue;
      // Cached files count as used, but the kernel reclaims them on demand.
      const statistics = inGroup("memory.stat");
      const cached = (list: string) => numberAfter(`${prefix}${list}_file`, statistics) || 0;
      limits.push({ limit, used: Number(inGroup(files.usage)) - cached("active") - cached("inactive") });
    }
  }
  return limits;
}

/** The memory of this machine, or of the container or job that this process is confined to. */
export function machineMemoryBytes(read: SystemFiles = systemFile): number {
  const limits = cgroupLimits(read).map(({ limit }) => limit);
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, ...limits);
}

/** The bytes that this process can still take, without swapping. */
export function freeMemoryBytes(read: SystemFiles = systemFile): number {
  const addressSpace = numberAfter("Max address space", read("/proc/self/limits"));
  const bounds = [
    machineMemoryBytes(read) - process.memoryUsage.rss(),
    1024 * numberAfter("MemAvailable", read("/proc/meminfo")),
    addressSpace - 1024 * numberAfter("VmSize", read("/proc/self/status")),
    ...cgroupLimits(read).map(({ limit, used }) => limit - used),
  ];
  return Math.max(0, Math.min(...bounds.filter((bytes) => !Number.isNaN(bytes))));
}
