/** The driver of all Krylov methods. It runs a method in cycles, and measures the true residual between them. */
import { gmresCycle } from "./gmres.js";
import { bicgstabCycle, cgCycle, minresCycle, richardsonCycle } from "./recurrences.js";
import type { KrylovSystem } from "./system.js";

/** The names of the methods. GMRES and CG are always flexible, so each has two. */
export const KRYLOV_METHODS = ["gmres", "fgmres", "cg", "fcg", "minres", "bicgstab", "richardson"] as const;
export type KrylovMethod = (typeof KRYLOV_METHODS)[number];

/** Tells whether a method needs a symmetric matrix and a symmetric, positive definite preconditioner. */
export const needsSymmetry = (method?: KrylovMethod): boolean =>
  method === "cg" || method === "fcg" || method === "minres";

/** Tells whether a method is GMRES, which is the default. */
export const isGmres = (method?: KrylovMethod): boolean => method === undefined || method.endsWith("gmres");

/** The choice of a method, and its stopping criteria. */
export interface KrylovSettings<V> {
  readonly method?: KrylovMethod;
  /** The norm in which MINRES measures the reduction of the residual: the weighted one, or the preconditioner's. */
  readonly residual?: "weighted" | "preconditioned";
  /** The norm of the residual at which to stop. */
  readonly target: number;
  readonly maxIterations: number;
  /** The restart length of GMRES. */
  readonly restart: number;
  /** The norm of the defect, if that is in basis(0) already. */
  readonly defect?: number;
  /**
   * The initial-guess basis, such as the changes of earlier time steps. The residual is first minimised over its span,
   * which costs one product with A for each vector and counts as no iteration.
   */
  readonly guessBasis?: readonly V[];
  onIteration?(iteration: number, estimate: number): Promise<void>;
}

/** How a solve ended. */
export interface KrylovResult {
  readonly iterations: number;
  /** The norm of the true residual. */
  readonly residual: number;
  /** The reason to stop: the target was met, rounding stalled the method, the iterations ran out, or it broke down. */
  readonly outcome: "converged" | "rounding" | "iterations" | "breakdown";
}

/** A vector of the initial-guess basis adds only noise if less than this fraction of its image is independent of the others'. */
const GUESS_INDEPENDENCE = 1e-5;
/** If the true residual exceeds a method's estimate by this factor, rounding errors may be all that is left. */
const RESIDUAL_GAP = 1.5;
/** The reduction that the next cycle then aims for, to see whether progress is still possible. */
const TRIAL_REDUCTION = 0.1;

const SHORT_RECURRENCES = {
  cg: cgCycle,
  fcg: cgCycle,
  minres: minresCycle,
  bicgstab: bicgstabCycle,
  richardson: richardsonCycle,
};

/** Improves the system's x until the residual meets the target, or can fall no further. */
export async function iterate<V>(system: KrylovSystem<V>, settings: KrylovSettings<V>): Promise<KrylovResult> {
  const { target, maxIterations, guessBasis = [], method = "gmres" } = settings;
  const isPreconditioned = settings.residual === "preconditioned";
  const preconditioned = async (j: number, norm: number) => {
    await system.precondition(system.direction(j), system.basis(j), 1 / norm);
    return system.direction(j);
  };

  let residual = await startCycle(system, settings.defect);
  if (guessBasis.length > 0 && residual > target) {
    const limits = { goal: target, length: guessBasis.length, independence: GUESS_INDEPENDENCE };
    await gmresCycle(system, residual, limits, async (j) => guessBasis[j]);
    residual = await startCycle(system);
  }

  let iterations = 0;
  const onStep = (estimate: number) => {
    iterations++;
    return settings.onIteration?.(iterations, estimate);
  };
  let hasResidualGap = false;
  for (;;) {
    if (!Number.isFinite(residual)) return { iterations, residual, outcome: "breakdown" };
    if (residual <= target) return { iterations, residual, outcome: "converged" };
    if (iterations >= maxIterations) return { iterations, residual, outcome: "iterations" };
    const before = residual;
    // Cycles of equal length need the fewest vectors. MINRES needs no more for a long one, and a restart would slow it.
    const cycles =
      method === "minres" ? 1 : Math.ceil(Math.log(target / before) / Math.log(system.attainableReduction));
    const reduction = hasResidualGap ? TRIAL_REDUCTION : (target / before) ** (1 / cycles);
    const goal = Math.max(target, before * reduction);
    const length = maxIterations - iterations;
    const iterationsBefore = iterations;
    const estimate =
      method === "gmres" || method === "fgmres"
        ? await gmresCycle(system, before, { goal, length: Math.min(settings.restart, length), onStep }, preconditioned)
        : await SHORT_RECURRENCES[method](system, before, { goal, length, onStep, isPreconditioned });
    if (iterations === iterationsBefore) return { iterations, residual, outcome: "breakdown" };
    residual = await startCycle(system);
    if (isPreconditioned && estimate <= target) return { iterations, residual, outcome: "converged" };
    hasResidualGap = residual > RESIDUAL_GAP * estimate;
    if (hasResidualGap && residual > Math.max(target, before / 2)) return { iterations, residual, outcome: "rounding" };
  }
}

/** Puts the true defect in basis(0), after the system's elimination if it has one, and returns its norm. */
async function startCycle<V>(system: KrylovSystem<V>, knownNorm?: number): Promise<number> {
  const norm = knownNorm ?? (await system.defect(system.basis(0)));
  if (!system.eliminate) return norm;
  await system.eliminate(system.direction(0), system.basis(0));
  system.advance([system.direction(0)], [-1]);
  return system.defect(system.basis(0));
}
