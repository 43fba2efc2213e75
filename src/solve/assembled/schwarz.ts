/** The overlapping Schwarz smoother on vertex patches, and its exact patch solver. */
import { allocate } from "../../kernel/memory.js";
import { InputError } from "../../runtime/errors.js";
import { addScaled, range } from "../../runtime/util.js";
import { BLOCK, padded } from "../direct/dense.js";
import { type ColourStep, colourSweep } from "../multigrid/colour-sweep.js";
import type { CycleOptions } from "../multigrid/cycle-options.js";
import type { Sweeps } from "../multigrid/smoothing.js";
import type { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";
import { addListedKernel, HEADER, LARGEST_PATCH, patchFactorKernel, patchSolveKernel } from "./patch-kernels.js";
import { type StarPatches, starPatches } from "./star-patches.js";

/**
 * The default over-relaxation. It saves one iteration in ten, on simplices and cubes, whatever the boundary conditions.
 */
const RELAXATION = 1.2;

/**
 * Returns the vector m of a patch's constraint m'p = 0, in scaled unknowns. It is nonzero for the multipliers that are
 * the mean of a cell. Unscaled, each counts by its diagonal entry of the Schur complement, so what a patch cannot
 * balance is left where it does least harm.
 */
function meansOf({ space, weights, levelSpace, data }: Level): Float64Array {
  const { mesh, element } = space;
  const means = space.vector();
  const isExcluded = levelSpace.discretisation.patchNullSpace?.(mesh, data).isExcluded;
  const field = element.fields.findIndex(
    ({ name, element: own }) =>
      levelSpace.discretisation.multipliers.includes(name) && own.size === own.counts[mesh.dimension],
  );
  for (let cell = 0; field >= 0 && cell < mesh.cellCount; cell++) {
    const unknown = space.firstOf(mesh.dimension, cell, field);
    if (!isExcluded?.(cell)) means[unknown] = 1 / weights[unknown];
  }
  return means;
}

/**
 * A solver for patches. On the unknowns of one colour's patches, `solve` sets `change` to their inverse times b - A x.
 */
export interface StarPatchSolver {
  readonly patches: StarPatches;
  solve(colour: number, change: Float64Array, x: Float64Array, b: Float64Array): void | Promise<void>;
}

/** Factorises every patch, and returns the solver that uses the stored factors. */
export async function exactPatchSolver(block: FieldBlock, set: CycleOptions["patches"]): Promise<StarPatchSolver> {
  const { level, weights } = block;
  const { space, matrix, context, levelSpace } = level;
  const patches = await starPatches(block, set);
  const { precision } = levelSpace.discretisation;
  const { firstPatches, largest, groupCount } = patches;
  if (largest * (groupCount + 1) > LARGEST_PATCH)
    throw new InputError(
      `a vertex has ${largest} unknowns around it, too many for a patch; lower the degree, or improve the mesh there`,
    );
  const fixed = { ...matrix, ...patches, weights, factors: allocate(precision, patches.factorLength) };
  const denseLength = padded(largest) * (padded(largest) + BLOCK);
  const dense = new Float64Array(denseLength);
  const schur = new Float64Array(denseLength);
  const work = { dense, schur, places: new Int32Array(space.length).fill(-1), means: meansOf(level) };
  context.kernels.get(patchFactorKernel(precision))({ ...fixed, ...work }, 0, firstPatches[firstPatches.length - 1]);
  const kernel = context.kernels.bind(patchSolveKernel(precision), { ...fixed, unknownCount: patches.unknowns.length });
  return {
    patches,
    solve: (colour, change, x, b) => kernel({ change, x, b }, firstPatches[colour], firstPatches[colour + 1]),
  };
}

/** Builds the sweeps with exact patch solves. */
export async function schwarzSweeps(block: FieldBlock, options: CycleOptions = {}): Promise<Sweeps> {
  return sweepsOf(block.level, await exactPatchSolver(block, options.patches), options);
}

/** Returns the multiplicative and additive sweeps over the patches of a solver. */
export function sweepsOf(level: Level, { patches, solve }: StarPatchSolver, options: CycleOptions): Sweeps {
  const { space, context } = level;
  const { headers, firstPatches, groupCount } = patches;
  const change = space.vector();
  const add = context.kernels.bind(addListedKernel, { ...patches, change });
  const firstUnknowns = firstPatches.map((patch) => headers[patch * (HEADER.sizes + groupCount + 1)]);
  const addChange = (colour: number, target: Float64Array, factor: number) =>
    add({ x: target, factor }, firstUnknowns[colour], firstUnknowns[colour + 1]);
  const colours = range(firstPatches.length - 1);

  const relaxation = options.damping ?? (options.variant ? 1 : RELAXATION);
  const steps = colours.map(
    (colour): ColourStep =>
      async (x, b) => {
        await solve(colour, change, x, b);
        addChange(colour, x, relaxation);
      },
  );

  // By default, the damping is one over the count of patches that a cell lies in.
  const additiveDamping = options.damping ?? 1 / space.mesh.shape.vertices.length;
  let total: Float64Array | undefined;
  const allAtOnce: ColourStep = async (x, b) => {
    total = total?.fill(0) ?? space.vector();
    for (const colour of colours) {
      await solve(colour, change, x, b);
      addChange(colour, total, 1);
    }
    addScaled(x, total, additiveDamping);
  };
  return {
    forward: colourSweep(level, steps),
    backward: colourSweep(level, steps.toReversed()),
    additive: colourSweep(level, [allAtOnce]),
  };
}
