/**
 * Newton's method for R(x) = 0, with some unknowns prescribed:
 *
 *     R'(x) d = -R(x),    x += s d
 *
 * The share s is 1, or is halved until the model admits the new state. The first whole step meets the prescribed values.
 */

import { allocate } from "../kernel/memory.js";
import { Unsolved } from "../runtime/errors.js";
import { addScaled } from "../runtime/util.js";
import type { StepSystem } from "./system-solver.js";

export interface NewtonSettings {
  /** Of `NonlinearSystem.relativeSize`. */
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** One rank's part. All that it is asked about is the state in x, and all ranks must give the same answers. */
export interface NonlinearSystem {
  /** The first guess, and then the solution, with valid ghosts. */
  readonly x: Float64Array;
  /** Whether one step solves it. */
  readonly isLinear?: boolean;
  /** out = R(x) */
  residual(out: Float64Array): Promise<void>;
  prescribe: StepSystem["prescribe"];
  /** Solves R'(x) change = b, from zero. */
  solveLinearised(change: Float64Array, system: StepSystem): Promise<void>;
  /** That of a residual. It is asked for after a linearised solve, whose weights it may use. */
  relativeSize(residual: Float64Array): Promise<number>;
  /** In words, what rules the state out, if anything does. */
  flaw?(): Promise<string | undefined>;
}

const SMALLEST_SHARE = 1 / 64;

/** Returns the relative residual after each iteration. */
export async function solveByNewton(system: NonlinearSystem, settings: NewtonSettings): Promise<number[]> {
  const { x } = system;
  const sizes = [] as number[];
  const [b, change] = [0, 1].map(() => allocate("f64", x.length));
  const prescribe = (vector: Float64Array) => {
    addScaled(vector, x, 1);
    system.prescribe(vector);
    addScaled(vector, x, -1);
  };
  await system.residual(b);
  while (sizes.length < settings.maxIterations) {
    for (let i = 0; i < b.length; i++) b[i] = -b[i];
    await system.solveLinearised(change.fill(0), { b, prescribe });
    const share = await stepAlong(system, change);
    await system.residual(b);
    const size = await system.relativeSize(b);
    if (!Number.isFinite(size)) throw new Unsolved(`Newton's method broke down in iteration ${sizes.length + 1}`);
    sizes.push(size);
    if (share === 1 && (system.isLinear || size <= settings.tolerance)) return sizes;
  }
  throw new Unsolved(
    `newton.maxIterations left the residual at ${sizes[sizes.length - 1].toExponential(1)} after ${sizes.length} iterations, above the tolerance of ${settings.tolerance}; bring the loads on over several time steps`,
  );
}

/** Returns the share of the change that was taken. */
async function stepAlong(system: NonlinearSystem, change: Float64Array): Promise<number> {
  addScaled(system.x, change, 1);
  for (let share = 1; ; share /= 2) {
    const flaw = await system.flaw?.();
    if (flaw === undefined) return share;
    if (share <= SMALLEST_SHARE) throw new Unsolved(`Newton's method finds no way on: ${flaw}`);
    addScaled(system.x, change, -share / 2);
  }
}
