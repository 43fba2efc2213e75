/**
 * All three local solvers eliminate the velocity from [A B'; B 0] (u, p) = (f, g), with some approximation V of the
 * inverse of A:
 *
 *     u = V f,    B V B' p = B u - g,    u -= V B' p
 *
 * They differ in V, and in how they solve for p.
 */
import { forRow } from "../../../fem/weak/node-matrix.js";
import { allocate, share } from "../../../kernel/memory.js";
import { range, sum } from "../../../runtime/util.js";
import { RowWriter, type SparseMatrix } from "../../sparse/matrix.js";
import type { Level } from "../level.js";
import { schurDiagonalKernel, schurDirectionKernel, schurStepKernel } from "./kernels.js";
import { type LocalInverse, PatchRows } from "./patch-rows.js";

/** How the pressure's Schur complement system is solved on a patch. */
export interface SchurSolver {
  /**
   * The preconditioner is the diagonal of B V B', for a V that is diagonal itself, or that of the pressure's weighted
   * mass matrix.
   */
  readonly diagonal: "own" | "mass";
  /**
   * The count of steps. A single step is Richardson's, of length 1 with the mass matrix, and otherwise 1 over the
   * patch's largest eigenvalue. More steps are those of conjugate gradients.
   */
  readonly steps: number;
}

const POWER_STEPS = 10;

/** Extracts B', which saves going through all of A to apply it. */
function gradientOf(level: Level): SparseMatrix {
  const { space, matrix } = level;
  const writer = new RowWriter();
  const isPressure = level.flagsOf(level.levelSpace.discretisation.multipliers);
  const keep = (column: number, value: number) => isPressure[space.fieldOf[column]] && writer.add(column, value);
  for (let row = 0; row < space.length; row++) {
    if (!isPressure[space.fieldOf[row]]) forRow(matrix, row, keep);
    writer.endRow();
  }
  return writer.finish(space.length);
}

/**
 * Returns, for each position in the list of pressures, the weight of a cell's mean pressure in the mean of a patch with
 * a constant null space. As with stored factors, it goes by the weighted mass, so what the patch cannot balance is left
 * in its least viscous cells.
 */
function meanWeightsOf(pressures: PatchRows): Float64Array {
  const { rows, firsts } = pressures;
  const { space, weights } = pressures.level;
  const meanWeights = allocate("f64", rows.length);
  for (const patch of range(firsts.length - 1).filter((patch) => pressures.hasNullSpace(patch))) {
    const own = rows.subarray(firsts[patch], firsts[patch + 1]);
    const masses = Array.from(own, (row) => (space.nodeOf[row] === row ? weights[row] ** -2 : 0));
    const total = sum(masses);
    for (const [i, mass] of masses.entries()) meanWeights[firsts[patch] + i] = mass / total;
  }
  return meanWeights;
}

/** Returns 1 / diag(B V B') for a diagonal V, by position in the list of pressures. */
async function schurScales(pressures: PatchRows, diagonalInverse: LocalInverse): Promise<Float64Array> {
  const { rows } = pressures;
  const { space, matrix, weights, context } = pressures.level;
  const scales = allocate("f64", rows.length);
  const inverses = space.vector();
  const ones = space.vector().fill(1);
  for (const colour of pressures.colours) {
    await diagonalInverse(colour, inverses, ones);
    const kernel = context.kernels.get(schurDiagonalKernel);
    kernel({ ...matrix, rows, scales, inverses, weights }, ...pressures.positionsOf(colour));
  }
  return scales;
}

/** Builds the approximate inverse of the patches' saddle-point systems from V, which is `velocityInverse`. */
export async function eliminating(
  { level, patches }: PatchRows,
  velocityInverse: LocalInverse,
  { diagonal, steps }: SchurSolver,
): Promise<LocalInverse> {
  const { space, weights, context } = level;
  const gradient = gradientOf(level);
  const velocities = new PatchRows(level, patches, "velocity");
  const pressures = new PatchRows(level, patches, "pressure");
  const scales =
    diagonal === "own"
      ? await schurScales(pressures, velocityInverse)
      : share(
          "f64",
          Array.from(pressures.rows, (row) => weights[row] ** 2),
        );
  const residual = space.vector();
  const direction = space.vector();
  const directionGradient = space.vector();
  const response = space.vector();
  const image = space.vector();
  const zero = space.vector();
  const onePerPatch = () => allocate("f64", pressures.firsts.length).fill(1);
  const rhos = onePerPatch();
  const floors = onePerPatch();
  const lengths = onePerPatch();
  const common = { residual, direction, rhos, pressures: pressures.rows, firstPressures: pressures.firsts };
  const nextDirection = context.kernels.bind(schurDirectionKernel, {
    ...common,
    floors,
    scales,
    meanWeights: meanWeightsOf(pressures),
  });
  const advance = context.kernels.bind(schurStepKernel, {
    ...common,
    response,
    image,
    velocities: velocities.rows,
    firstVelocities: velocities.firsts,
    lengths,
    isConjugate: Number(steps > 1),
  });
  const respond = async (colour: number, needsImage: boolean) => {
    velocities.multiply(colour, directionGradient, gradient, direction);
    await velocityInverse(colour, response, directionGradient);
    if (needsImage) pressures.residual(colour, image, response, zero);
  };

  // The power method: rho grows by the square of the largest eigenvalue. Its start does not depend on the partition.
  const estimateStepLengths = async (colour: number) => {
    const [first, end] = pressures.patchesOf(colour);
    for (const row of pressures.rows.subarray(...pressures.positionsOf(colour)))
      residual[row] = Math.sin(space.numbering.numberAt(row) ** 1.5 + 1) / weights[row];
    nextDirection({ isFirst: 1 }, first, end);
    for (const _ of range(POWER_STEPS)) {
      lengths.set(rhos.subarray(first, end), first);
      await respond(colour, true);
      residual.set(image);
      nextDirection({ isFirst: 1 }, first, end);
    }
    for (let patch = first; patch < end; patch++)
      lengths[patch] = rhos[patch] && Math.sqrt(lengths[patch] / rhos[patch]);
  };
  if (diagonal === "own" && steps === 1) for (const colour of pressures.colours) await estimateStepLengths(colour);

  return async (colour, out, b) => {
    await velocityInverse(colour, out, b);
    pressures.residual(colour, residual, out, b);
    for (let step = 0; step < steps; step++) {
      nextDirection({ isFirst: Number(step === 0) }, ...pressures.patchesOf(colour));
      await respond(colour, steps > 1);
      advance({ out }, ...pressures.patchesOf(colour));
    }
  };
}
