/** The Krylov methods, and what they share: each runs in cycles, between which the true residual is measured. */
import { gmresCycle } from "./gmres.js";
import { bicgstabCycle, conjugateCycle, minresCycle, richardsonCycle } from "./recurrences.js";

/** GMRES and CG are always flexible, so each has two names. */
export const KRYLOV_METHODS = ["gmres", "fgmres", "cg", "fcg", "minres", "bicgstab", "richardson"] as const;
export type KrylovMethod = (typeof KRYLOV_METHODS)[number];

/** These need a symmetric matrix and a symmetric, positive definite preconditioner. */
export const needsSymmetry = (method?: KrylovMethod): boolean =>
  method === "cg" || method === "fcg" || method === "minres";

/** A cycle ends at its goal for the residual, or after so many iterations. */
export interface CycleLimits {
  readonly goal: number;
  readonly length: number;
  readonly isPreconditioned?: boolean;
  onStep?(estimate: number): unknown;
}

/** A x = b, with its current x. Residuals are weighted, and search directions are not. */
export interface KrylovSystem<V> {
  /** The reduction past which rounding in the basis lets only a restart make progress. */
  readonly reach: number;
  /** Whether the preconditioned matrix may be far from the identity, so that one pass of Gram-Schmidt is not enough. */
  readonly isSkewed?: boolean;
  /** Work vectors by number, kept from one solve to the next. */
  basis(i: number): V;
  direction(i: number): V;
  /** out = A x - b; returns its norm. */
  defect(out: V): Promise<number>;
  /** z = an approximation of A^-1 (factor v), not necessarily the same one each time. */
  precondition(z: V, v: V, factor: number): Promise<void>;
  /** z = what solves A z = v in some rows, which the preconditioner then keeps solved. Each cycle starts with it. */
  eliminate?(z: V, v: V): Promise<void>;
  /** out = A z */
  apply(out: V, z: V): Promise<void>;
  products(w: V, others: readonly V[]): Promise<number[]>;
  /** The product of a residual, less its weights, with a direction. */
  pairing(v: V, z: V): Promise<number>;
  /** out = sum of factors[i] others[i], among which it must not be. */
  assign(out: V, others: readonly V[], factors: readonly number[]): void;
  /** w += sum of factors[i] others[i]; returns the new norm. */
  combine(w: V, others: readonly V[], factors: readonly number[]): Promise<number>;
  /** x += sum of factors[i] directions[i] */
  advance(directions: readonly V[], factors: readonly number[]): void;
}

export interface KrylovSettings<V> {
  readonly method?: KrylovMethod;
  /** With MINRES: the residual counts as reduced by as much as it is in the preconditioner's norm. */
  readonly residual?: "weighted" | "preconditioned";
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
  /** Of GMRES. */
  readonly restart: number;
  /** The norm of the defect, if basis(0) already holds it. */
  readonly defect?: number;
  /** Directions to try first, such as the changes of earlier time steps. They cost a product each, and no iteration. */
  readonly guessBasis?: readonly V[];
  onIteration?(iteration: number, estimate: number): Promise<void>;
}

export interface KrylovResult {
  readonly iterations: number;
  /** The norm of the true residual. */
  readonly residual: number;
  readonly outcome: "converged" | "rounding" | "iterations" | "breakdown";
}

/** A hint adds nothing but noise once this little of its image is new. */
const HINT_INDEPENDENCE = 1e-5;

export async function iterate<V>(system: KrylovSystem<V>, settings: KrylovSettings<V>): Promise<KrylovResult> {
  let iterations = 0;
  const isPreconditioned = settings.residual === "preconditioned";
  const measure = async (known?: number) => {
    const norm = known ?? (await system.defect(system.basis(0)));
    if (!system.eliminate) return norm;
    await system.eliminate(system.direction(0), system.basis(0));
    system.advance([system.direction(0)], [-1]);
    return system.defect(system.basis(0));
  };
  let residual = await measure(settings.defect);
  const { guessBasis = [], method = "gmres" } = settings;
  if (guessBasis.length > 0 && residual > settings.target) {
    const limits = { goal: settings.target, length: guessBasis.length, independence: HINT_INDEPENDENCE };
    await gmresCycle(system, residual, limits, async (j) => guessBasis[j]);
    residual = await measure();
  }
  const preconditioned = async (j: number, norm: number) => {
    await system.precondition(system.direction(j), system.basis(j), 1 / norm);
    return system.direction(j);
  };
  // The recurrence promised far more than the true residual shows, so rounding may be all that is left.
  let doubtful = false;
  for (;;) {
    if (!Number.isFinite(residual)) return { iterations, residual, outcome: "breakdown" };
    if (residual <= settings.target) return { iterations, residual, outcome: "converged" };
    if (iterations >= settings.maxIterations) return { iterations, residual, outcome: "iterations" };
    const before = residual;
    // Cycles of equal length need the fewest vectors. MINRES needs no more for a long one, and would lose its pace.
    const cycles = method === "minres" ? 1 : Math.ceil(Math.log(settings.target / before) / Math.log(system.reach));
    const reduction = doubtful ? 0.1 : (settings.target / before) ** (1 / cycles);
    const goal = Math.max(settings.target, before * reduction);
    const length = settings.maxIterations - iterations;
    const started = iterations;
    const onStep = (estimate: number) => {
      iterations++;
      return settings.onIteration?.(iterations, estimate);
    };
    const recurrence = {
      cg: conjugateCycle,
      fcg: conjugateCycle,
      minres: minresCycle,
      bicgstab: bicgstabCycle,
      richardson: richardsonCycle,
    };
    const estimate =
      method === "gmres" || method === "fgmres"
        ? await gmresCycle(system, before, { goal, length: Math.min(settings.restart, length), onStep }, preconditioned)
        : await recurrence[method](system, before, { goal, length, onStep, isPreconditioned });
    if (iterations === started) return { iterations, residual, outcome: "breakdown" };
    residual = await measure();
    if (isPreconditioned && estimate <= settings.target) return { iterations, residual, outcome: "converged" };
    doubtful = residual > 1.5 * estimate;
    if (doubtful && residual > Math.max(settings.target, before / 2))
      return { iterations, residual, outcome: "rounding" };
  }
}
