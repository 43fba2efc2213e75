/** A rank's side of checkpoints: it restores its vectors from one, and writes its piece of each new one. */
import { pack } from "msgpackr";
import type { Job, PieceReport } from "../proto/payloads.js";
import { precisionOf, type Reals } from "../src/kernel/memory.js";
import type { LocalProblem } from "../src/models/model.js";
import type { Context } from "../src/solve/context.js";
import type { Stepper } from "./stepper.js";

/** A checkpointer keeps a rank able to save the last solved step, even in the middle of the next. */
export class Checkpointer {
  private savedStep: number;
  /** The vectors as that step left them. */
  private state: readonly Reals[] = [];

  constructor(
    private readonly job: Job,
    private readonly local: LocalProblem,
    private readonly stepper: Stepper,
    private readonly context: Context,
  ) {
    this.savedStep = job.saved.step;
  }

  /** Reads the state from the job's checkpoint, if the job is a resumed one. */
  restore(): void {
    const { saved, out } = this.job;
    if (saved.step === 0) return;
    const { simulation, solver } = this.local;
    // A checkpoint of version 1 has one memory vector at most, and the model rebuilds the others.
    const missingMemories = Math.max(0, (simulation.memory?.length ?? 0) - (saved.memories ?? 1));
    const unknowns = this.unknowns.slice(0, this.unknowns.length - missingMemories);
    this.local.readState(out, saved, [...unknowns, ...solver.blankGuessBasis(saved.vectors.length - unknowns.length)]);
    simulation.tau = saved.clock.tau;
    if (missingMemories > 0) simulation.completeMemory?.(saved.clock.time);
  }

  /** Notes the vectors of a step that has just been solved. */
  afterStep(): void {
    this.state = [...this.unknowns, ...this.local.solver.guessBasis];
  }

  /** Replaces x in the state by a copy, since the next step is about to change it. */
  beforeStep(): void {
    if (this.isNeeded) this.state = this.state.with(0, this.stepper.keepStart());
  }

  /**
   * Writes this rank's piece. All ranks must call it, and it returns once the coordinator has committed the checkpoint.
   */
  async save(): Promise<void> {
    if (!this.isNeeded) return;
    const { clock } = this.stepper;
    const { state } = this;
    await this.context.clock.timeAsync("output", () => {
      const { piece, arrays } = this.local.writeState(this.job.out, clock.step, state);
      const memories = this.local.simulation.memory?.length ?? 0;
      const vectors = state.map(precisionOf);
      const report: PieceReport = {
        step: clock.step,
        clock,
        arrays,
        vectors,
        piece,
        ...(memories > 1 && { memories }),
      };
      return this.context.comm.callCoordinator("checkpoint", pack(report));
    });
    this.savedStep = clock.step;
  }

  /** The vectors that a checkpoint stores before the initial-guess basis, in their stored order. */
  private get unknowns(): Reals[] {
    const { earlier } = this.stepper;
    const { x, memory = [] } = this.local.simulation;
    return [x, ...(earlier ? [earlier] : []), ...memory];
  }

  private get isNeeded(): boolean {
    return this.job.problem.output.checkpointEvery !== 0 && this.savedStep < this.stepper.clock.step;
  }
}
