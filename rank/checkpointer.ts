import { pack } from "msgpackr";
import type { Job, PieceReport } from "../proto/payloads.js";
import { readState, writeState } from "../src/io/state-files.js";
import { allocate, precisionOf, type Reals } from "../src/kernel/memory.js";
import type { Context } from "../src/solve/context.js";
import type { GridSolver } from "../src/solve/grid-solver.js";

/** Keeps a rank able to save the last step that is solved, even in the middle of the next. */
export class Checkpointer {
  private solvedStep: number;
  private savedStep: number;
  /** The unknowns and hints as that step left them. */
  private state: readonly Reals[] = [];
  private copy?: Float64Array;

  /** Restores `x` and the solver's hints, if the job resumes. */
  constructor(
    private readonly job: Job,
    private readonly x: Float64Array,
    private readonly arrays: number,
    private readonly solver: GridSolver,
    private readonly context: Context,
  ) {
    const { saved, out } = job;
    this.solvedStep = saved.step;
    this.savedStep = this.solvedStep;
    if (saved.vectors.length === 0) return;
    readState(out, saved, solver.level.subdomain.layout, [x, ...solver.blankHints(saved.vectors.length - 1)]);
  }

  /** A step is solved. */
  advance(): void {
    this.solvedStep++;
    this.state = [this.x, ...this.solver.hints];
  }

  /** The next step is about to change x. */
  holdOn(): void {
    if (!this.isNeeded) return;
    this.copy ??= allocate("f64", this.x.length);
    this.copy.set(this.x);
    this.state = this.state.with(0, this.copy);
  }

  /** Collective. Returns once the coordinator has committed the checkpoint. */
  async save(): Promise<void> {
    if (!this.isNeeded) return;
    const { solvedStep: step, arrays, state } = this;
    await this.context.clock.timeAsync("output", () => {
      const piece = writeState(this.job.out, step, this.solver.level.subdomain, arrays, state);
      const report: PieceReport = { step, arrays, vectors: state.map(precisionOf), piece };
      return this.context.comm.consult("checkpoint", pack(report));
    });
    this.savedStep = step;
  }

  private get isNeeded(): boolean {
    return this.job.problem.output.checkpointEvery !== 0 && this.savedStep < this.solvedStep;
  }
}
