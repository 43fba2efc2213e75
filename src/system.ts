/** What the operating system says of this process and this machine. */
import { readFileSync } from "node:fs";
import { totalmem } from "node:os";

/** Linux's `maxRSS` carries over the parent's peak through fork and exec, so its own record comes first. */
export function peakMemoryBytes(): number {
  const status = process.platform === "linux" ? readFileSync("/proc/self/status", "utf8") : "";
  return 1024 * Number(/^VmHWM:\s*(\d+)/m.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}

/** The memory of this machine, or of the container that this process is confined to. */
export function machineMemoryBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export function formatBytes(bytes: number): string {
  return bytes < 2 ** 30 ? `${Math.round(bytes / 2 ** 20)} MiB` : `${(bytes / 2 ** 30).toFixed(1)} GiB`;
}
