/**
 * Coarse-space corrections that need no coarser mesh: on the cell means of the multipliers, and on continuous linear
 * functions.
 */
import { Numbering } from "../../comm/ghosts.js";
import { continuous } from "../../fem/elements/families.js";
import { FunctionSpace, MixedElement } from "../../fem/weak/function-space.js";
import { embedding } from "../../fem/weak/interpolation.js";
import { asPlainRows, forRow } from "../../fem/weak/node-matrix.js";
import { allocate, share } from "../../kernel/memory.js";
import { range } from "../../runtime/util.js";
import { algebraicCycle } from "../amg/amg.js";
import { conjugateGradients } from "../amg/conjugate-gradients.js";
import { MOTIONS, rigidCycle } from "../amg/rigid-aggregation.js";
import type { Correction } from "../multigrid/smoothing.js";
import { sparseTransfer } from "../multigrid/sparse-transfer.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { galerkinProduct } from "../sparse/distributed-matrix.js";
import { productKernel } from "../sparse/kernels.js";
import { forEntriesOf, RowWriter } from "../sparse/matrix.js";
import { schurComplement } from "./extracts.js";
import type { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";
import { residualOn } from "./residual.js";

/** The end of the solve for the means. It can be absolute, because the preconditioner is given residuals of norm 1. */
const MEAN_SOLVE = { absolute: 2e-2, maxSteps: 30 };
/**
 * The limits of the solve in the vertex space. They are loose, since the smoother leaves a larger error than this
 * anyway.
 */
const VERTEX_SOLVE = { absolute: 0.2, maxSteps: 8 };

/**
 * Corrects the means of the multipliers over cells, and of the fluxes over faces or at vertices, by their approximate
 * Schur complement S:
 *
 *     S p = B D^-1 r_v - r_p,    v = D^-1 (r_v - B' p),    D the diagonal of the fluxes' block
 *
 * Algebraic multigrid for S follows the channels and barriers that coarse meshes miss.
 */
export async function meanCorrection(level: Level, slot: number): Promise<Correction> {
  const { space, weights, matrix, context, eliminated } = level;
  const isMultiplier = level.flagsOf(level.levelSpace.discretisation.multipliers);
  const isMeanOf = (flags: Uint8Array) => (i: number) =>
    flags[space.fieldOf[i]] === 1 && space.nodeOf[i] === i && weights[i] > 0;
  const isInCell = (i: number) => space.dimensionOf[i] === space.mesh.dimension;
  const isAtVertex = (i: number) => eliminated[space.fieldOf[i]] === 1 && space.dimensionOf[i] === 0 && weights[i] > 0;
  const isMultiplierMean = isMeanOf(isMultiplier);
  const isOnFace = isMeanOf(eliminated);
  const isFlux = (i: number) => isAtVertex(i) || (isOnFace(i) && !isInCell(i));
  const { matrix: schur, unknowns: means } = await schurComplement(level, isMultiplierMean, isFlux);
  const solve = conjugateGradients(schur, await algebraicCycle(schur, context, slot), context);
  const fluxes = range(space.ownCount).filter(isFlux);
  const productOf = (
    rows: readonly number[],
    isColumn: (i: number) => boolean,
    scaleOf: (row: number, column: number) => number,
  ) => {
    const writer = new RowWriter();
    for (const row of rows) {
      forRow(matrix, row, (column, value) => isColumn(column) && writer.add(column, value * scaleOf(row, column)));
      writer.endRow();
    }
    const out = allocate("f64", rows.length);
    const kernel = context.kernels.bind(productKernel, { ...writer.finish(space.length), out, keep: 0 });
    return (x: Float64Array) => {
      kernel({ x }, 0, rows.length);
      return out;
    };
  };
  const divergenceOf = productOf(means, isFlux, (_, flux) => weights[flux] ** 2);
  const gradientOf = productOf(fluxes, isMultiplierMean, () => 1);
  const residualOf = residualOn(level, (i) => isMultiplierMean(i) || isFlux(i));
  const solution = allocate("f64", means.length);
  const change = space.vector();

  const correct: Correction = async (x, b) => {
    const residual = await residualOf(x, b);
    const rhs = divergenceOf(residual);
    for (let i = 0; i < rhs.length; i++) rhs[i] -= residual[means[i]];
    await solve(solution, rhs, MEAN_SOLVE);
    for (let i = 0; i < solution.length; i++) {
      change[means[i]] = solution[i];
      x[means[i]] += solution[i];
    }
    await level.update(change);
    const gradient = gradientOf(change);
    for (let i = 0; i < gradient.length; i++)
      x[fluxes[i]] += weights[fluxes[i]] ** 2 * (residual[fluxes[i]] - gradient[i]);
    await level.update(x);
  };
  return (x, b) => context.clock.timeAsync("correction", () => correct(x, b), level.levelSpace.depth);
}

/**
 * Applies P (P' A P)^-1 P' by aggregation multigrid, where P takes continuous functions of degree 1 into a block's
 * fields. Vectors keep their rigid motions on every level. One cycle is linear; otherwise conjugate gradients take as
 * many as it needs, which halves the outer iterations on large meshes.
 */
export async function vertexSpaceSolver(
  { level, fields, weights, isNegative }: FieldBlock,
  slot: number,
  isOneCycle: boolean,
): Promise<Preconditioner<Float64Array>> {
  const { space, context, levelSpace } = level;
  const [field] = fields;
  const { mesh } = space;
  const { comm, kernels } = context;
  const { components } = space.element.fields[space.element.indexOf(field)].element;
  const vertices = new FunctionSpace(mesh, new MixedElement(mesh.shape, { [field]: continuous(1, components) }), comm);
  const interpolation = level.inFrames(embedding(space, vertices, undefined, () => fields));
  const writer = new RowWriter();
  for (let row = 0; row < space.ownCount; row++, writer.endRow())
    if (weights[row] > 0) forEntriesOf(interpolation, row, (column, value) => writer.add(column, value));

  // Aggregation leaves room for all rigid motions at each vertex, so the global numbers are spaced by that count.
  const addressOf = (i: number) => {
    const number = vertices.numbering.numberAt(i);
    return (
      (Math.floor(number / components) * MOTIONS + (number % components)) * comm.size + vertices.numbering.ownerAt(i)
    );
  };
  const coarse = new Numbering(share("f64", range(vertices.ownCount).map(addressOf)), comm);
  for (let i = vertices.ownCount; i < vertices.length; i++) coarse.indexOf(addressOf(i));
  const fine = {
    rows: { ...asPlainRows(level.matrix), rowCount: space.ownCount },
    numbering: space.numbering,
    ghosts: levelSpace.ghosts,
  };
  const { prolongation, restriction, coarser } = await galerkinProduct(
    fine,
    writer.finish(coarse.length),
    coarse,
    context,
  );
  // Multigrid needs a positive definite matrix.
  if (isNegative) for (const { values } of [coarser.rows, restriction.rows]) values.set(values.map((value) => -value));

  const positions = range(mesh.dimension).map(() => allocate("f64", coarse.length));
  for (let vertex = 0; vertex < mesh.count(0); vertex++) {
    const first = vertices.firstOf(0, vertex);
    for (const [axis, x] of mesh.point(vertex).entries()) positions[axis].fill(x, first, first + components);
  }
  for (const along of positions) await coarser.ghosts.update(along);
  const cycle = await (components === mesh.dimension
    ? rigidCycle(coarser, positions, slot, context)
    : algebraicCycle(coarser, context, slot));
  const iterate = isOneCycle ? undefined : conjugateGradients(coarser, cycle, context);
  const work = allocate("f64", restriction.rows.columnCount);
  const rhs = allocate("f64", coarser.rows.rowCount);
  const solution = allocate("f64", coarse.length);
  const transfer = sparseTransfer(prolongation, restriction.rows, kernels);
  const solve: Correction = async (x, b) => {
    work.set(b.subarray(0, space.ownCount));
    await restriction.ghosts.update(work);
    transfer.restrict(rhs, work);
    if (iterate) await iterate(solution, rhs, VERTEX_SOLVE);
    else await cycle(solution, rhs, false);
    await coarser.ghosts.update(solution);
    transfer.prolong(x, solution, false);
  };
  return (x, b) => context.clock.timeAsync("coarse", () => solve(x, b), levelSpace.depth);
}
