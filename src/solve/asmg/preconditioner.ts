/**
 * The block-diagonal preconditioner of `weighted-norm.ts`, for Darcy flow on rectangles. Its sweeps and triangular solves
 * go edge by edge through the whole lattice, so the flux's block is gathered on the coordinator. A rank that is alone keeps it.
 */
import { bytesOf, doublesOf } from "../../comm/communicator.js";
import type { PreconditionerSpec } from "../assembled/discretisation.js";
import type { Part } from "../assembled/level.js";
import type { Building } from "../assembled/mesh-multigrid.js";
import type { Preconditioner } from "../multigrid.js";
import { ownRectangles } from "./rectangles.js";
import { auxiliarySpaceServices } from "./service.js";

export type AuxiliarySpaceOptions = Extract<PreconditionerSpec, { type: "asmg" }> & {
  /** Is told how many cycles each inner solve has taken. */
  onSolve?(cycles: number): void;
};

/** MINRES needs the same preconditioner in every iteration, and so nearly exact inner solves; the flexible methods do not. */
const TOLERANCES = { symmetric: 1e-8, flexible: 1e-4 };

export async function auxiliarySpace(
  part: Part,
  options: AuxiliarySpaceOptions,
  { isSymmetric }: Building,
): Promise<Preconditioner<Float64Array>> {
  const { sweeps = 1, visits = 2, tolerance = TOLERANCES[isSymmetric ? "symmetric" : "flexible"], onSolve } = options;
  const [{ level }, { records, pressures, fluxes }] = [part, ownRectangles(part)];
  const { comm, clock } = level.context;
  const here = comm.size === 1 ? auxiliarySpaceServices(level.context) : undefined;
  const ask = async (service: string, numbers: Float64Array) =>
    doublesOf(here ? (await here[service]([bytesOf(numbers)]))[0] : await comm.consult(service, bytesOf(numbers)));

  const setUp = new Float64Array(3 + records.length);
  setUp.set([sweeps, visits, tolerance]);
  setUp.set(records, 3);
  const weights = await ask("asmg-setup", setUp);
  return async (x, b) => {
    const right = new Float64Array(fluxes.length).map((_, i) => b[fluxes[i].unknown] / fluxes[i].size);
    const answer = await clock.timeAsync("coarse", () => ask("asmg-solve", right));
    onSolve?.(answer[0]);
    x.fill(0);
    for (let i = 0; i < fluxes.length; i++) x[fluxes[i].unknown] = answer[1 + i] / fluxes[i].size;
    for (let i = 0; i < pressures.length; i++) x[pressures[i]] = b[pressures[i]] / weights[i];
    await level.update(x);
  };
}
