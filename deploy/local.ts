import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { packagePath, range } from "../src/util.js";

/** What a launcher tells the coordinator about the ranks that it started. */
export interface RankEvents {
  /** One line of a rank's log. */
  onLog(line: string): void;
  /** A rank has ended otherwise than by finishing; the message names it. */
  onDeath(message: string): void;
}

export interface LaunchedRanks {
  /** Resolves once every rank has ended and its log has been read. */
  readonly ended: Promise<unknown>;
  kill(): void;
}

/**
 * Most of a rank's JavaScript runs once, in set-up, and V8 would spend longer optimising it than running it. This waits
 * for code that is really hot. Later versions of Node have a cheaper compiler for the job, and no such option.
 */
const NODE_OPTIONS = process.versions.node.startsWith("20.") ? ["--interrupt-budget=1000000"] : [];

/** Whatever else a rank prints, or a line that its death cut short, still enters the log as JSON. */
function asLogLine(line: string, rank: number): string {
  return /^\{"level":.*\}$/.test(line) ? line : JSON.stringify({ level: 30, time: Date.now(), rank, msg: line });
}

/** Starts the ranks as processes of this machine. */
export function launchLocally(coordinatorAddress: string, ranks: number, events: RankEvents): LaunchedRanks {
  const children = range(ranks).map((rank) =>
    spawn(process.execPath, [...NODE_OPTIONS, packagePath("dist/rank/main.js"), coordinatorAddress, String(rank)], {
      stdio: ["pipe", "pipe", "inherit"],
    }),
  );
  const endings = children.map(
    (child, rank) =>
      new Promise<void>((resolve) => {
        child.on("error", (error) => {
          events.onDeath(`rank ${rank} could not be started: ${error.message}`);
          resolve();
        });
        child.on("close", (code, signal) => {
          if (code !== 0)
            events.onDeath(
              `rank ${rank} (process ${child.pid}) ${signal ? `was killed by ${signal}` : `ended with status ${code}`}`,
            );
          resolve();
        });
        if (child.stdout)
          createInterface({ input: child.stdout }).on("line", (line) => events.onLog(asLogLine(line, rank)));
      }),
  );
  return {
    ended: Promise.all(endings),
    kill: () => {
      for (const child of children) child.kill("SIGKILL");
    },
  };
}
