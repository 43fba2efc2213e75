/**
 * Auxiliary spaces for a flux's block (R v, z) + (c div v, div z), on simplices (Hiptmair and Xu, "Nodal auxiliary
 * space preconditioning in H(curl) and H(div) spaces"). A flux is a rough part, a smooth vector, and the curl of a
 * smooth potential:
 *
 *     patches  +  sum over the axes a of  I_a L^-1 I_a'  +  C_a K^-1 C_a'
 *
 * I_a takes a scalar s to the fluxes of s e_a, and C_a to those of its curl; in 2D there is one curl. L is the
 * Laplacian of c, and K that of R. Vertex patches contain the curls of rough potentials, which so need no smoother of
 * their own.
 */

import { normalOf, type Point } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { addScaled, range } from "../../runtime/util.js";
import { algebraicCycle } from "../amg/amg.js";
import { inTurn } from "../multigrid/smoothing.js";
import { sparseTransfer } from "../multigrid/sparse-transfer.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { transpose } from "../sparse/algebra.js";
import { inGlobalOrder } from "../sparse/distributed-matrix.js";
import { RowWriter } from "../sparse/matrix.js";
import type { BuildContext } from "./build-context.js";
import type { WeakDiscretisation } from "./discretisation.js";
import { lifted, matrixOf } from "./extracts.js";
import { FieldBlock } from "./field-block.js";
import { Level } from "./level.js";
import { LevelSpace } from "./level-space.js";
import { correcting } from "./residual.js";
import { schwarzSweeps } from "./schwarz.js";

/**
 * A flux rule gives, for each vertex of a face, the flux through the face that comes from that vertex's hat function.
 */
type FluxRule = (corners: readonly Point[]) => number[];

/** The rule for I_a. A hat function integrates to 1/2 on the reference edge, and to 1/6 on the reference triangle. */
const alongAxis =
  (axis: number): FluxRule =>
  ([origin, ...others]) => {
    const normal = normalOf(others.map((corner) => corner.map((x, a) => x - origin[a])));
    return [origin, ...others].map(() => normal[axis] / (others.length === 1 ? 2 : 6));
  };

/** The rule for C_a. By Stokes's theorem, the flux of a curl is the circulation around the face. */
const curlAbout =
  (axis: number): FluxRule =>
  (corners) =>
    corners.length === 2
      ? [-1, 1]
      : corners.map((_, i) => (corners[(i + 1) % 3][axis] - corners[(i + 2) % 3][axis]) / 2);

/**
 * Returns for each rule the operator P M P', where P is the rule's matrix and M one cycle of aggregation multigrid on
 * the scalars.
 */
async function throughScalars(
  { level, fields, weights }: FieldBlock,
  scalars: WeakDiscretisation,
  rules: readonly FluxRule[],
  buildContext: BuildContext,
): Promise<Preconditioner<Float64Array>[]> {
  const { space, context, data } = level;
  const { hierarchy, depth } = level.levelSpace;
  const { mesh } = space;
  const { kernels } = context;
  const field = space.element.indexOf(fields[0]);
  const auxiliary = await Level.of(await LevelSpace.of(scalars, hierarchy, depth, context), data);
  const extract = await matrixOf(new FieldBlock(auxiliary));
  const cycle = lifted(auxiliary, extract, await algebraicCycle(extract.matrix, context, buildContext.nextSlot()));
  const rhs = auxiliary.space.vector();
  const solution = auxiliary.space.vector();
  return rules.map((rule) => {
    const writer = new RowWriter();
    const written = new Int32Array(space.length).fill(-1);
    const faces = mesh.shape.faces.length;
    for (let side = 0, rows = 0; side < mesh.opposites.length; side++) {
      const cell = mesh.cellOf(side);
      const d = mesh.dimension - 1;
      const row = space.firstOf(d, mesh.cellEntities[d][side], field);
      if (written[row] >= 0 || weights[row] === 0) continue;
      const corners = mesh.agreedVertices(cell, d, side % faces);
      const fluxes = rule(corners.map((corner) => mesh.point(mesh.cornersOf(cell)[corner])));
      for (const [i, corner] of corners.entries())
        writer.add(auxiliary.space.firstOf(0, mesh.entitiesOf(cell, 0)[corner]), fluxes[i]);
      writer.endRow();
      written[row] = rows++;
    }
    const prolongation = writer.finishAs(written, auxiliary.space.length);
    const restriction = transpose(prolongation, auxiliary.space.ownCount, inGlobalOrder(space.numbering), kernels);
    const transfer = sparseTransfer(prolongation, restriction, kernels);
    return async (x, b) => {
      transfer.restrict(rhs, b);
      await cycle(solution, rhs, false);
      transfer.prolong(x, solution, false);
    };
  });
}

/** Builds the symmetric preconditioner: a backward sweep, the sum of the auxiliary corrections, and a forward sweep. */
export async function hiptmairXu(block: FieldBlock, buildContext: BuildContext): Promise<Preconditioner<Float64Array>> {
  const { space } = block.level;
  const { fluxSpaces } = block.level.levelSpace.discretisation;
  if (!fluxSpaces || `${block.fields}` !== fluxSpaces.field)
    throw new InputError(
      "solver.preconditioner: hiptmair-xu is for the flux's block of a `norm` that has its divergence",
    );
  const axes = range(space.mesh.dimension);
  const terms = [
    ...(await throughScalars(block, fluxSpaces.components, axes.map(alongAxis), buildContext)),
    ...(await throughScalars(
      block,
      fluxSpaces.potentials,
      (axes.length === 2 ? [0] : axes).map(curlAbout),
      buildContext,
    )),
  ];
  const { forward, backward } = await schwarzSweeps(block);
  const term = space.vector();
  const auxiliaryCorrection: Preconditioner<Float64Array> = async (x, b) => {
    x.fill(0);
    for (const solve of terms) {
      await solve(term, b, false);
      addScaled(x, term, 1);
    }
  };
  return inTurn([backward, correcting(block, auxiliaryCorrection), forward]);
}
