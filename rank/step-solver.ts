/** The linear solver as a simulation sees it: set up anew when the matrix changes, and judged after every solve. */
import type { Job } from "../proto/payloads.js";
import type { LinearSolver } from "../src/models/model.js";
import { Unsolved } from "../src/runtime/errors.js";
import type { Context } from "../src/solve/context.js";
import type { KrylovResult } from "../src/solve/krylov/krylov.js";
import type { SystemSolver } from "../src/solve/system-solver.js";

/** A residual that rounding holds within this factor of the tolerance is as good an answer as doubles can give. */
const ROUNDING_ALLOWANCE = 1000;

/** Of the solves of one step. */
export interface Solves {
  iterations: number;
  residual: number;
  warning?: string;
}

export interface SolverEvents {
  beforeSetUp(): Promise<void>;
  onSetUp(): void;
  onIteration(step: number, iteration: number, residual: number): Promise<void>;
}

export class StepSolver {
  private key?: string;
  private isUntouched: boolean;

  constructor(
    private readonly job: Job,
    private readonly solver: SystemSolver,
    startsFromZero: boolean,
    private readonly context: Context,
    private readonly events: SolverEvents,
  ) {
    this.isUntouched = startsFromZero && job.saved.step === 0;
  }

  /** For one try at a step. `retract` forgets what it has taught the solver. */
  attempt(step: number, isLast: boolean): LinearSolver & { total: Solves; retract(): void } {
    const { job, solver, events } = this;
    const { tolerance, maxIterations, method, residual: measure } = job.problem.solver;
    // The first change is mostly the jump as loads come on, and no guide to later ones.
    const isWorthKeeping = step > 1 && (!isLast || job.problem.output.checkpointEvery !== 0);
    const total: Solves = { iterations: 0, residual: 0 };
    let hasKept = false;
    return {
      total,
      setUp: (key, describe) => this.setUp(key, describe),
      solve: async (x, system, isMain) => {
        const onIteration = (iteration: number, residual: number) =>
          events.onIteration(step, total.iterations + iteration, residual);
        const limits = { method, residual: measure, maxIterations, restart: job.restart, onIteration };
        if (system.sharpening) {
          const sharper = {
            tolerance: total.residual / system.sharpening,
            startsFromZero: false,
            keepsChange: false,
            usesGuessBasis: false,
          };
          const { iterations, residual } = await solver.solve(x, system, { ...limits, ...sharper });
          Object.assign(total, { iterations: total.iterations + iterations, residual });
          return iterations;
        }
        const startsFromZero = !isMain || this.isUntouched;
        const keepsChange = isMain && isWorthKeeping;
        this.isUntouched &&= !isMain;
        const result = await solver.solve(x, system, {
          ...limits,
          tolerance,
          startsFromZero,
          keepsChange,
          usesGuessBasis: isMain,
        });
        hasKept ||= keepsChange;
        // A resumed run repeats side solves that an unbroken one does not, so after the first step they are left out.
        if (isMain || step === 1) {
          total.iterations += result.iterations;
          total.residual = Math.max(total.residual, result.residual);
        }
        total.warning = judge(result, tolerance) ?? total.warning;
        return result.iterations;
      },
      retract: () => hasKept && solver.forgetLastChange(),
    };
  }

  private async setUp(key: string, describe: () => unknown) {
    if (key !== this.key) {
      await this.context.clock.timeAsync("setup", async () => {
        await this.events.beforeSetUp();
        await this.solver.setUp(describe);
      });
      if (this.key === undefined) this.events.onSetUp();
      this.key = key;
    }
    return this.solver.level;
  }
}

/** Throws unless the system is solved. Returns a warning if it is only as good as rounding allows. */
function judge({ outcome, iterations, residual }: KrylovResult, tolerance: number): string | undefined {
  if (outcome === "converged") return undefined;
  if (outcome === "rounding" && residual > 1e-3)
    throw new Unsolved(
      `the residual stays at ${residual.toExponential(1)}, so the problem may have no solution; check that its boundaries hold every part of it, and let out what flows in`,
    );
  const state = `the residual at ${residual.toExponential(1)} after ${iterations} iterations, above the tolerance of ${tolerance}`;
  if (outcome === "breakdown") throw new Unsolved(`the solver broke down in iteration ${iterations}`);
  if (outcome === "iterations") throw new Unsolved(`solver.maxIterations left ${state}`);
  if (residual <= ROUNDING_ALLOWANCE * tolerance) return `stopped early: rounding holds ${state}`;
  throw new Unsolved(
    `rounding holds ${state}; raise solver.tolerance, set solver.precision to double, or check that the problem has a solution`,
  );
}
