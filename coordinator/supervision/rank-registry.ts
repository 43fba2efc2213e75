/** The registry of a job's ranks: which have registered, which have finished, and what caused the loss of one. */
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

/** The stream that a rank keeps open to the coordinator for as long as it lives. */
export type SupervisionStream = ServerDuplexStream<Report__Output, Assignment>;

/** One loss is reported by several sources within moments. The message is that of the first in this list. */
const FAILURE_SOURCES = [
  "the rank itself",
  "its parent",
  "its connection",
  "its launcher",
  "heartbeats",
  "a neighbour",
] as const;
/** The time after the first report of a failure in which a better one may replace it. */
const DIAGNOSIS_MILLISECONDS = 300;
/** The time that a rank may take to start, beyond the silence timeout: Node loads slowly from a busy file system. */
const STARTING_SECONDS = 30;

/** The coordinator's record of its ranks. `silence` is the silence timeout, in seconds. */
export class RankRegistry {
  private readonly members = new Map<number, Registration & { stream: SupervisionStream; report?: FinalReport }>();
  private readonly registering = deferred<Registration[]>();
  private readonly completion = deferred<FinalReport[]>();
  private readonly starting: Watchdog;
  private finishedCount = 0;
  private diagnosis?: { readonly priority: number; readonly message: string };
  private isOver = false;
  /** This resolves once all ranks have registered, and rejects at the first failure. */
  readonly registered = this.registering.promise;
  /** This resolves once all ranks have finished, and rejects at the first failure. */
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
      this.reportFailure("heartbeats", `${this.missingRanks()} did not start within ${seconds} s`),
    );
  }

  readonly fail = (error: unknown): void => {
    this.close();
    this.registering.reject(error);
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

  /** Listens to a new stream, whose first message is a rank's registration. */
  attend(stream: SupervisionStream): void {
    let rank: number | undefined;
    stream.on("data", (report: Report__Output) =>
      this.guarded(() => {
        if (rank === undefined) rank = this.register(unpack(report.registration as Buffer), stream);
        else this.onReport(rank, report);
      }),
    );
    stream.on("error", (error) => this.streamFailed(error));
    stream.on("cancelled", () => {
      if (rank === undefined) return;
      // While ranks are missing, it is likelier that the launcher has given up on all of them.
      if (this.members.size === this.size) this.reportFailure("its connection", `${this.nameOf(rank)} has died`);
      else this.reportFailure("heartbeats", `${this.nameOf(rank)} has ended before ${this.missingRanks()} had started`);
    });
  }

  /** Sends each rank its placement, and the root of each tree the packed job specification. */
  assign(placements: readonly RankPlacement[], specification: Uint8Array): void {
    const roots = rootsOf(this.size);
    for (const [rank, { stream }] of this.members) {
      if (roots.includes(rank)) for (const chunk of chunksOf(specification)) stream.write({ briefing: chunk });
      stream.write({ seat: pack(placements[rank]) });
    }
  }

  streamFailed(error: Error): void {
    this.reportFailure("its connection", `a stream from a rank to the coordinator broke: ${error.message}`);
  }

  processFailed({ name, rank }: Command, ending: string): void {
    if (rank === undefined) this.reportFailure("its launcher", `${name} ${ending}`);
    else
      this.reportFailure(
        "its parent",
        `${this.members.has(rank) ? this.nameOf(rank) : `${name} on ${hostname()}`} ${ending}`,
      );
  }

  /** Looks in a line of a launcher's output for the last message of a rank that could not reach the coordinator. */
  scanLauncherOutput(line: string): void {
    const cause = /porolith: (rank \d+ on \S+ stops: .*)/.exec(line)?.[1];
    if (cause) this.reportFailure("the rank itself", cause);
  }

  close(): void {
    this.isOver = true;
    this.starting.end();
  }

  private register(registration: Registration, stream: SupervisionStream): number {
    const { rank, host, address } = registration;
    if (!(rank < this.size) || this.members.has(rank))
      throw new SystemError(`the launcher has started a rank ${rank} on ${host} that is one too many`);
    this.members.set(rank, { ...registration, stream });
    this.sockets.connect(address, () =>
      this.reportFailure(
        "heartbeats",
        `${this.nameOf(rank)} is frozen or cut off: it has been silent for ${this.silence} s`,
      ),
    );
    this.starting.renew();
    if (this.members.size === this.size) {
      this.starting.end();
      this.registering.resolve(this.inOrder());
    }
    return rank;
  }

  private onReport(rank: number, { logLine, signal, lost, failure, finished }: Report__Output): void {
    const name = this.nameOf(rank);
    if (logLine !== undefined) this.onLog(logLine);
    if (signal !== undefined) this.onSignal(signal as NodeJS.Signals, name);
    if (lost !== undefined)
      this.reportFailure(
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

  /** Notes a failure. The job ends shortly after the first, with the message of the best source by then. */
  private reportFailure(source: (typeof FAILURE_SOURCES)[number], message: string): void {
    if (this.isOver) return;
    const priority = FAILURE_SOURCES.indexOf(source);
    if (!this.diagnosis)
      setTimeout(
        () => this.fail(new SystemError(`${this.diagnosis?.message}; all other processes were stopped`)),
        DIAGNOSIS_MILLISECONDS,
      );
    if (!this.diagnosis || priority < this.diagnosis.priority) this.diagnosis = { priority, message };
  }

  private inOrder() {
    return [...this.members.values()].sort((a, b) => a.rank - b.rank);
  }

  private nameOf(rank: number): string {
    const { host, pid } = this.members.get(rank) ?? {};
    return `rank ${rank} on ${host} (process ${pid})`;
  }

  private missingRanks(): string {
    const ranks = range(this.size).filter((rank) => !this.members.has(rank));
    return ranks.length === 1
      ? `rank ${ranks[0]}`
      : `ranks ${ranks.slice(0, 8).join(", ")}${ranks.length > 8 ? " and more" : ""}`;
  }
}
