import { InputError } from "../../errors.js";
import { allocate } from "../../kernel/memory.js";
import { addScaled, range } from "../../util.js";
import type { CycleOptions } from "../cycle-options.js";
import { BLOCK, padded } from "../dense.js";
import type { Level, Part } from "./level.js";
import { addListedKernel, HEADER, LARGEST_PATCH, patchFactorKernel, patchSolveKernel } from "./patch-kernels.js";
import { starPatches } from "./star-patches.js";

/** Overshooting saves one iteration in ten, on simplices and cubes, drained or not. */
const RELAXATION = 1.2;

/** Improves x, which has valid ghosts before and after, as b must. */
export type Correction = (x: Float64Array, b: Float64Array) => Promise<void>;

/**
 * For the multipliers that are the mean of a cell: their part in a patch's mean, once scaled by their weight. That part is the
 * diagonal of the Schur complement, so what a patch cannot balance is left where it does least harm.
 */
function meansOf({ space, weights, stage, data }: Level): Float64Array {
  const [{ mesh, element }, means] = [space, space.vector()];
  const absent = stage.discretisation.floating?.(mesh, data).absent;
  const field = element.fields.findIndex(
    ({ name, element: own }) =>
      stage.discretisation.multipliers.includes(name) && own.size === own.counts[mesh.dimension],
  );
  for (let cell = 0; field >= 0 && cell < mesh.cellCount; cell++) {
    const unknown = space.firstOf(mesh.dimension, cell, field);
    if (!absent?.(cell)) means[unknown] = 1 / weights[unknown];
  }
  return means;
}

/** Sweeps over vertex patches: by rising colour, by falling colour, and all at once. The residual is frozen within a colour. */
export type Sweeps = Record<"forward" | "backward" | "additive", Correction>;

export async function schwarzSweeps(part: Part, options: CycleOptions = {}): Promise<Sweeps> {
  const { level, weights } = part;
  const [{ space, matrix, context, stage }, patches] = [level, await starPatches(part, options.patches)];
  const [{ precision }, { headers, firstPatches, largest, groupCount }] = [stage.discretisation, patches];
  if (largest * (groupCount + 1) > LARGEST_PATCH)
    throw new InputError(
      `a vertex has ${largest} unknowns around it, too many for a patch; lower the degree, or improve the mesh there`,
    );
  const [factors, change] = [allocate(precision, patches.factorLength), space.vector()];
  const fixed = { ...matrix, ...patches, weights, factors };
  const [dense, schur] = [0, 1].map(() => new Float64Array(padded(largest) * (padded(largest) + BLOCK)));
  const work = { dense, schur, places: new Int32Array(space.length).fill(-1), means: meansOf(level) };
  context.kernels.get(patchFactorKernel(precision))({ ...fixed, ...work }, 0, firstPatches[firstPatches.length - 1]);

  const [solve, add] = [
    context.kernels.bind(patchSolveKernel(precision), { ...fixed, change, unknownCount: patches.unknowns.length }),
    context.kernels.bind(addListedKernel, { ...patches, change }),
  ];
  const firstUnknowns = firstPatches.map((patch) => headers[patch * (HEADER.sizes + groupCount + 1)]);
  const factor = options.damping ?? (options.variant ? 1 : RELAXATION);
  const sweep =
    (colours: readonly number[]): Correction =>
    async (x, b) => {
      for (const colour of colours) {
        const onColour = () => {
          solve({ x, b }, firstPatches[colour], firstPatches[colour + 1]);
          add({ x, factor }, firstUnknowns[colour], firstUnknowns[colour + 1]);
        };
        context.clock.time("patches", onColour, stage.depth);
        await level.update(x);
      }
    };
  const colours = range(firstPatches.length - 1);
  let total: Float64Array | undefined;
  const additive: Correction = async (x, b) => {
    total = total?.fill(0) ?? space.vector();
    for (const colour of colours) {
      context.clock.time("patches", () => solve({ x, b }, firstPatches[colour], firstPatches[colour + 1]), stage.depth);
      add({ x: total, factor: 1 }, firstUnknowns[colour], firstUnknowns[colour + 1]);
    }
    // By default, one over the count of patches that a cell lies in.
    addScaled(x, total, options.damping ?? 1 / space.mesh.shape.vertices.length);
    await level.update(x);
  };
  return { forward: sweep(colours), backward: sweep(colours.toReversed()), additive };
}
