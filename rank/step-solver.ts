/** The linear solver as a simulation sees it: brought up to date when the matrix changes, and judged after every solve. */
import type { Job } from "../proto/payloads.js";
import type { LinearSolver } from "../src/models/model.js";
import { Unsolved } from "../src/runtime/errors.js";
import type { Context } from "../src/solve/context.js";
import { isGmres, type KrylovResult } from "../src/solve/krylov/krylov.js";
import type { SystemSolver } from "../src/solve/system-solver.js";

/**
 * A residual that stagnates from rounding within this factor of the tolerance is as good an answer as doubles can give.
 */
const ROUNDING_ALLOWANCE = 1000;
/** A relative residual that stagnates above this suggests a singular system with no solution. */
const INCONSISTENT_RESIDUAL = 1e-3;

/** The totals over the linear solves of one step. */
export interface SolveTotals {
  iterations: number;
  residual: number;
  warning?: string;
}

/** The callbacks by which the time loop follows the solver. `onSetUp` is called after the first set-up only. */
export interface SolverEvents {
  beforeSetUp(): Promise<void>;
  onSetUp(): void;
  onIteration(step: number, iteration: number, residual: number): Promise<void>;
}

export class StepSolver {
  /** The name that the simulation gave to the solver's matrix, and the step lengths of that and of its preconditioner. */
  private current?: { readonly key: string; readonly tau: number; readonly preconditionedTau: number };
  /** Whether the main unknown is still the zero that it started as. */
  private isStillZero: boolean;

  constructor(
    private readonly job: Job,
    private readonly solver: SystemSolver,
    startsFromZero: boolean,
    private readonly context: Context,
    private readonly events: SolverEvents,
  ) {
    this.isStillZero = startsFromZero && job.saved.step === 0;
  }

  /** The step length that the preconditioner was built for. */
  get preconditionedTau(): number {
    return this.current?.preconditionedTau ?? 0;
  }

  /** Whether the preconditioner belongs to another step length than the operator. */
  get isPreconditionerKept(): boolean {
    return this.current?.tau !== this.current?.preconditionedTau;
  }

  /**
   * Returns the solver for one attempt at a step, which may use the preconditioner for the length `keptTau`. `retract`
   * takes that attempt out of the initial-guess basis again.
   */
  attempt(step: number, isLast: boolean, keptTau?: number): LinearSolver & { total: SolveTotals; retract(): void } {
    const { job, solver, events } = this;
    const { tolerance, maxIterations, method, residual: measure } = job.problem.solver;
    // The first change is mostly the jump as loads come on, and no guide to later ones.
    const isWorthKeeping = step > 1 && (!isLast || job.problem.output.checkpointEvery !== 0);
    const total: SolveTotals = { iterations: 0, residual: 0 };
    let hasKept = false;
    return {
      total,
      setUp: (key, describe, tau = 0) => this.setUp(key, describe, tau, keptTau),
      solve: async (x, system, isMain) => {
        const onIteration = (iteration: number, residual: number) =>
          events.onIteration(step, total.iterations + iteration, residual);
        const limits = { method, residual: measure, maxIterations, restart: job.restart, onIteration };
        if (system.sharpening) {
          const tighter = {
            tolerance: total.residual / system.sharpening,
            startsFromZero: false,
            keepsChange: false,
            usesGuessBasis: false,
          };
          const { iterations, residual } = await solver.solve(x, system, { ...limits, ...tighter });
          Object.assign(total, { iterations: total.iterations + iterations, residual });
          return iterations;
        }
        const startsFromZero = !isMain || this.isStillZero;
        const keepsChange = isMain && isWorthKeeping;
        this.isStillZero &&= !isMain;
        const result = await solver.solve(x, system, {
          ...limits,
          tolerance,
          startsFromZero,
          keepsChange,
          usesGuessBasis: isMain,
        });
        hasKept ||= keepsChange;
        // A resumed run repeats auxiliary solves that an unbroken one does not, so after the first step they are left out.
        if (isMain || step === 1) {
          total.iterations += result.iterations;
          total.residual = Math.max(total.residual, result.residual);
        }
        total.warning = checkConvergence(result, tolerance) ?? total.warning;
        return result.iterations;
      },
      retract: () => hasKept && solver.forgetLastChange(),
    };
  }

  /** Replaces the operator, and builds a preconditioner unless the one for `keptTau` is at hand and reaches `tau`. */
  private async setUp(key: string, describe: (tau: number) => unknown, tau: number, keptTau = tau) {
    const { solver, current } = this;
    const preconditionedTau = this.reaches(tau / keptTau) ? keptTau : tau;
    const isBuilt = key === current?.key && preconditionedTau === current.preconditionedTau;
    if (isBuilt && tau === current.tau) return solver.level;
    await this.context.clock.timeAsync("setup", async () => {
      await this.events.beforeSetUp();
      if (!isBuilt) await solver.setUp(() => describe(preconditionedTau));
      if (isBuilt || tau !== preconditionedTau) await solver.replaceOperator?.(describe(tau));
    });
    if (!current) this.events.onSetUp();
    this.current = { key, tau, preconditionedTau };
    return solver.level;
  }

  /** Only GMRES is sure to make up for a preconditioner that is off by such a ratio of step lengths. */
  private reaches(ratio: number): boolean {
    const { reach } = this.solver;
    const { method } = this.job.problem.solver;
    return isGmres(method) && reach !== undefined && reach.shortest <= ratio && ratio <= reach.longest;
  }
}

/** Throws unless the system is solved. Returns a warning if it is only as good as rounding allows. */
function checkConvergence({ outcome, iterations, residual }: KrylovResult, tolerance: number): string | undefined {
  if (outcome === "converged") return undefined;
  if (outcome === "rounding" && residual > INCONSISTENT_RESIDUAL)
    throw new Unsolved(
      `the residual stays at ${residual.toExponential(1)}, so the problem may have no solution; check that its boundaries constrain every part of it, and let out what flows in`,
    );
  const state = `the residual at ${residual.toExponential(1)} after ${iterations} iterations, above the tolerance of ${tolerance}`;
  if (outcome === "breakdown") throw new Unsolved(`the solver broke down in iteration ${iterations}`);
  if (outcome === "iterations") throw new Unsolved(`solver.maxIterations left ${state}`);
  if (residual <= ROUNDING_ALLOWANCE * tolerance) return `stopped early: rounding holds ${state}`;
  throw new Unsolved(
    `rounding holds ${state}; raise solver.tolerance, set solver.precision to double, or check that the problem has a solution`,
  );
}
