import { readdirSync, readFileSync, readlinkSync } from "node:fs";

/** The endpoints on which a process listens, from Linux's own tables. */
export function listenersOf(pid) {
  const inodes = readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return /^socket:\[(\d+)\]$/.exec(readlinkSync(`/proc/${pid}/fd/${fd}`))?.[1] ?? [];
    } catch {
      return [];
    }
  });
  const rows = (table) =>
    readFileSync(`/proc/${pid}/net/${table}`, "utf8")
      .split("\n")
      .map((line) => line.trim().split(/\s+/));
  const tcp = ["tcp", "tcp6"]
    .flatMap(rows)
    .filter((row) => row[3] === "0A" && inodes.includes(row[9]))
    .map(([, local]) => local.split(":"))
    .map(([ip, port]) => `tcp://${Buffer.from(ip, "hex").reverse().join(".")}:${Number.parseInt(port, 16)}`);
  const unix = rows("unix").filter((row) => row[3] === "00010000" && inodes.includes(row[6]));
  return [...tcp, ...unix.map((row) => `ipc://${row[7]}`)];
}
