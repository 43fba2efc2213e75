/**
 * The preconditioner of `weighted-norm.ts`, for diffusion in mixed form on rectangles. Its sweeps and triangular solves
 * go edge by edge through the whole lattice, so the flux's block is gathered on the coordinator, unless there is only
 * one rank.
 */
import { bytesOf, doublesOf } from "../../comm/communicator.js";
import type { BuildContext } from "../assembled/build-context.js";
import type { PreconditionerSpec } from "../assembled/discretisation.js";
import type { FieldBlock } from "../assembled/field-block.js";
import { residualOn } from "../assembled/residual.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import type { InnerLimits } from "./inner-cg.js";
import { ownRectangles } from "./rectangles.js";
import { auxiliarySpaceServices } from "./service.js";

export type AuxiliarySpaceOptions = Extract<PreconditionerSpec, { type: "asmg" }> & {
  /** What the tolerance applies to, if not to the error. Only studies set this. */
  readonly watches?: InnerLimits["watches"];
  /** This callback is told how many cycles each inner solve has taken. */
  onSolve?(cycles: number): void;
};

/**
 * The default tolerance of the inner solves. It is tight because MINRES needs the same preconditioner in every
 * iteration, and a multiplier that is found from the divergence magnifies errors.
 */
const TOLERANCE = 1e-8;

/** Builds the preconditioner: block diagonal if it must be symmetric, and otherwise a block factorisation. */
export async function auxiliarySpace(
  part: FieldBlock,
  options: AuxiliarySpaceOptions,
  { isSymmetric }: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const { sweeps = 1, visits = 2, tolerance = TOLERANCE, watches, onSolve } = options;
  const { level } = part;
  const { records, multipliers, fluxes } = ownRectangles(part);
  const { comm, clock } = level.context;
  const localServices = comm.size === 1 ? auxiliarySpaceServices(level.context) : undefined;
  const call = async (service: string, numbers: Float64Array) =>
    doublesOf(
      localServices
        ? (await localServices[service]([bytesOf(numbers)]))[0]
        : await comm.callCoordinator(service, bytesOf(numbers)),
    );

  const setUp = new Float64Array(4 + records.length);
  setUp.set([sweeps, visits, tolerance, Number(watches === "residual")]);
  setUp.set(records, 4);
  const weights = await call("asmg-setup", setUp);
  const solveFluxes = async (x: Float64Array, b: Float64Array) => {
    const rhs = new Float64Array(fluxes.length).map((_, i) => b[fluxes[i].unknown] / fluxes[i].size);
    const answer = await clock.timeAsync("coarse", () => call("asmg-solve", rhs));
    onSolve?.(answer[0]);
    x.fill(0);
    for (let i = 0; i < fluxes.length; i++) x[fluxes[i].unknown] = answer[1 + i] / fluxes[i].size;
  };
  const solveMultipliers = (x: Float64Array, b: Float64Array, sign: number) => {
    for (let i = 0; i < multipliers.length; i++) x[multipliers[i]] = (sign * b[multipliers[i]]) / weights[i];
    return level.update(x);
  };
  if (isSymmetric)
    return async (x, b) => {
      await solveFluxes(x, b);
      await solveMultipliers(x, b, 1);
    };

  // The other methods judge by the weighted residual, in which diagonal blocks are so far from an inverse at high contrast
  // that single precision stalls. They get that of [M B'; B -W], whose Schur complement is the flux's norm.
  const residualOf = residualOn(level, (unknown) => part.weights[unknown] > 0);
  return async (x, b) => {
    await solveMultipliers(x.fill(0), b, -1);
    await solveFluxes(x, await residualOf(x, b));
    await level.update(x);
    await solveMultipliers(x, await residualOf(x, b), -1);
  };
}
