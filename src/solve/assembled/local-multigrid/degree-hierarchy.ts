/** The degrees that a patch's multigrid passes through, all on the same cells. */

import { embedding } from "../../../fem/weak/interpolation.js";
import { multiply, transpose } from "../../sparse/algebra.js";
import { inGlobalOrder } from "../../sparse/distributed-matrix.js";
import type { SparseMatrix } from "../../sparse/matrix.js";
import type { PreconditionerSpec, WeakDiscretisation } from "../discretisation.js";
import { Level } from "../level.js";
import { LevelSpace } from "../level-space.js";

/**
 * A saddle point [A B'; B 0] of one continuous velocity and one discontinuous pressure, whose `schur.rest` is the
 * pressure's weighted mass. It also comes at a lower degree, and so on down to degree 1, which has no pressure.
 */
export interface GradedDiscretisation extends WeakDiscretisation {
  readonly lowerDegree?: GradedDiscretisation;
}

/** Returns the same discretisation at the next lower degree, if it has one. */
export const lowerDegreeOf = ({ lowerDegree }: GradedDiscretisation) => lowerDegree;

/** Returns the largest of 1, 3, 7, ... that is less than `degree`. */
export const degreeBelow = (degree: number): number => 2 ** Math.floor(Math.log2(degree)) - 1;

/** Whether a preconditioner, or one of its blocks, solves its patches by iteration. */
export function iteratesOnPatches(spec?: PreconditionerSpec): boolean {
  if (spec?.type === "blocks") return spec.blocks.some(({ inner }) => iteratesOnPatches(inner));
  return spec !== undefined && "local" in spec && spec.local !== undefined && spec.local.solver !== "exact";
}

/**
 * The level of the next lower degree. Both transfers have rows for the ghosts too, since a patch on the boundary
 * between ranks is solved on both sides.
 */
export interface LowerDegree {
  readonly level: Level;
  readonly prolongation: SparseMatrix;
  readonly restriction: SparseMatrix;
}

/** Assembles the level of the next lower degree, or returns undefined if that would lie below `leastDegree`. */
export async function lowerLevelOf(upper: Level, leastDegree: number): Promise<LowerDegree | undefined> {
  const { discretisation, hierarchy, depth } = upper.levelSpace;
  const { context, space } = upper;
  const lower = lowerDegreeOf(discretisation);
  if (!lower || lower.element.degree < leastDegree) return undefined;
  const level = await Level.of(await LevelSpace.of(lower, hierarchy, depth, context), upper.data);
  const rotated = upper.inFrames(embedding(space, level.space));
  const prolongation = level.frames ? multiply(rotated, level.frames.matrix(false), context.kernels) : rotated;
  const restriction = transpose(prolongation, level.space.length, inGlobalOrder(space.numbering), context.kernels);
  return { level, prolongation, restriction };
}
