import { pack } from "msgpackr";
import type { Job, PieceReport } from "../proto/payloads.js";
import { precisionOf, type Reals } from "../src/kernel/memory.js";
import type { LocalProblem } from "../src/models/model.js";
import type { Context } from "../src/solve/context.js";
import type { Stepper } from "./stepper.js";

/** Keeps a rank able to save the last step that is solved, even in the middle of the next. */
export class Checkpointer {
  private savedStep: number;
  /** The vectors as that step left them. */
  private state: readonly Reals[] = [];

  constructor(
    private readonly job: Job,
    private readonly share: LocalProblem,
    private readonly stepper: Stepper,
    private readonly context: Context,
  ) {
    this.savedStep = job.saved.step;
  }

  /** If the job resumes. */
  restore(): void {
    const { saved, out } = this.job;
    if (saved.step === 0) return;
    const { simulation, solver } = this.share;
    const lacking = Math.max(0, (simulation.memory?.length ?? 0) - (saved.memories ?? 1));
    const unknowns = this.unknowns.slice(0, this.unknowns.length - lacking);
    this.share.readState(out, saved, [...unknowns, ...solver.blankGuessBasis(saved.vectors.length - unknowns.length)]);
    simulation.tau = saved.clock.tau;
    if (lacking > 0) simulation.completeMemory?.(saved.clock.time);
  }

  /** A step is solved. */
  advance(): void {
    this.state = [...this.unknowns, ...this.share.solver.guessBasis];
  }

  /** The next step is about to change x. */
  holdOn(): void {
    if (this.isNeeded) this.state = this.state.with(0, this.stepper.keepStart());
  }

  /** Collective. Returns once the coordinator has committed the checkpoint. */
  async save(): Promise<void> {
    if (!this.isNeeded) return;
    const { clock } = this.stepper;
    const { state } = this;
    await this.context.clock.timeAsync("output", () => {
      const { piece, arrays } = this.share.writeState(this.job.out, clock.step, state);
      const { length: memories = 0 } = this.share.simulation.memory ?? [];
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

  private get unknowns(): Reals[] {
    const { earlier } = this.stepper;
    const { x, memory = [] } = this.share.simulation;
    return [x, ...(earlier ? [earlier] : []), ...memory];
  }

  private get isNeeded(): boolean {
    return this.job.problem.output.checkpointEvery !== 0 && this.savedStep < this.stepper.clock.step;
  }
}
