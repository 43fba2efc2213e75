/** The smoothers of a tree's levels. */
import { allocate } from "../../kernel/memory.js";
import { range } from "../../runtime/util.js";
import { type ColourStep, colourSweep } from "../multigrid/colour-sweep.js";
import type { Correction, Sweeps } from "../multigrid/smoothing.js";
import { addMembersKernel, blockInversionKernel, blockSolveKernel } from "./block-kernels.js";
import type { TreeDiscretisation } from "./discretisation.js";
import type { TreeLevel } from "./level.js";

/**
 * Builds the Schwarz sweeps. The residual is frozen within a colour. Uncut patches go first, and then the blocks
 * `cutSweeps` times, as in Cui and Kanschat's method.
 */
function blockSweeps(level: TreeLevel, { damping, cutSweeps = 1, keepsOrder }: TreeDiscretisation["options"]): Sweeps {
  const { blocks, matrix, weights, uncut, unknowns, context } = level;
  const { firsts, offsets, members, firstBlocks } = blocks;
  const { kernels } = context;
  const inverses = allocate("f64", offsets[offsets.length - 1]);
  const change = allocate("f64", members.length);
  const places = allocate("i32", weights.length).fill(-1);
  kernels.get(blockInversionKernel)({ ...matrix, ...blocks, inverses, places, weights }, 0, firsts.length - 1);
  const solve = kernels.bind(blockSolveKernel, { ...matrix, ...blocks, inverses, change });
  const add = kernels.bind(addMembersKernel, { change, members });
  const onBlocks =
    (begin: number, end: number, factor: number): ColourStep =>
    (x, b) => {
      solve({ x, b }, begin, end);
      add({ x, factor }, firsts[begin], firsts[end]);
    };
  const colours = range(firstBlocks.length - 1).map((colour) =>
    onBlocks(firstBlocks[colour], firstBlocks[colour + 1], damping ?? 1),
  );
  const steps = [
    ...range(uncut?.colourCount ?? 0).map(
      (colour): ColourStep =>
        (x, b) =>
          uncut?.solve(colour, x, b, damping ?? 1),
    ),
    ...range(cutSweeps).flatMap(() => colours),
  ];
  // By default, one over the count of blocks that meet in a cell.
  const { basis, tree } = unknowns.space;
  const overlap = unknowns.components * (basis.period / basis.step) ** tree.lattices.dimension;
  return {
    forward: colourSweep(level, steps),
    backward: colourSweep(level, keepsOrder ? steps : steps.toReversed()),
    additive: colourSweep(level, [onBlocks(0, firsts.length - 1, damping ?? 1 / overlap)]),
  };
}

/**
 * The polynomial damps the eigenvalues from the largest down to 1 / `range` of it. `powerSteps` steps of the power
 * method estimate the largest, which is then multiplied by `safety`.
 */
const CHEBYSHEV = { degree: 5, range: 20, safety: 1.15, powerSteps: 20 };

/**
 * Builds the Chebyshev smoother: Jacobi steps, each damped by a root of the polynomial that is least on the upper part
 * of the spectrum.
 */
async function chebyshev(level: TreeLevel): Promise<Sweeps> {
  const { weights, unknowns, context } = level;
  const eigenvector = level.unknowns.vector();
  const own = range(unknowns.ownCount);
  const zero = unknowns.vector();
  let largest = 0;
  // The power method starts from a pseudo-random vector that does not depend on the partition.
  for (const i of own) eigenvector[i] = weights[i] * Math.sin((unknowns.numbering.numberAt(i) % 9973) ** 2);
  for (const _ of range(CHEBYSHEV.powerSteps)) {
    await level.update(eigenvector);
    const image = level.residual(eigenvector, zero);
    const [square] = await context.comm.sum(
      Float64Array.of(own.reduce((total, i) => total + (weights[i] * image[i]) ** 2, 0)),
    );
    largest = Math.sqrt(square);
    for (const i of own) eigenvector[i] = (weights[i] ** 2 * image[i]) / largest;
  }
  const upperBound = CHEBYSHEV.safety * largest;
  const centre = (upperBound * (1 + 1 / CHEBYSHEV.range)) / 2;
  const radius = (upperBound * (1 - 1 / CHEBYSHEV.range)) / 2;
  const roots = range(CHEBYSHEV.degree).map(
    (n) => centre + radius * Math.cos((Math.PI * (n + 0.5)) / CHEBYSHEV.degree),
  );
  const smooth: Correction = async (x, b) => {
    for (const root of roots) {
      const residual = level.residual(x, b);
      for (let i = 0; i < own.length; i++) x[i] += (weights[i] ** 2 * residual[i]) / root;
      await level.update(x);
    }
  };
  return { forward: smooth, backward: smooth, additive: smooth };
}

/** Builds the smoother that the options name. */
export const sweepsOn = async (level: TreeLevel, options: TreeDiscretisation["options"]): Promise<Sweeps> =>
  options.smoother === "chebyshev" ? chebyshev(level) : blockSweeps(level, options);
