/** What the operating system says of this process and this machine. */
import { createHash } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { arch, cpus, hostname } from "node:os";

/** The text of one of Linux's files about itself; empty on other systems. */
export function systemFile(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/**
 * Returns this process's peak resident memory. Linux's `maxRSS` carries over the parent's peak through fork and exec,
 * so `VmHWM` is preferred.
 */
export function peakMemoryBytes(): number {
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(systemFile("/proc/self/status"))?.[1] ?? process.resourceUsage().maxRSS);
}

export function formatBytes(bytes: number): string {
  if (bytes < 10 * 2 ** 20) return `${Math.round(bytes / 2 ** 10)} KiB`;
  return bytes < 2 ** 30 ? `${Math.round(bytes / 2 ** 20)} MiB` : `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}

/** Returns a key that is equal for processes that share their cores and memory, whatever their host names. */
export function machineIdentity(): string {
  return systemFile("/proc/sys/kernel/random/boot_id").trim() || hostname();
}

/** Returns a key that is equal for processes that share their loopback interface. */
export function networkIdentity(): string {
  return machineIdentity() + (process.platform === "linux" ? readlinkSync("/proc/self/ns/net") : "");
}

/** Returns a key that is equal for processors that have the same instructions. */
export function processorIdentity(): string {
  const features = /^(?:flags|Features)\s*:(.*)$/m.exec(systemFile("/proc/cpuinfo"))?.[1] ?? cpus()[0]?.model ?? "";
  return `${arch()}-${createHash("sha256").update(features).digest("hex").slice(0, 12)}`;
}

/** Linux's letter for a process, such as T if it is stopped or Z if it has ended; elsewhere R for any that exists. */
export function processState(pid: number): string {
  try {
    process.kill(pid, 0);
  } catch {
    return "gone";
  }
  return /.*\) (\w)/s.exec(systemFile(`/proc/${pid}/stat`))?.[1] ?? "R";
}

/** Signals a process, or with a negative number a group, unless it has ended already. */
export function sendSignal(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended already.
  }
}

/** Returns the children of a process's main thread. The list is empty on systems other than Linux. */
export function childrenOf(pid: number): number[] {
  return (systemFile(`/proc/${pid}/task/${pid}/children`).match(/\d+/g) ?? []).map(Number);
}

/** Kills a process and all below it, such as a compiler and its passes. */
export function killTree(pid: number): void {
  const children = childrenOf(pid);
  sendSignal(pid, "SIGKILL");
  children.forEach(killTree);
}
