/**
 * Multigrid on meshes. It coarsens over the refinements, then to the lowest degree, and solves the last level directly
 * or algebraically.
 */
import { type CycleOptions, sweepsAt } from "../multigrid/cycle-options.js";
import { aroundCorrection, type Correction, inTurn } from "../multigrid/smoothing.js";
import { sparseTransfer } from "../multigrid/sparse-transfer.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { directSolverOf } from "../sparse/gathered.js";
import type { BuildContext } from "./build-context.js";
import { meanCorrection, vertexSpaceSolver } from "./corrections.js";
import { lifted, matrixOf } from "./extracts.js";
import { FieldBlock } from "./field-block.js";
import { innerGmres } from "./inner-gmres.js";
import { localSweeps } from "./local-multigrid/sweeps.js";
import { correcting, residualOn } from "./residual.js";
import { schwarzSweeps } from "./schwarz.js";

/**
 * The largest system that is factorised, by dimension. Up to so many unknowns, a factorisation costs less than the
 * iterations that it saves.
 */
const DIRECT_UNKNOWNS = [0, 0, 100_000, 30_000];

/**
 * The limits of GMRES on a coarsest level that is not factorised. One pass there may be far from exact, which the finer
 * levels cannot make up for.
 */
const COARSEST_SOLVE = { reduction: 0.2, length: 10 };

/** Builds the sparse direct solver of a field block. */
export async function direct(block: FieldBlock, buildContext: BuildContext): Promise<Preconditioner<Float64Array>> {
  const extract = await matrixOf(block);
  return lifted(
    block.level,
    extract,
    await directSolverOf(extract.matrix, buildContext.nextSlot(), block.level.context),
    block.isNegative ? -1 : 1,
  );
}

/** Returns those of `WeakDiscretisation.vertexSpaces` that lie in a field block. Meshes of polygons have none. */
export function vertexSpacesOf({ level, fields }: FieldBlock): FieldBlock[] {
  const { element, vertexSpaces = element.fields.map(({ name }) => [name]) } = level.levelSpace.discretisation;
  return (level.space.mesh.hasPolygons ? [] : vertexSpaces)
    .map((names) => names.filter((name) => fields.includes(name)))
    .flatMap((names) => (names.length > 0 ? new FieldBlock(level, names) : []));
}

/** Returns the correction of the means if the block has all the fields that it needs, and otherwise an empty list. */
async function meanCorrectionsOf({ level, fields }: FieldBlock, buildContext: BuildContext): Promise<Correction[]> {
  const { schur, multipliers } = level.levelSpace.discretisation;
  const applies = schur?.fluxes.length && [...schur.fluxes, ...multipliers].every((field) => fields.includes(field));
  return applies ? [await meanCorrection(level, buildContext.nextSlot())] : [];
}

/**
 * Builds the solver of the coarsest level: a factorisation if that is small, or else algebraic corrections and a
 * Schwarz sweep.
 */
async function coarsestSolver(
  block: FieldBlock,
  buildContext: BuildContext,
  hasFiner: boolean,
): Promise<Preconditioner<Float64Array>> {
  const { level } = block;
  const { mesh, element } = level.space;
  const { schur } = level.levelSpace.discretisation;
  if (isSolvedDirectly(element.unknowns(mesh.totals), mesh.dimension)) return direct(block, buildContext);
  const corrections = await meanCorrectionsOf(block, buildContext);
  for (const vertexSpace of vertexSpacesOf(block)) {
    const [name] = vertexSpace.fields;
    const isMassMatrix = schur?.fluxes.includes(name) && !schur.isSecondOrder;
    const isPiecewiseConstant = element.fields[element.indexOf(name)].element.degree === 0;
    if (isMassMatrix || (vertexSpace.isNegative ? !block.isNegative : isPiecewiseConstant)) continue;
    corrections.push(
      correcting(vertexSpace, await vertexSpaceSolver(vertexSpace, buildContext.nextSlot(), buildContext.isSymmetric)),
    );
  }
  // The work arrays of the coarse spaces are freed before the patch factors are allocated, to lower the peak of memory.
  level.context.kernels.releaseArrays();
  const { forward, backward } = await schwarzSweeps(block);
  if (buildContext.isSymmetric)
    return inTurn([backward, ...corrections, ...corrections.slice(0, -1).reverse(), forward]);
  const once = inTurn([...corrections, forward]);
  return hasFiner ? innerGmres(block, once, COARSEST_SOLVE) : once;
}

export const isSolvedDirectly = (unknowns: number, dimension: number): boolean =>
  unknowns <= DIRECT_UNKNOWNS[dimension];

/** Builds the sweeps of one level, before and after its coarse correction. */
async function smoothingOf(block: FieldBlock, options: CycleOptions, { isSymmetric }: BuildContext) {
  const { variant = isSymmetric ? "symmetric" : "multiplicative" } = options;
  const sweeps = await (options.local ? localSweeps : schwarzSweeps)(block, options);
  const { levelSpace, space } = block.level;
  // Sweeps on the coarser meshes cost little, and a second one saves more.
  const isDefault = !(options.variant || options.sweeps || options.cycle);
  const count = isDefault && levelSpace.depth > 0 ? 2 : sweepsAt(options, levelSpace.depth);
  return aroundCorrection(sweeps, variant, count, () => space.vector());
}

/** Builds the one-level Schwarz method, which has no coarse space. */
export async function oneLevel(
  block: FieldBlock,
  options: CycleOptions,
  buildContext: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const { before, after } = await smoothingOf(block, options, buildContext);
  return inTurn([...before, ...after]);
}

/** Builds the V-cycle: by default V(0,1), or V(1,1) if it must be symmetric. */
export async function multigrid(
  finest: FieldBlock,
  options: CycleOptions,
  buildContext: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const levels: MultigridLevel<Float64Array>[] = [];
  let block = finest;
  for (;;) {
    const { level, weights, fields } = block;
    const { kernels, clock } = level.context;
    const { depth, hierarchy, discretisation } = level.levelSpace;
    if (options.levels && depth + 1 >= Math.min(options.levels, hierarchy.meshes.length))
      return vCycle(levels, await direct(block, buildContext));
    const transfers = await level.coarser();
    if (!transfers) return vCycle(levels, await coarsestSolver(block, buildContext, block !== finest));
    const coarser = transfers.level;
    const { before, after: sweeps } = await smoothingOf(block, options, buildContext);
    const correctsMeans = block === finest && !options.variant && !discretisation.schur?.isSecondOrder;
    const corrections = correctsMeans ? await meanCorrectionsOf(block, buildContext) : [];
    const transfer = sparseTransfer(transfers.prolongation, transfers.restriction, kernels);
    const after = inTurn([...corrections, ...sweeps]);
    levels.push({
      coarse: { x: coarser.space.vector(), b: coarser.space.vector() },
      residual: before.length > 0 ? residualOn(level, (unknown) => weights[unknown] > 0) : async (_, b) => b,
      smoothBefore: before.length > 0 ? inTurn(before) : undefined,
      smoothAfter: (x, b) => after(x, b, true),
      restrict: (out, x) => {
        clock.time("transfer", () => transfer.restrict(out, x), depth);
        return coarser.update(out);
      },
      prolong: async (out, x, add) => clock.time("transfer", () => transfer.prolong(out, x, add), depth),
    });
    block = new FieldBlock(coarser, fields);
  }
}
