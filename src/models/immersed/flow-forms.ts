/**
 * Saberi, Meschke and Vogel, "Adaptive geometric multigrid for the mixed finite cell formulation of Stokes and Navier-Stokes equations".
 * The velocity u and the pressure p are both of degree 1. In the shape, with Nitsche's terms where a wall prescribes the velocity:
 *
 *     (viscosity grad u, grad w) + (density (u' + u . grad u) + drag u - force, w) - (p, div w) - (div u, q)
 *
 * Over whole cells, Stokes's terms come again times a tiny `fictitious`, and -(stabilisation h^2 / viscosity grad p, grad q).
 */
import type { TreeWeakForm } from "../../fem/immersed/integral.js";
import { type InCell, type OnSide, sumOfForms } from "../../fem/weak/form.js";
import {
  faceOf,
  interiorPenalty,
  knownOf,
  type Law,
  type Operand,
  testOf,
  trialOf,
  withDirichletData,
} from "../../fem/weak/interior-penalty.js";
import { dot, sum, type Tensor } from "../../fem/weak/tensor.js";
import { brokenDivergence } from "../common/mesh/discontinuous-laws.js";
import { alongFace, byAxis } from "../common/mesh/tensors.js";

/** A storage, times the viscosity, so small that it only removes the constant null space of the pressure. */
const SETTLING = 1e-10;

/** The viscous law. Its penalty is 1 because the material "height" is already divided by the true one. */
const VISCOUS: Law = {
  penalty: 1,
  flux: (cell, gradient) => gradient.times(cell.material("viscosity")),
  size: () => sum(1),
  dirichletPart: (side, u) =>
    u.times(side.condition("sticky")).plus(side.normal.times(dot(side.normal, u).times(side.condition("slip")))),
};

const W = testOf("velocity");
const Q = testOf("pressure");
const U = withDirichletData(knownOf("x", "velocity"), "velocity");
const P = knownOf("x", "pressure");

/** On a smooth wall the whole shear stress vanishes, and not only that of grad(u) n. The two differ where the wall is curved. */
function restOfShear(side: OnSide, u: Operand): Tensor {
  const slips = side.condition("slip").times(side.condition("onShape"));
  return dot(side.normal, dot(u.gradient(side), alongFace(side, W.value(side)))).times(
    side.material("viscosity").times(slips),
  );
}

function linearTerms(u: Operand, p: Operand, more: (cell: InCell) => Tensor): TreeWeakForm {
  const stokes = sumOfForms([
    interiorPenalty(VISCOUS, u, W),
    brokenDivergence(VISCOUS, W, (cell) => p.value(cell).times(-1)),
    brokenDivergence(VISCOUS, u, (cell) => Q.value(cell).times(-1)),
  ]);
  const inBulk = (cell: InCell) => sum(stokes.cells?.(cell) ?? 0);
  const resisted = (cell: InCell) =>
    byAxis(cell, (axis) =>
      u
        .value(cell)
        .at(axis)
        .times(cell.material(`drag ${axis}`).plus(cell.constant("density").times(cell.constant("perStep")))),
    );
  return {
    cells: (cell) => inBulk(cell).plus(dot(resisted(cell).plus(more(cell)), W.value(cell))),
    boundary: (side) => sum(stokes.boundary?.(side) ?? 0, restOfShear(side, u)),
    whole(cell) {
      const stored = dot(p.gradient(cell), Q.gradient(cell))
        .times(cell.material("smoothing"))
        .plus(p.value(cell).times(Q.value(cell)).times(SETTLING));
      return inBulk(cell)
        .times(cell.material("fictitious"))
        .minus(stored.times(cell.material("presence")).over(cell.material("viscosity")));
    },
  };
}

/** The convective term, density (a . grad) b. */
const carried = (cell: InCell, a: Operand, b: Operand) =>
  dot(b.gradient(cell), a.value(cell)).times(cell.constant("density"));

/**
 * The Jacobian at the vector "x". Picard's method leaves out the change in the convecting velocity, by a constant
 * "isNewton" of 0.
 */
export function jacobian(): TreeWeakForm {
  const u = trialOf("velocity");
  return linearTerms(u, trialOf("pressure"), (cell) =>
    carried(cell, U, u).plus(carried(cell, u, U).times(cell.constant("isNewton"))),
  );
}

export function residual(): TreeWeakForm {
  const form = linearTerms(U, P, (cell) =>
    carried(cell, U, U)
      .minus(cell.known("past").velocity.times(cell.constant("density").times(cell.constant("perStep"))))
      .minus(cell.given("force", cell.dimension)),
  );
  return {
    ...form,
    boundary: (side) => sum(form.boundary?.(side) ?? 0, side.given("pressure").times(dot(W.value(side), side.normal))),
  };
}

/** The traction of the fluid on a side. With the penalty's part it is as accurate as the velocity. */
export const tractionOn = (side: OnSide): Tensor =>
  side.normal.times(P.value(side)).minus(VISCOUS.dirichletPart(side, faceOf(VISCOUS, side).flux(U)));
