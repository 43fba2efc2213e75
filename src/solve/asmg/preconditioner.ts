/**
 * The preconditioner of `weighted-norm.ts`, for Darcy flow on rectangles. Its sweeps and triangular solves
 * go edge by edge through the whole lattice, so the flux's block is gathered on the coordinator. A rank that is alone keeps it.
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
  /** For studies: what the tolerance applies to, if not to the error. */
  readonly watches?: InnerLimits["watches"];
  /** Is told how many cycles each inner solve has taken. */
  onSolve?(cycles: number): void;
};

/** MINRES needs the same preconditioner in every iteration, and a pressure from the divergence magnifies errors. */
const TOLERANCE = 1e-8;

export async function auxiliarySpace(
  part: FieldBlock,
  options: AuxiliarySpaceOptions,
  { isSymmetric }: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const { sweeps = 1, visits = 2, tolerance = TOLERANCE, watches, onSolve } = options;
  const { level } = part;
  const { records, pressures, fluxes } = ownRectangles(part);
  const { comm, clock } = level.context;
  const here = comm.size === 1 ? auxiliarySpaceServices(level.context) : undefined;
  const ask = async (service: string, numbers: Float64Array) =>
    doublesOf(
      here ? (await here[service]([bytesOf(numbers)]))[0] : await comm.callCoordinator(service, bytesOf(numbers)),
    );

  const setUp = new Float64Array(4 + records.length);
  setUp.set([sweeps, visits, tolerance, Number(watches === "residual")]);
  setUp.set(records, 4);
  const weights = await ask("asmg-setup", setUp);
  const solveFluxes = async (x: Float64Array, b: Float64Array) => {
    const right = new Float64Array(fluxes.length).map((_, i) => b[fluxes[i].unknown] / fluxes[i].size);
    const answer = await clock.timeAsync("coarse", () => ask("asmg-solve", right));
    onSolve?.(answer[0]);
    x.fill(0);
    for (let i = 0; i < fluxes.length; i++) x[fluxes[i].unknown] = answer[1 + i] / fluxes[i].size;
  };
  const solvePressures = (x: Float64Array, b: Float64Array, sign: number) => {
    for (let i = 0; i < pressures.length; i++) x[pressures[i]] = (sign * b[pressures[i]]) / weights[i];
    return level.update(x);
  };
  if (isSymmetric)
    return async (x, b) => {
      await solveFluxes(x, b);
      await solvePressures(x, b, 1);
    };

  // The other methods judge by the weighted residual, in which diagonal blocks are so far from an inverse at high contrast
  // that single precision stalls. They get that of [M B'; B -W], whose Schur complement is the flux's norm.
  const residualOf = residualOn(level, (unknown) => part.weights[unknown] > 0);
  return async (x, b) => {
    await solvePressures(x.fill(0), b, -1);
    await solveFluxes(x, await residualOf(x, b));
    await level.update(x);
    await solvePressures(x, await residualOf(x, b), -1);
  };
}
