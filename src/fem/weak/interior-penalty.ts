/**
 * The symmetric interior penalty method, with the weighted averages of Ern, Stephansen and Zunino, "A discontinuous Galerkin method
 * with weighted averages for advection-diffusion equations with locally small and anisotropic diffusivity". For a flux F(grad a):
 *
 *     (F(grad a), grad b) - <F^(a), [b]> - <[a], {F(grad b)} n>,      F^(a) = {F(grad a)} n - sum of w^2 penalty / height F([a] n') n
 *
 * The sum is over a face's cells, and w is the weight of each in the average { }. On the boundary, [a] is a less its given value.
 */
import { type FieldValue, grad, type InCell, type OnSide, type WeakForm } from "./form.js";
import { dot, inner, outer, sum, type Tensor, type TensorLike } from "./tensor.js";

/** What a form acts on: a trial or test function, a known one, or a combination. */
export interface Operand {
  value(site: InCell): Tensor;
  gradient(site: InCell): Tensor;
  /** The value that the boundary holds it at, if not zero. */
  given?(side: OnSide): Tensor;
}

const operandOf = (field: (site: InCell) => FieldValue): Operand => ({
  value: field,
  gradient: (site) => grad(field(site)),
});

export const trialOf = (name: string): Operand => operandOf(({ trial }) => trial[name]);
export const testOf = (name: string): Operand => operandOf(({ test }) => test[name]);
export const knownOf = (vector: string, name: string): Operand => operandOf(({ known }) => known(vector)[name]);

/** A sum of operands, each times a constant. */
export function combined(...terms: readonly (readonly [Operand, (site: InCell) => TensorLike])[]): Operand {
  const total =
    (part: (of: Operand, site: OnSide) => Tensor) =>
    (site: InCell): Tensor =>
      terms.map(([of, factor]) => part(of, site as OnSide).times(factor(site))).reduce((a, b) => a.plus(b));
  return {
    value: total((of, site) => of.value(site)),
    gradient: total((of, site) => of.gradient(site)),
    given: total((of, side) => of.given?.(side) ?? of.value(side).times(0)),
  };
}

/** In the shape of a field. It leaves no term in a form. */
export const zeroOf = (name: string): Operand => combined([testOf(name), () => 0]);

/** Held at the given function of a name. */
export const withDirichletData = (of: Operand, name: string): Operand => ({
  ...of,
  given: (side) => side.given(name, of.value(side).shape[0]),
});

export interface Law {
  /** Linear, symmetric and positive in the gradient. */
  flux(cell: InCell, gradient: Tensor): Tensor;
  /** The larger it is, the less a cell counts in the average. All terms of one balance need the same, to be consistent. */
  size(side: OnSide): Tensor;
  /** The part of a value that a side of the boundary holds. */
  dirichletPart(side: OnSide, value: Tensor): Tensor;
  readonly penalty: number;
}

/** A face as the integrands see it, between two cells or on the boundary. */
export interface PenaltyFace {
  /** Out of the first cell. */
  readonly normal: Tensor;
  jump(of: Operand): Tensor;
  mean(of: (side: OnSide) => Tensor): Tensor;
  /** F^ */
  flux(of: Operand): Tensor;
}

/** Keeps the weights finite between two cells that conduct nothing. */
const TINY = 1e-300;

export function faceOf(law: Law, first: OnSide, second?: OnSide): PenaltyFace {
  const { normal } = first;
  const sides = second ? [first, second] : [first];
  const sizes = sides.map((side) => law.size(side).plus(TINY));
  const weights = second ? [1, 0].map((other) => sizes[other].over(sum(0, ...sizes))) : [sum(1)];
  const weighted = (of: (side: OnSide, weight: Tensor) => Tensor) =>
    sides.map((side, i) => of(side, weights[i]).times(weights[i])).reduce((a, b) => a.plus(b));
  const jump = (of: Operand) => {
    if (second) return of.value(first).minus(of.value(second));
    return law.dirichletPart(first, of.given ? of.value(first).minus(of.given(first)) : of.value(first));
  };
  const flux = (of: Operand) => {
    const step = outer(jump(of), normal);
    return weighted((side, weight) =>
      dot(law.flux(side, of.gradient(side).minus(step.times(weight.times(law.penalty).over(side.height)))), normal),
    );
  };
  return { normal, jump, mean: weighted, flux };
}

/** The same integrand between cells and on the boundary. */
export const onAllFaces = (law: Law, integrand: (face: PenaltyFace) => Tensor): WeakForm => ({
  faces: (first, second) => integrand(faceOf(law, first, second)),
  boundary: (side) => integrand(faceOf(law, side)),
});

export const interiorPenalty = (law: Law, a: Operand, b: Operand): WeakForm => ({
  cells: (cell) => inner(law.flux(cell, a.gradient(cell)), b.gradient(cell)),
  ...onAllFaces(law, ({ normal, jump, mean, flux }) => {
    const response = mean((side) => dot(law.flux(side, b.gradient(side)), normal));
    return inner(flux(a), jump(b))
      .plus(inner(jump(a), response))
      .times(-1);
  }),
});
