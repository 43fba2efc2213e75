/**
 * Vertex patches of Stokes flow that are solved by iteration, in place of factors of the whole (Wichrowski, "Towards
 * Matrix-Free Patch Smoothers for the Stokes Problem: Evaluating Local p-Multigrid Solvers").
 *
 *     braess-sarazin   multigrid over the degrees, smoothed by elimination with V = damping / diag(A)
 *     block            elimination with V = multigrid over the degrees for A alone, and the mass for the Schur complement
 *     elimination      the same with V = A^-1 from stored factors, and conjugate gradients for the pressure
 */
import type { CycleOptions, LocalOptions } from "../../multigrid/cycle-options.js";
import type { Sweeps } from "../../multigrid/smoothing.js";
import { type MultigridLevel, vCycle } from "../../multigrid/v-cycle.js";
import { FieldBlock } from "../field-block.js";
import type { Level } from "../level.js";
import { exactPatchSolver, schwarzSweeps, sweepsOf } from "../schwarz.js";
import { starPatches } from "../star-patches.js";
import { lowerLevelOf } from "./degree-hierarchy.js";
import { eliminating } from "./elimination.js";
import { type LocalInverse, PatchRows } from "./patch-rows.js";

/** A case's options for the local solver, and one that only studies set. */
export interface LocalChoice extends LocalOptions {
  /**
   * For studies: whether Braess and Sarazin's cycle goes down to degree 1, as published. Its smoother overrates the
   * pressure, and that level has no pressure to take up the excess, so it answers with a false velocity. One patch can
   * bear that, but sweeps over many diverge.
   */
  readonly reachesVertex?: boolean;
}

type PatchSet = CycleOptions["patches"];

const DAMPING = 0.7;
const SCHUR_STEPS = { "braess-sarazin": 1, block: 1, elimination: 4 };

/** Returns A^-1 on the patches, from stored factors. */
async function exactVelocityInverse(level: Level, set: PatchSet): Promise<LocalInverse> {
  const { element, multipliers } = level.levelSpace.discretisation;
  const velocity = element.fields.map(({ name }) => name).filter((name) => !multipliers.includes(name));
  const { solve } = await exactPatchSolver(new FieldBlock(level, velocity), set);
  const zero = level.space.vector();
  return (colour, out, b) => solve(colour, out.fill(0), zero, b);
}

/** The description of a p-multigrid cycle on the patches. */
interface DegreeCycle {
  readonly kind: "all" | "velocity";
  readonly set: PatchSet;
  /** The count of smoothing steps before and after each correction. */
  readonly steps: number;
  readonly leastDegree: number;
  smootherOn(rows: PatchRows): LocalInverse | Promise<LocalInverse>;
}

/**
 * Builds the V-cycle from these rows down. At degree 1 a patch has only the velocity of its vertex, which is solved
 * exactly.
 */
async function degreeCycle(
  finest: PatchRows,
  { kind, set, steps, leastDegree, smootherOn }: DegreeCycle,
): Promise<LocalInverse> {
  const levels: ((colour: number) => MultigridLevel<Float64Array>)[] = [];
  let lowest = finest;
  for (;;) {
    const lower = await lowerLevelOf(lowest.level, leastDegree);
    if (!lower) break;
    const { level, prolongation, restriction } = lower;
    const rows = lowest;
    const below = new PatchRows(level, await starPatches(new FieldBlock(level), set), kind);
    const smooth = rows.iterating(await smootherOn(rows), steps);
    const residual = rows.level.space.vector();
    const coarse = { x: level.space.vector(), b: level.space.vector() };
    levels.push((colour) => ({
      coarse,
      smoothBefore: (x, b) => smooth(colour, x, b),
      smoothAfter: (x, b) => smooth(colour, x, b, true),
      residual: async (x, b) => {
        rows.residual(colour, residual, x, b);
        return residual;
      },
      restrict: async (out, x) => below.multiply(colour, out, restriction, x),
      prolong: async (out, x) => rows.multiply(colour, out, prolongation, x, 1),
    }));
    lowest = below;
  }
  const coarsest: LocalInverse =
    leastDegree === 1
      ? await exactVelocityInverse(lowest.level, set)
      : lowest.iterating(await smootherOn(lowest), 2 * steps);
  const cycles = finest.colours.map((colour) =>
    vCycle(
      levels.map((levelOf) => levelOf(colour)),
      async (x, b) => coarsest(colour, x, b),
    ),
  );
  return (colour, out, b) => cycles[colour](out, b, false);
}

/** Builds the Schwarz sweeps whose patches are solved as `options.local` says. */
export async function localSweeps(block: FieldBlock, options: CycleOptions): Promise<Sweeps> {
  const choice: LocalChoice = options.local ?? {};
  const { solver = "braess-sarazin", cycles = 1, steps = 1, damping = DAMPING } = choice;
  if (solver === "exact") return schwarzSweeps(block, options);
  const { level } = block;
  const set = options.patches;
  const { schurSteps = SCHUR_STEPS[solver] } = choice;
  const all = new PatchRows(level, await starPatches(block, set), "all");
  const velocitiesOf = (rows: PatchRows) => new PatchRows(rows.level, rows.patches, "velocity");

  const braessSarazin = () =>
    degreeCycle(all, {
      kind: "all",
      set,
      steps,
      leastDegree: choice.reachesVertex ? 1 : 2,
      smootherOn: (rows) =>
        eliminating(rows, velocitiesOf(rows).jacobi(damping), { diagonal: "own", steps: schurSteps }),
    });
  const byBlocks = async () => {
    const smootherOn = (rows: PatchRows) => rows.jacobi(damping);
    const velocityInverse = await (solver === "elimination"
      ? exactVelocityInverse(level, set)
      : degreeCycle(velocitiesOf(all), { kind: "velocity", set, steps, leastDegree: 1, smootherOn }));
    return eliminating(all, velocityInverse, { diagonal: "mass", steps: schurSteps });
  };
  const iterate = all.iterating(await (solver === "braess-sarazin" ? braessSarazin() : byBlocks()), cycles);

  const residual = level.space.vector();
  const solve = (colour: number, change: Float64Array, x: Float64Array, b: Float64Array) => {
    all.residual(colour, residual, x, b);
    return iterate(colour, change, residual);
  };
  // An inexact solve may overshoot by itself, so sweeps are not relaxed unless the case asks.
  return sweepsOf(level, { patches: all.patches, solve }, { variant: "multiplicative", ...options });
}
