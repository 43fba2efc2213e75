/** The control of a run: it records the ranks' steps, and decides when they write a checkpoint and when they stop. */
import { unpack } from "msgpackr";
import type { Logger } from "pino";
import type { PieceReport, Progress, StepReport } from "../../proto/payloads.js";
import type { Problem } from "../../src/case/problem.js";
import type { Service, Services } from "../../src/comm/communicator.js";
import { PorolithError, SystemError } from "../../src/runtime/errors.js";
import { exitCodeOf, stopSeconds } from "../../src/runtime/signals.js";
import { deferred } from "../../src/runtime/util.js";
import { Watchdog } from "../../src/runtime/watchdog.js";
import type { Checkpoints } from "../results/checkpoints.js";
import type { Results } from "../results/results.js";
import { type Milestone, StepTimes } from "./step-times.js";

/** The wall time between checkpoints, unless the case sets `output.checkpointEvery`. */
const CHECKPOINT_MILLISECONDS = 10 * 60e3;
/** The time to wait, after a rank reports a signal, for the command to report the same one. */
const SIGNAL_DELAY_MILLISECONDS = 300;

export class RunControl {
  private readonly halt = deferred<never>();
  /** This rejects once a stop has been asked for and nothing is left to save. */
  readonly stopped = this.halt.promise;
  private request?: { readonly signal: NodeJS.Signals; readonly receiver?: string };
  private savedAt = performance.now();
  private readonly stepTimes = new StepTimes();
  /** This runs from a request to stop until the ranks begin their checkpoint, which then takes as long as it needs. */
  private deadline?: Watchdog;
  private isSaving = false;

  constructor(
    private readonly problem: Problem,
    private readonly results: Results,
    private readonly checkpoints: Checkpoints,
    private readonly log: Logger,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  /** The services that the ranks call at each milestone. The answer is one byte: 1 asks for a checkpoint. */
  get services(): Services {
    const answering =
      (milestone: Milestone, take: (parts: readonly Uint8Array[]) => boolean): Service =>
      async (parts) => {
        this.stepTimes.record(milestone);
        this.isSaving = take(parts);
        if (this.isSaving) this.deadline?.end();
        return Array(parts.length).fill(Uint8Array.of(Number(this.isSaving)));
      };
    return {
      // A long set-up cannot break off for a checkpoint, so one is written before it.
      "set-up": answering("set-up", () => this.isUrgent || (this.hasUnsaved && this.stepTimes.hasLongSetUp)),
      iteration: answering("iteration", ([part]) => this.takeIteration(unpack(part))),
      step: answering("step", ([part]) => this.takeStep(unpack(part))),
      checkpoint: answering("checkpoint", (parts) => this.takeCheckpoint(parts.map((part) => unpack(part)))),
    };
  }

  /** Asks the run to save its work and stop. `receiver` names the rank that got the signal, if the command did not. */
  stop(signal: NodeJS.Signals, receiver?: string): void {
    if (!this.request || (this.request.receiver && !receiver)) this.request = { signal, receiver };
    if (this.hasUnsaved) {
      if (!this.isSaving)
        this.deadline ??= new Watchdog(stopSeconds(signal) + this.stepTimes.typicalSeconds, () => this.end());
      return;
    }
    // A signal to the whole group may be heard of from a rank first.
    if (receiver) setTimeout(() => this.hasUnsaved || this.end(), SIGNAL_DELAY_MILLISECONDS).unref();
    else this.end();
  }

  private takeIteration(progress: Progress): boolean {
    this.log.info({ progress }, "iteration");
    this.onProgress?.(progress);
    return this.isUrgent;
  }

  private takeStep(report: StepReport): boolean {
    this.results.recordStep(report);
    const isDue = report.isLast || this.results.steps.length % (this.problem.output.checkpointEvery ?? Infinity) === 0;
    return this.hasUnsaved && (isDue || this.isUrgent || this.stepTimes.hasLongSilence);
  }

  private takeCheckpoint(reports: readonly PieceReport[]): boolean {
    this.checkpoints.commit(reports);
    this.savedAt = performance.now();
    this.log.info({ step: reports[0].step }, "checkpoint");
    if (this.request) this.end();
    return false;
  }

  private get hasUnsaved(): boolean {
    return this.problem.output.checkpointEvery !== 0 && this.results.steps.length > this.checkpoints.step;
  }

  /** Whether a checkpoint is wanted at once: a stop is requested, or the last one is too old. */
  private get isUrgent(): boolean {
    const isByClock = this.problem.output.checkpointEvery === undefined;
    const isLate = isByClock && performance.now() - this.savedAt > CHECKPOINT_MILLISECONDS;
    return this.hasUnsaved && (isLate || this.request !== undefined);
  }

  private end(): void {
    const { signal = "SIGINT", receiver } = this.request ?? {};
    const { step } = this.checkpoints;
    const { time, output } = this.problem;
    const advice = output.checkpointEvery === 0 ? "" : `; --resume goes on from step ${step}`;
    const total = time.steps.kind === "equal" ? ` of ${time.steps.count}` : "";
    const state = `after step ${this.results.steps.length}${total}${advice}`;
    // One rank that is told to end is a fault; but Slurm may send its warning to the ranks alone.
    if (receiver && signal !== "SIGUSR1")
      this.halt.reject(new SystemError(`${receiver} got ${signal}, so the run stopped ${state}`));
    else this.halt.reject(new PorolithError(`stopped by ${signal} ${state}`, exitCodeOf(signal)));
  }
}
