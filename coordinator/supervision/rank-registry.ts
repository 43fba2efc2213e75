/** The ranks of a job: who has come, who has finished, and who is to blame if one is lost. */
import { hostname } from "node:os";
import type { ServerDuplexStream } from "@grpc/grpc-js";
import { pack, unpack } from "msgpackr";
import type { Command } from "../../deploy/launch.js";
import { chunksOf } from "../../proto/chunks.js";
import type { Assignment } from "../../proto/generated/porolith/Assignment.js";
import type { Report__Output } from "../../proto/generated/porolith/Report.js";
import type { FinalReport, RankPlacement, Registration } from "../../proto/payloads.js";
import type { Sockets } from "../../src/comm/sockets.js";
import { rootsOf } from "../../src/comm/tree-allreduce.js";
import { errorWithExitCode, SystemError } from "../../src/runtime/errors.js";
import { deferred, range } from "../../src/runtime/util.js";
import { Watchdog } from "../../src/runtime/watchdog.js";

export type Attendance = ServerDuplexStream<Report__Output, Assignment>;

/** One loss shows in several ways, within moments. The message comes from the witness that is first in this list. */
const WITNESSES = [
  "the rank itself",
  "its parent",
  "its connection",
  "its launcher",
  "heartbeats",
  "a neighbour",
] as const;
const HEARING_MILLISECONDS = 300;
/** Beyond the time for silence: starting Node from a busy file system can be slow. */
const STARTING_SECONDS = 30;

export class RankRegistry {
  private readonly members = new Map<number, Registration & { stream: Attendance; report?: FinalReport }>();
  private readonly assembly = deferred<Registration[]>();
  private readonly completion = deferred<FinalReport[]>();
  private readonly starting: Watchdog;
  private finishedCount = 0;
  private blame?: { readonly witness: number; readonly message: string };
  private isOver = false;
  /** Both reject at the first failure. */
  readonly assembled = this.assembly.promise;
  readonly finished = this.completion.promise;

  constructor(
    private readonly size: number,
    private readonly sockets: Sockets,
    private readonly silence: number,
    private readonly onLog: (line: string) => void,
    private readonly onSignal: (signal: NodeJS.Signals, receiver: string) => void,
  ) {
    const seconds = silence + STARTING_SECONDS;
    this.starting = new Watchdog(seconds, () =>
      this.suspect("heartbeats", `${this.absent()} did not start within ${seconds} s`),
    );
  }

  readonly fail = (error: unknown): void => {
    this.close();
    this.assembly.reject(error);
    this.completion.reject(error);
  };

  /** Whatever goes wrong in `work` ends the job. */
  guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  attend(stream: Attendance): void {
    let rank: number | undefined;
    stream.on("data", (report: Report__Output) =>
      this.guarded(() => {
        if (rank === undefined) rank = this.register(unpack(report.registration as Buffer), stream);
        else this.take(rank, report);
      }),
    );
    stream.on("error", (error) => this.streamFailed(error));
    stream.on("cancelled", () => {
      if (rank === undefined) return;
      // While ranks are missing, it is likelier that the launcher has given up on all of them.
      if (this.members.size === this.size) this.suspect("its connection", `${this.nameOf(rank)} has died`);
      else this.suspect("heartbeats", `${this.nameOf(rank)} has ended before ${this.absent()} had started`);
    });
  }

  assign(seats: readonly RankPlacement[], briefing: Uint8Array): void {
    const roots = rootsOf(this.size);
    for (const [rank, { stream }] of this.members) {
      if (roots.includes(rank)) for (const chunk of chunksOf(briefing)) stream.write({ briefing: chunk });
      stream.write({ seat: pack(seats[rank]) });
    }
  }

  streamFailed(error: Error): void {
    this.suspect("its connection", `a stream from a rank to the coordinator broke: ${error.message}`);
  }

  processFailed({ name, rank }: Command, ending: string): void {
    if (rank === undefined) this.suspect("its launcher", `${name} ${ending}`);
    else
      this.suspect(
        "its parent",
        `${this.members.has(rank) ? this.nameOf(rank) : `${name} on ${hostname()}`} ${ending}`,
      );
  }

  /** A line of a launcher's output, which may hold the last words of a rank that could not reach the coordinator. */
  hear(line: string): void {
    const lastWords = /porolith: (rank \d+ on \S+ stops: .*)/.exec(line)?.[1];
    if (lastWords) this.suspect("the rank itself", lastWords);
  }

  close(): void {
    this.isOver = true;
    this.starting.end();
  }

  private register(registration: Registration, stream: Attendance): number {
    const { rank, host, address } = registration;
    if (!(rank < this.size) || this.members.has(rank))
      throw new SystemError(`the launcher has started a rank ${rank} on ${host} that is one too many`);
    this.members.set(rank, { ...registration, stream });
    this.sockets.connect(address, () =>
      this.suspect("heartbeats", `${this.nameOf(rank)} is frozen or cut off: it has been silent for ${this.silence} s`),
    );
    this.starting.renew();
    if (this.members.size === this.size) {
      this.starting.end();
      this.assembly.resolve(this.inOrder());
    }
    return rank;
  }

  private take(rank: number, { logLine, signal, lost, failure, finished }: Report__Output): void {
    const name = this.nameOf(rank);
    if (logLine !== undefined) this.onLog(logLine);
    if (signal !== undefined) this.onSignal(signal as NodeJS.Signals, name);
    if (lost !== undefined)
      this.suspect(
        "a neighbour",
        `${this.nameOf(lost)} is frozen or cut off: ${name} has not reached it for ${this.silence} s`,
      );
    if (failure) {
      const { exitCode, message } = failure;
      throw errorWithExitCode(exitCode, exitCode === SystemError.exitCode ? `${name} failed: ${message}` : message);
    }
    if (finished === undefined) return;
    Object.assign(this.members.get(rank) ?? {}, { report: unpack(finished) });
    if (++this.finishedCount < this.size) return;
    this.close();
    for (const { stream } of this.members.values()) stream.end();
    this.completion.resolve(this.inOrder().map(({ report }) => report as FinalReport));
  }

  private suspect(by: (typeof WITNESSES)[number], message: string): void {
    if (this.isOver) return;
    const witness = WITNESSES.indexOf(by);
    if (!this.blame)
      setTimeout(
        () => this.fail(new SystemError(`${this.blame?.message}; all other processes were stopped`)),
        HEARING_MILLISECONDS,
      );
    if (!this.blame || witness < this.blame.witness) this.blame = { witness, message };
  }

  private inOrder() {
    return [...this.members.values()].sort((a, b) => a.rank - b.rank);
  }

  private nameOf(rank: number): string {
    const { host, pid } = this.members.get(rank) ?? {};
    return `rank ${rank} on ${host} (process ${pid})`;
  }

  private absent(): string {
    const ranks = range(this.size).filter((rank) => !this.members.has(rank));
    return ranks.length === 1
      ? `rank ${ranks[0]}`
      : `ranks ${ranks.slice(0, 8).join(", ")}${ranks.length > 8 ? " and more" : ""}`;
  }
}
