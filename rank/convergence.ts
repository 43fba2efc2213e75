/** Judges how a linear solve has ended, and says what to try if it has failed. */
import type { Job } from "../proto/payloads.js";
import { isGmres, type KrylovResult } from "../src/solve/krylov/krylov.js";

/**
 * A residual that stagnates from rounding within this factor of the tolerance is as good an answer as doubles can give.
 */
const ROUNDING_ALLOWANCE = 1000;
/** A relative residual above this is no answer, so a tolerance that admits it is no remedy. */
const LARGEST_USEFUL_RESIDUAL = 1e-3;
/** A residual that an iteration multiplies by more than this has stagnated: six digits would take 1,400 iterations. */
const SLOWEST_RATE = 0.99;
/** A Krylov method may well gain nothing in so many of its first iterations, and still converge. */
const LONGEST_PLATEAU = 10;
/** The suggested limit leaves room for so many times the forecast, since the first iterations are often the best. */
const FORECAST_MARGIN = 2;

/** The parts of a job that the advice depends on. */
export type SolveChoices = Pick<Job, "problem" | "statistics" | "restart">;

/** Whether a solve that has missed its tolerance is still good enough to go on from. */
export const isNearlySolved = ({ outcome, residual }: KrylovResult, tolerance: number): boolean =>
  outcome === "rounding" && residual <= Math.min(ROUNDING_ALLOWANCE * tolerance, LARGEST_USEFUL_RESIDUAL);

/** Says how a solve has fallen short. */
export function shortfallOf({ outcome, iterations, residual }: KrylovResult, tolerance: number): string {
  if (outcome === "breakdown") return `the solver broke down in iteration ${iterations}`;
  const state = `the residual at ${residual.toExponential(1)} after ${iterations} iterations, above the tolerance of ${tolerance}`;
  if (outcome === "iterations") return `solver.maxIterations left ${state}`;
  return `${residual > LARGEST_USEFUL_RESIDUAL ? "stagnation" : "rounding"} holds ${state}`;
}

/** Says what to try after a failed solve. `history` has the method's estimate of the residual after each iteration. */
export function adviceOn(result: KrylovResult, history: readonly number[], choices: SolveChoices): string {
  const { outcome, iterations, residual } = result;
  if (iterations === 0 && !Number.isFinite(residual))
    return "check the loads and the materials for values that are extreme or not finite";
  const remedies = remediesFor(result, choices);
  if (outcome === "rounding" && residual <= LARGEST_USEFUL_RESIDUAL)
    remedies.unshift(`solver.tolerance: 1e${Math.ceil(Math.log10(residual))}`);
  const trying = `try ${remedies.join(", or ") || "milder contrasts in the materials and in the cells' sizes"}`;
  if (outcome !== "iterations") return trying;

  const span = Math.floor(history.length / 2);
  const rate = (history[history.length - 1] / history[history.length - 1 - span]) ** (1 / span);
  if (!(rate < SLOWEST_RATE))
    return iterations < LONGEST_PLATEAU
      ? "so few iterations show no rate yet, so try a larger solver.maxIterations"
      : `it had all but stopped falling, so ${trying}`;
  const more = Math.ceil(Math.log(choices.problem.solver.tolerance / residual) / Math.log(rate));
  const limit = 10 * Math.ceil((iterations + FORECAST_MARGIN * more) / 10);
  return `it was still falling, at a rate that needs about ${more} more, so try solver.maxIterations: ${limit}`;
}

/** Lists the choices that make the solver more robust, and that the case can still make. */
function remediesFor({ outcome, iterations }: KrylovResult, { problem, statistics, restart }: SolveChoices): string[] {
  const { method, preconditioner } = problem.solver;
  const hasDirect = "mesh" in problem || "immersion" in problem;
  const remedies: string[] = [];
  if (!isGmres(method)) remedies.push("solver.method: gmres");
  if (statistics.precision === "f32") remedies.push("solver.precision: double");
  if (isGmres(method) && outcome === "iterations" && iterations > restart)
    remedies.push(`a solver.restart above ${restart}`);
  if (hasDirect && preconditioner?.type !== "direct") remedies.push("solver.preconditioner: direct");
  return remedies;
}
