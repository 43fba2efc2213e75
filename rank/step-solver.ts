/** The linear solver as a simulation sees it: brought up to date when the matrix changes, and judged after every solve. */
import type { Job } from "../proto/payloads.js";
import type { LinearSolver, LocalProblem, RowMap } from "../src/models/model.js";
import { Unsolved } from "../src/runtime/errors.js";
import type { Context } from "../src/solve/context.js";
import { isGmres, type KrylovResult } from "../src/solve/krylov/krylov.js";
import type { StepSystem, SystemSolver } from "../src/solve/system-solver.js";
import { adviceOn, isNearlySolved, shortfallOf } from "./convergence.js";
import { placeOfNonFinite, placeOfResidual } from "./residual-place.js";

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
  private readonly solver: SystemSolver;
  private readonly rows: RowMap;
  /** The name that the simulation gave to the solver's matrix, and the step lengths of that and of its preconditioner. */
  private current?: { readonly key: string; readonly tau: number; readonly preconditionedTau: number };
  /** Whether the main unknown is still the zero that it started as. */
  private isStillZero: boolean;

  constructor(
    private readonly job: Job,
    { solver, rows, simulation }: LocalProblem,
    private readonly context: Context,
    private readonly events: SolverEvents,
  ) {
    this.solver = solver;
    this.rows = rows;
    this.isStillZero = simulation.startsFromZero && job.saved.step === 0;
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
        const history: number[] = [];
        const onIteration = (iteration: number, residual: number) => {
          history.push(residual);
          return events.onIteration(step, total.iterations + iteration, residual);
        };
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
        if (isNearlySolved(result, tolerance)) total.warning = `stopped early: ${shortfallOf(result, tolerance)}`;
        else if (result.outcome !== "converged") throw new Unsolved(await this.explain(result, history, system));
        return result.iterations;
      },
      retract: () => hasKept && solver.forgetLastChange(),
    };
  }

  /** Says how a solve has failed, where its residual sits, and what to do. The problem is blamed only on its model's proof. */
  private async explain(result: KrylovResult, history: readonly number[], system: StepSystem): Promise<string> {
    const { job, solver, rows, context } = this;
    const { model, solver: settings } = job.problem;
    const isNumber = Number.isFinite(result.residual);
    // One iteration spreads a value that is not finite over all cells, so it has a place only before that.
    const locate = isNumber ? placeOfResidual : result.iterations === 0 ? placeOfNonFinite : undefined;
    const place = await locate?.(solver.defect, rows, model, context);
    const flaw = await system.whyUnsolvable?.(await solver.examine(system));
    const advice = flaw ? `the problem has no solution: ${flaw}` : adviceOn(result, history, job);
    return [shortfallOf(result, settings.tolerance), place, advice].filter(Boolean).join("; ");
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
      const isOriginal = tau === preconditionedTau;
      if (isBuilt || !isOriginal) await solver.replaceOperator?.(describe(tau), isOriginal);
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
