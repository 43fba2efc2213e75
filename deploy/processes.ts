/** The processes that a launcher starts, from their start until the last is gone. */
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { killTree, processState, sendSignal } from "../src/runtime/system.js";
import type { Command } from "./launch.js";
import { startFailure } from "./shell.js";

/** A started process, as plain data by which another process can end it too. */
export interface Started {
  readonly pid: number;
  readonly isRank: boolean;
}

export interface ProcessEvents {
  onOutput(command: Command, line: string): void;
  /** `ending` is a phrase like "was killed by SIGKILL". */
  onFailure(command: Command, ending: string): void;
}

/** How long a launcher may take to end its ranks. */
const GRACE_MILLISECONDS = 4000;
const POLL_MILLISECONDS = 10;
/** What a launcher's children may still write is awaited for this long after its own end. */
const DRAIN_MILLISECONDS = 200;
/** The count of a failed launcher's last lines that its message quotes. */
const QUOTED_LINES = 6;

/** Says how a process ended, as a phrase that follows its name. */
export const endingOf = (status: number | null, signal: string | null): string =>
  signal ? `was killed by ${signal}` : `ended with status ${status}`;

/**
 * Ends processes. Ranks are killed outright. A launcher is first asked, so that it takes its ranks along; then its
 * group is killed.
 */
export async function endProcesses(processes: readonly Started[]): Promise<void> {
  for (const { pid, isRank } of processes) {
    if (isRank) killTree(pid);
    else sendSignal(pid, "SIGTERM");
    sendSignal(pid, "SIGCONT");
  }
  const isAlive = ({ pid }: Started) => !["gone", "Z"].includes(processState(pid));
  for (let waited = 0; waited < GRACE_MILLISECONDS && processes.some(isAlive); waited += POLL_MILLISECONDS)
    await setTimeout(POLL_MILLISECONDS);
  for (const { pid, isRank } of processes) if (!isRank) sendSignal(-pid, "SIGKILL");
}

/** A set of running commands, whose output and failures are passed to `events`. */
export class Processes {
  readonly ended: Promise<unknown>;
  private readonly running = new Set<Started>();

  constructor(commands: readonly Command[], events: ProcessEvents) {
    this.ended = Promise.all(commands.map((command) => this.start(command, events)));
  }

  get started(): Started[] {
    return [...this.running];
  }

  async kill(): Promise<void> {
    await endProcesses(this.started);
    await this.ended;
  }

  private start(command: Command, { onOutput, onFailure }: ProcessEvents): Promise<void> {
    const [program, ...args] = command.words;
    const isRank = command.rank !== undefined;
    // In a session of its own, a launcher does not see Ctrl-C, at which it would kill the ranks before their checkpoint.
    const child = spawn(program, args, {
      stdio: isRank ? ["ignore", "ignore", "inherit"] : "pipe",
      detached: !isRank,
      env: { ...process.env, ...command.env },
    });
    const entry = { pid: child.pid as number, isRank };
    const lines = [] as string[];
    if (child.pid !== undefined) this.running.add(entry);
    for (const input of [child.stdout, child.stderr].filter((stream) => stream !== null)) {
      createInterface({ input })
        .on("line", (line) => {
          if (/\w/.test(line)) lines.push(line.trim());
          onOutput(command, line);
        })
        .on("error", (error) => onFailure(command, `cannot be read from: ${error.message}`));
    }
    const closed = new Promise((resolve) => child.on("close", resolve));
    return new Promise((resolve) => {
      child.on("error", (error) => {
        onFailure(command, `failed: ${startFailure(program, error)}`);
        resolve();
      });
      child.on("exit", async (status, signal) => {
        this.running.delete(entry);
        await Promise.race([closed, setTimeout(DRAIN_MILLISECONDS)]);
        if (status !== 0) onFailure(command, endingOf(status, signal) + quoted(lines));
        for (const stream of child.stdio) stream?.destroy();
        resolve();
      });
    });
  }
}

/** Picks the output to quote in a failure. A rank's own message explains more than what its launcher adds. */
function quoted(lines: readonly string[]): string {
  const ours = lines.find((line) => line.startsWith("porolith: "))?.slice("porolith: ".length);
  return lines.length === 0 ? "" : `: ${ours ?? lines.slice(-QUOTED_LINES).join(" ")}`;
}
