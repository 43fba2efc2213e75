/** Solves in this process, for the experiments that need settings which a case cannot choose. */
import { soloCommunicator } from "../../comm/communicator.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import { KernelRuntime } from "../../kernel/runtime.js";
import type { MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { type Context, createContext } from "../../solve/context.js";
import type { KrylovMethod } from "../../solve/krylov/krylov.js";
import type { StepSystem } from "../../solve/system-solver.js";

/** The factor by which all the publications reduce the residual. */
export const REDUCTION = 1e-8;

/** Compiles the kernels, and returns a solver context of one rank. */
export async function soloContext(definitions: readonly KernelDefinition[]): Promise<Context> {
  const kernels = await KernelRuntime.with(definitions, { backend: "native", onFallBack: () => {} });
  return createContext(kernels, soloCommunicator());
}

/**
 * Counts the iterations of a solve from a zero initial guess, without restarts. It returns undefined if `most` are too
 * few.
 */
export async function countIterations(
  solver: Pick<MeshSolver, "solve">,
  x: Float64Array,
  { b, prescribe = () => {} }: Pick<StepSystem, "b"> & Partial<StepSystem>,
  most: number,
  method?: KrylovMethod,
): Promise<number | undefined> {
  const limits = { method, tolerance: REDUCTION, maxIterations: most, restart: most };
  const plain = { startsFromZero: true, keepsChange: false, usesGuessBasis: false, onIteration: async () => {} };
  const { iterations, outcome } = await solver.solve(x, { b, prescribe }, { ...limits, ...plain });
  return outcome === "converged" ? iterations : undefined;
}
