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

/** By dimension: up to so many unknowns, a factorisation costs less than the iterations that it saves. */
const DIRECT_UNKNOWNS = [0, 0, 100_000, 30_000];

/** One pass over a coarsest mesh that is not factorised may be far from exact, which the levels above cannot make up for. */
const COARSEST_SOLVE = { reduction: 0.2, length: 10 };

export async function direct(part: FieldBlock, building: BuildContext): Promise<Preconditioner<Float64Array>> {
  const extract = await matrixOf(part);
  return lifted(
    part.level,
    extract,
    await directSolverOf(extract.matrix, building.nextSlot(), part.level.context),
    part.isNegative ? -1 : 1,
  );
}

/** Those of `WeakDiscretisation.vertexSpaces` that lie in a part. Polygons have none. */
export function vertexSpacesOf({ level, fields }: FieldBlock): FieldBlock[] {
  const { element, vertexSpaces = element.fields.map(({ name }) => [name]) } = level.levelSpace.discretisation;
  return (level.space.mesh.hasPolygons ? [] : vertexSpaces)
    .map((names) => names.filter((name) => fields.includes(name)))
    .flatMap((names) => (names.length > 0 ? new FieldBlock(level, names) : []));
}

async function meanCorrectionsOf({ level, fields }: FieldBlock, building: BuildContext): Promise<Correction[]> {
  const { schur, multipliers } = level.levelSpace.discretisation;
  const applies = schur?.fluxes.length && [...schur.fluxes, ...multipliers].every((field) => fields.includes(field));
  return applies ? [await meanCorrection(level, building.nextSlot())] : [];
}

async function coarsestSolver(
  part: FieldBlock,
  building: BuildContext,
  hasFiner: boolean,
): Promise<Preconditioner<Float64Array>> {
  const { level } = part;
  const { mesh, element } = level.space;
  const { schur } = level.levelSpace.discretisation;
  if (isSolvedDirectly(element.unknowns(mesh.totals), mesh.dimension)) return direct(part, building);
  const corrections = await meanCorrectionsOf(part, building);
  for (const own of vertexSpacesOf(part)) {
    const [name] = own.fields;
    const isLocal = schur?.fluxes.includes(name) && !schur.isViscous;
    const isRough = element.fields[element.indexOf(name)].element.degree === 0;
    if (isLocal || (own.isNegative ? !part.isNegative : isRough)) continue;
    corrections.push(correcting(own, await vertexSpaceSolver(own, building.nextSlot(), building.isSymmetric)));
  }
  // What the coarse spaces took to build is not to lie beside the patches.
  level.context.kernels.releaseArrays();
  const { forward, backward } = await schwarzSweeps(part);
  if (building.isSymmetric) return inTurn([backward, ...corrections, ...corrections.slice(0, -1).reverse(), forward]);
  const once = inTurn([...corrections, forward]);
  return hasFiner ? innerGmres(part, once, COARSEST_SOLVE) : once;
}

export const isSolvedDirectly = (unknowns: number, dimension: number): boolean =>
  unknowns <= DIRECT_UNKNOWNS[dimension];

/** The sweeps of one level, before and after its coarse correction. */
async function smoothingOf(part: FieldBlock, options: CycleOptions, { isSymmetric }: BuildContext) {
  const { variant = isSymmetric ? "symmetric" : "multiplicative" } = options;
  const sweeps = await (options.local ? localSweeps : schwarzSweeps)(part, options);
  const { levelSpace, space } = part.level;
  // Sweeps on the coarser meshes cost little, and a second one saves more.
  const isUsual = !(options.variant || options.sweeps || options.cycle);
  return aroundCorrection(
    sweeps,
    variant,
    isUsual && levelSpace.depth > 0 ? 2 : sweepsAt(options, levelSpace.depth),
    () => space.vector(),
  );
}

/** With one level and no coarse space. */
export async function oneLevel(
  part: FieldBlock,
  options: CycleOptions,
  building: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const { before, after } = await smoothingOf(part, options, building);
  return inTurn([...before, ...after]);
}

/** By default V(0,1), or V(1,1) if it is to be symmetric. */
export async function multigrid(
  finest: FieldBlock,
  options: CycleOptions,
  building: BuildContext,
): Promise<Preconditioner<Float64Array>> {
  const levels: MultigridLevel<Float64Array>[] = [];
  for (let part = finest; ; ) {
    const { level, weights, fields } = part;
    const { kernels, clock } = level.context;
    const { depth, hierarchy, discretisation } = level.levelSpace;
    if (options.levels && depth + 1 >= Math.min(options.levels, hierarchy.meshes.length))
      return vCycle(levels, await direct(part, building));
    const transfers = await level.coarser();
    if (!transfers) return vCycle(levels, await coarsestSolver(part, building, part !== finest));
    const coarser = transfers.level;
    const { before, after: sweeps } = await smoothingOf(part, options, building);
    const correctsMeans = part === finest && !options.variant && !discretisation.schur?.isViscous;
    const corrections = correctsMeans ? await meanCorrectionsOf(part, building) : [];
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
    part = new FieldBlock(coarser, fields);
  }
}
