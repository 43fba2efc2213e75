/**
 * Newton's method for R(x) = 0, with some unknowns prescribed:
 *
 *     R'(x) d = -R(x),    x += s d
 *
 * The step length s is 1, or is halved until the model admits the new state. The first full step meets the Dirichlet values.
 */

import { allocate } from "../kernel/memory.js";
import { Unsolved } from "../runtime/errors.js";
import { addScaled } from "../runtime/util.js";
import type { StepSystem } from "./system-solver.js";

/** The stopping criteria of Newton's method. */
export interface NewtonSettings {
  /** The value of `NonlinearSystem.relativeSize` at which to stop. */
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** One rank's rows of R(x) = 0. Every method refers to the state in `x`, and all ranks must return the same answers. */
export interface NonlinearSystem {
  /** The initial guess, and then the solution, with valid ghosts. */
  readonly x: Float64Array;
  /** Whether R is linear, so that one full step solves the system. */
  readonly isLinear?: boolean;
  /** Sets out = R(x). */
  residual(out: Float64Array): Promise<void>;
  prescribe: StepSystem["prescribe"];
  /** Solves R'(x) change = b, from zero. */
  solveLinearised(change: Float64Array, system: StepSystem): Promise<void>;
  /** Returns the relative norm of a residual. It is called after a linearised solve, whose weights it may use. */
  relativeSize(residual: Float64Array): Promise<number>;
  /** Returns the reason why the state is inadmissible, in words, or nothing if it is admissible. */
  flaw?(): Promise<string | undefined>;
}

const SHORTEST_STEP = 1 / 64;

/** Solves the system in place, and returns the relative residual after each iteration. */
export async function solveByNewton(system: NonlinearSystem, settings: NewtonSettings): Promise<number[]> {
  const { x } = system;
  const history = [] as number[];
  const b = allocate("f64", x.length);
  const change = allocate("f64", x.length);
  // The Dirichlet values of a change are those of x + change, less x.
  const prescribe = (vector: Float64Array) => {
    addScaled(vector, x, 1);
    system.prescribe(vector);
    addScaled(vector, x, -1);
  };
  await system.residual(b);
  while (history.length < settings.maxIterations) {
    for (let i = 0; i < b.length; i++) b[i] = -b[i];
    await system.solveLinearised(change.fill(0), { b, prescribe });
    const stepLength = await backtrack(system, change);
    await system.residual(b);
    const size = await system.relativeSize(b);
    if (!Number.isFinite(size)) throw new Unsolved(`Newton's method broke down in iteration ${history.length + 1}`);
    history.push(size);
    if (stepLength === 1 && (system.isLinear || size <= settings.tolerance)) return history;
  }
  throw new Unsolved(
    `newton.maxIterations left the residual at ${history[history.length - 1].toExponential(1)} after ${history.length} iterations, above the tolerance of ${settings.tolerance}; bring the loads on over several time steps`,
  );
}

/** Adds the change to x, halves the step until the state is admissible, and returns the step length. */
async function backtrack(system: NonlinearSystem, change: Float64Array): Promise<number> {
  addScaled(system.x, change, 1);
  for (let stepLength = 1; ; stepLength /= 2) {
    const flaw = await system.flaw?.();
    if (flaw === undefined) return stepLength;
    if (stepLength <= SHORTEST_STEP) throw new Unsolved(`Newton's method finds no way on: ${flaw}`);
    addScaled(system.x, change, -stepLength / 2);
  }
}
