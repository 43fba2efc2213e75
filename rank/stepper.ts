/**
 * Chooses each time step and takes it. Every step is solved as one of backward Euler, of some length tau from some past.
 * With the ratio r of a step's length to the last one's, BDF2 is
 *
 *     tau = length (1 + r) / (1 + 2 r),    past = ((1 + r)^2 x_n - r^2 x_(n-1)) / (1 + 2 r)
 *
 * It starts, and starts again after every jump in the wells or loads, with a step of backward Euler.
 */
import {
  hasVaryingSteps,
  isChangeAt,
  looksBack,
  type Schedule,
  stepFrom,
  type TimeInterval,
} from "../src/case/schedule.js";
import { ExactSums } from "../src/comm/exact-sums.js";
import type { Clock, KeptPreconditioner } from "../src/io/state-files.js";
import { allocate } from "../src/kernel/memory.js";
import type { LocalProblem, Simulation } from "../src/models/model.js";
import { ConvergenceError, Unsolved } from "../src/runtime/errors.js";
import type { Context } from "../src/solve/context.js";
import type { SolveTotals, StepSolver } from "./step-solver.js";

/** BDF2 is stable while steps grow by less than 1 + sqrt(2). */
const LARGEST_RATIO = 2.4;
/** A new length of step costs a new matrix, so error control keeps the old one unless it can do this much better. */
const WORTHWHILE_GROWTH = 1.4;
const LARGEST_GROWTH = 2;
/** The safety factor on the step length that the error estimate suggests. */
const SAFETY = 0.8;
/** A rejected step is repeated with at least this fraction of its length. */
const SMALLEST_SHRINK = 0.1;
/**
 * The least scale for errors, as a fraction of the state's norm. Smaller changes may be no more than the solver's
 * error.
 */
const SMALLEST_SCALE = 1e-4;
/**
 * The shortest step, as a fraction of the first. Where even that does not meet the tolerance, the solution has a jump.
 */
const SHORTEST_FRACTION = 1e-3;
/** A length that has lasted for so many steps is likely to last long enough to repay a preconditioner of its own. */
const SETTLED_REPEATS = 8;

/** The time integrator of one rank. */
export class Stepper {
  /** A copy of x_n, made when a step begins that might not end. */
  private start?: Float64Array;
  /** The combination of x_n and x_(n-1) from which BDF2 steps. */
  private past?: Float64Array;
  /** The state x_(n-1), if the scheme or the error control needs it. */
  readonly earlier?: Float64Array;
  /** The initial values of the DoFs that error control watches. */
  private readonly initial?: Float64Array;
  private readonly simulation: Simulation;
  private readonly keepsPreconditioners: boolean;

  /** The stepper must be made before a checkpoint is read into the simulation, as it copies the initial state. */
  constructor(
    private readonly schedule: Schedule,
    public clock: Clock,
    private readonly local: LocalProblem,
    private readonly context: Context,
  ) {
    const { simulation } = local;
    this.simulation = simulation;
    this.keepsPreconditioners = hasVaryingSteps(schedule);
    if (looksBack(schedule)) this.earlier = allocate("f64", simulation.x.length);
    if (schedule.steps.kind === "controlled") this.initial = local.watchedIn(simulation.x).slice();
  }

  get isFinished(): boolean {
    return this.clock.step > 0 && this.clock.time >= this.schedule.end;
  }

  /** The next step as it is first tried, and the count of steps left after it. */
  get next(): TimeInterval & { left: number } {
    const { schedule, clock } = this;
    const { steps } = schedule;
    if (steps.kind !== "controlled") return stepFrom(schedule, clock.time, 0);
    return stepFrom(schedule, clock.time, clock.smoothSteps === 0 ? steps.first : clock.wish);
  }

  /** Returns a copy of x, which outlasts the next step's changes. */
  keepStart(): Float64Array {
    this.start ??= allocate("f64", this.simulation.x.length);
    this.start.set(this.simulation.x);
    return this.start;
  }

  /** Solves the next step, cutting it where it must be. If it fails, the clock stays, and x is spoilt. */
  async take(solver: StepSolver, warn: (message: string) => void): Promise<SolveTotals> {
    const { schedule, simulation, clock } = this;
    let kept = this.keepsPreconditioners ? clock.kept : undefined;
    const start = schedule.cuts > 0 || this.earlier || kept ? this.keepStart() : simulation.x;
    const tau = simulation.tau;
    const name = `step ${clock.step + 1}`;
    let interval = this.next as TimeInterval;
    let cuts = 0;
    for (;;) {
      const euler = this.asEuler(interval, start);
      const repeats = euler.tau === clock.tau ? (clock.kept?.repeats ?? 0) + 1 : 1;
      const keptTau = repeats > SETTLED_REPEATS ? undefined : kept?.tau;
      const attempt = solver.attempt(clock.step + 1, interval.to >= schedule.end, keptTau);
      let shrink = 0.5;
      try {
        const { time: from, smoothSteps } = clock;
        await simulation.advance({ from, to: interval.to, smoothSteps, ...euler }, attempt);
        if (this.keepsPreconditioners) kept = { tau: solver.preconditionedTau, repeats };
        const { growth, scale } = await this.estimateGrowth(interval, start);
        if (growth >= 1) {
          this.accept(interval, start, growth, scale, kept);
          return attempt.total;
        }
        shrink = growth;
      } catch (error) {
        if (!(error instanceof Unsolved)) throw error;
        kept = undefined;
        // A failure counts only once the step has had its own preconditioner.
        if (solver.isPreconditionerKept) shrink = 1;
        else {
          const cut = cuts > 0 ? `, even cut ${cuts} times, to ${interval.length} s` : "";
          if (cuts++ === schedule.cuts) throw new ConvergenceError(`${name} did not converge${cut}: ${error.message}`);
          warn(`${name} is cut to ${interval.length / 2} s: ${error.message}`);
        }
      }
      attempt.retract();
      simulation.x.set(start);
      simulation.tau = tau;
      if (shrink < 1) interval = { to: clock.time + shrink * interval.length, length: shrink * interval.length };
    }
  }

  /** Returns tau and the past state that make this step one of backward Euler, by the formulas above. */
  private asEuler({ length }: TimeInterval, start: Float64Array): { tau: number; past: Float64Array } {
    const { schedule, clock, earlier } = this;
    if (schedule.steps.kind === "steady") return { tau: Infinity, past: start };
    const r = length / clock.length;
    if (schedule.scheme === "euler" || !earlier || clock.smoothSteps === 0 || r > LARGEST_RATIO)
      return { tau: length, past: start };
    this.past ??= allocate("f64", start.length);
    const past = this.past;
    const weight = (r * r) / (1 + 2 * r);
    for (let i = 0; i < past.length; i++) past[i] = start[i] + weight * (start[i] - earlier[i]);
    return { tau: (length * (1 + r)) / (1 + 2 * r), past };
  }

  /**
   * Estimates the factor by which the step could have been longer; it is less than 1 if the step must be repeated. The
   * local error is taken as that of backward Euler: r / (1 + r) times the distance from the linear extrapolation of the
   * last two states. It is measured against `scale`, the largest departure from the initial state so far. In the two
   * steps after a jump there is nothing to extrapolate yet.
   */
  private async estimateGrowth(
    { to, length }: TimeInterval,
    start: Float64Array,
  ): Promise<{ growth: number; scale: number }> {
    const { clock, initial, earlier } = this;
    const { steps } = this.schedule;
    if (steps.kind !== "controlled" || !initial || !earlier) return { growth: 1, scale: 0 };
    if (to <= steps.onset) return { growth: LARGEST_GROWTH, scale: 0 };
    const now = this.local.watchedIn(this.simulation.x);
    const last = this.local.watchedIn(start);
    const before = this.local.watchedIn(earlier);
    const r = length / clock.length;
    const sums = new ExactSums(3, this.context);
    const squares = [
      now.map((x, i) => (x - initial[i]) ** 2),
      now.map((x, i) => (clock.smoothSteps < 2 ? 0 : (x - last[i] - r * (last[i] - before[i])) ** 2)),
      now.map((x) => x * x),
    ];
    for (const [i, terms] of squares.entries()) this.local.addWatched(sums, i, terms);
    const [departure, distance, size] = (await sums.total()).map(Math.sqrt);
    const scale = Math.max(clock.scale, departure, SMALLEST_SCALE * size);
    if (clock.smoothSteps < 2) return { growth: 1, scale };
    const excess = distance > 0 ? (r * distance) / (1 + r) / (steps.tolerance * scale) : 0;
    const ideal = SAFETY / Math.sqrt(excess);
    if (excess > 1 && length > SHORTEST_FRACTION * steps.first)
      return { growth: Math.max(SMALLEST_SHRINK, ideal), scale };
    return { growth: ideal < WORTHWHILE_GROWTH ? 1 : Math.min(ideal, LARGEST_GROWTH), scale };
  }

  private accept(
    { to, length }: TimeInterval,
    start: Float64Array,
    growth: number,
    scale: number,
    kept?: KeptPreconditioner,
  ): void {
    const { schedule, clock } = this;
    this.earlier?.set(start);
    this.simulation.accept?.();
    this.clock = {
      step: clock.step + 1,
      time: to,
      length,
      tau: this.simulation.tau,
      smoothSteps: isChangeAt(schedule, to) ? 0 : clock.smoothSteps + 1,
      wish: schedule.steps.kind === "controlled" ? Math.min(growth * length, schedule.steps.largest) : 0,
      scale,
      ...(kept && { kept }),
    };
  }
}
