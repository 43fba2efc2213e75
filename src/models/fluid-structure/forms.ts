/**
 * Stokes flow (v, p) around a linear elastic solid (u), both written on the undeformed mesh. With the extension of u into the
 * fluid, F = I + grad u, J = det F, the cofactors A = J F^-T and the velocity's gradient in space L = grad v F^-1,
 *
 *     fluid:      ((nu (L + L') - p I) A, grad w) + <(p0 I - nu L') A n, w> = 0        - (J tr L, q) = 0
 *     solid:      (2 mu e(u) + lambda div u I, grad w) - <t, w> + the fluid's terms for the same w = 0
 *
 * So the solid bears the force that the fluid's own equation leaves over on the interface. Everywhere else v, p and u obey
 * equations that merely extend them, and that no row of a physical unknown contains.
 */

import { continuous, discontinuous } from "../../fem/elements/families.js";
import { type Functions, grad, type InCell, type OnSide, type WeakForm } from "../../fem/weak/form.js";
import { MixedElement } from "../../fem/weak/function-space.js";
import {
  dot,
  identity,
  inner,
  stack,
  sum,
  type Tensor,
  type TensorLike,
  trace,
  transpose,
} from "../../fem/weak/tensor.js";
import type { CellShape } from "../../mesh/unstructured/shapes.js";
import { range } from "../../runtime/util.js";
import type { ModelTerms } from "../common/problem.js";
import { TENSOR_ENTRIES } from "../common/stress.js";

/**
 * Gives the mixed element. A continuous pressure would leak through the interface, and simplices are stable only with
 * one of lower degree.
 */
export function elementOf(shape: CellShape, degree: number, { hasSolid, isViscous }: ModelTerms): MixedElement {
  const vectors = continuous(degree, shape.dimension);
  const pressureDegree = degree - (shape.isSimplex ? shape.dimension : 1);
  return new MixedElement(shape, {
    ...(isViscous && { velocity: vectors, pressure: discontinuous(pressureDegree, 1, true) }),
    ...(hasSolid && { displacement: vectors }),
  });
}

function cofactorsOf(matrix: Tensor): Tensor {
  const axes = range(matrix.shape[0]);
  const at = (i: number, j: number) => matrix.at(i % axes.length).at(j % axes.length);
  const cofactor = (i: number, j: number) =>
    axes.length === 2
      ? at(i + 1, j + 1).times(i === j ? 1 : -1)
      : at(i + 1, j + 1)
          .times(at(i + 2, j + 2))
          .minus(at(i + 1, j + 2).times(at(i + 2, j + 1)));
  return stack(axes.map((i) => stack(axes.map((j) => cofactor(i, j)))));
}

/** Gives F - I in the fluid, and zero in solids, so that the fluid's terms never divide by a solid's deformation. */
const distortionOf = (cell: InCell, { displacement }: Functions<string>) =>
  displacement ? grad(displacement).times(cell.material("fluid")) : identity(cell.dimension).times(0);

function geometryAt(cell: InCell) {
  const deformation = identity(cell.dimension).plus(distortionOf(cell, cell.known("x")));
  const areas = cofactorsOf(deformation);
  const volume = dot(deformation.at(0), areas.at(0));
  return { areas, volume, inverse: transpose(areas).over(volume) };
}

/** The volume ratio J = det F. */
export const volumeRatio = (cell: InCell): Tensor => geometryAt(cell).volume;

/**
 * The terms that the fluid's equations are linear in: at the state x, or their derivatives there along the trial
 * function.
 */
interface FlowTerms {
  /** sigma A */
  readonly stress: Tensor;
  /** J tr L */
  readonly expansion: Tensor;
  /** A */
  readonly areas: Tensor;
  /** nu L' A */
  readonly transposed: Tensor;
}

/** With D = grad du F^-1:  dJ = J tr D,  dA = (tr D I - D') A,  dL = grad dv F^-1 - L D. */
function flowTerms(cell: InCell, isDerivative: boolean): FlowTerms {
  const { areas, volume, inverse } = geometryAt(cell);
  const state = cell.known("x");
  const nu = cell.material("nu");
  const unit = identity(cell.dimension);
  const cauchy = (rate: Tensor, pressure: Tensor) => rate.plus(transpose(rate)).times(nu).minus(unit.times(pressure));
  const rate = dot(grad(state.velocity), inverse);
  const stress = cauchy(rate, state.pressure);
  if (!isDerivative)
    return {
      stress: dot(stress, areas),
      expansion: trace(rate).times(volume),
      areas,
      transposed: dot(transpose(rate), areas).times(nu),
    };
  const motion = dot(distortionOf(cell, cell.trial), inverse);
  const dAreas = dot(unit.times(trace(motion)).minus(transpose(motion)), areas);
  const dRate = dot(grad(cell.trial.velocity), inverse).minus(dot(rate, motion));
  return {
    stress: dot(cauchy(dRate, cell.trial.pressure), areas).plus(dot(stress, dAreas)),
    expansion: trace(dRate)
      .plus(trace(rate).times(trace(motion)))
      .times(volume),
    areas: dAreas,
    transposed: dot(transpose(dRate), areas)
      .plus(dot(transpose(rate), dAreas))
      .times(nu),
  };
}

function hooke(gradient: Tensor, lambda: TensorLike, mu: TensorLike): Tensor {
  const volumetric = identity(gradient.shape[0]).times(trace(gradient).times(lambda));
  return gradient.plus(transpose(gradient)).times(mu).plus(volumetric);
}

const solidStress = (cell: InCell, { displacement }: Functions<string>) =>
  hooke(grad(displacement), cell.material("lambda"), cell.material("mu"));

/** The rows of the displacement on elastic cells are those of `solid`, and all others those of `rest`. */
export interface OneWayForms {
  readonly rest: WeakForm;
  readonly solid?: WeakForm;
}

/** Gives the forms of the residual at the vector x, or of its Jacobian. */
export function formsOf({ hasSolid, isViscous }: ModelTerms, degree: number, isDerivative: boolean): OneWayForms {
  const fieldsIn = (cell: InCell) => (isDerivative ? cell.trial : cell.known("x"));
  const onOpenSide = (side: OnSide, { areas, transposed }: FlowTerms) =>
    dot(areas.times(side.given("pressure")).minus(transposed), side.normal).times(side.condition("open"));

  const flow = (cell: InCell) => {
    const { test } = cell;
    const { velocity, pressure } = fieldsIn(cell);
    const fluid = cell.material("fluid");
    const { stress, expansion } = flowTerms(cell, isDerivative);
    const physical = inner(stress, grad(test.velocity)).minus(expansion.times(test.pressure));
    const virtual = inner(grad(velocity), grad(test.velocity)).times(cell.material("nu"));
    return sum(
      physical.times(fluid),
      virtual.times(sum(1, fluid.times(-1))),
      pressure.times(test.pressure).times(cell.material("storage")).times(-1),
    );
  };
  const extension = (cell: InCell) => {
    const modulus = cell.material("extensionModulus");
    return inner(hooke(grad(fieldsIn(cell).displacement), modulus, modulus), grad(cell.test.displacement));
  };
  const rest: WeakForm = {
    degree: 2 * degree + 1,
    cells: (cell) => sum(isViscous ? flow(cell) : 0, hasSolid ? extension(cell) : 0),
    ...(isViscous && { boundary: (side) => dot(onOpenSide(side, flowTerms(side, isDerivative)), side.test.velocity) }),
  };
  if (!hasSolid) return { rest };

  // What a wall beside the interface bears of the fluid's force is not the solid's to bear.
  const fromFluid = (side: OnSide) => {
    const terms = flowTerms(side, isDerivative);
    return onOpenSide(side, terms).minus(dot(terms.stress, side.normal).times(side.condition("wall")));
  };
  const applied = (side: OnSide) => side.normal.times(side.given("load")).minus(side.given("traction", side.dimension));
  const onBoundary = [...(isViscous ? [fromFluid] : []), ...(isDerivative ? [] : [applied])];
  const solid: WeakForm = {
    degree: rest.degree,
    cells(cell) {
      const own = solidStress(cell, fieldsIn(cell));
      const stress = isViscous ? own.plus(flowTerms(cell, isDerivative).stress.times(cell.material("fluid"))) : own;
      return inner(stress, grad(cell.test.displacement));
    },
    ...(onBoundary.length > 0 && {
      boundary: (side) => sum(0, ...onBoundary.map((traction) => dot(traction(side), side.test.displacement))),
    }),
  };
  return { rest, solid };
}

/** Gives the output fields. The stress is the solid's, with six entries in plane strain too. */
export function outputsAt(cell: InCell): Record<string, Tensor> {
  const { velocity, pressure, displacement } = cell.known("x");
  const ofFluid: Record<string, Tensor> = velocity ? { velocity, pressure } : {};
  if (!displacement) return ofFluid;
  const stress = solidStress(cell, cell.known("x"));
  const across = trace(grad(displacement)).times(cell.material("lambda"));
  const entries = TENSOR_ENTRIES.map(([a, b]) => (b < cell.dimension ? stress.at(a).at(b) : a === b ? across : 0));
  return { displacement, ...ofFluid, stress: stack(entries) };
}
