/**
 * The symmetric interior penalty method, with the weighted averages of Ern, Stephansen and Zunino, "A discontinuous Galerkin method
 * with weighted averages for advection-diffusion equations with locally small and anisotropic diffusivity". For a flux F(grad a):
 *
 *     (F(grad a), grad b) - <F^(a), [b]> - <[a], {F(grad b)} n>,      F^(a) = {F(grad a)} n - sum of w^2 penalty / height F([a] n') n
 *
 * The sum is over a face's cells, and w is the weight of each in the average { }.
 * On the boundary, [a] is a less its Dirichlet value.
 */
import { type FieldValue, grad, type InCell, type OnSide, type WeakForm } from "./form.js";
import { dot, inner, outer, sum, type Tensor, type TensorLike } from "./tensor.js";

/** An argument of a form: a trial or test function, a known one, or a linear combination of those. */
export interface Operand {
  value(site: InCell): Tensor;
  gradient(site: InCell): Tensor;
  /** Gives the Dirichlet value on the boundary. Without it, that is zero. */
  given?(side: OnSide): Tensor;
}

const operandOf = (field: (site: InCell) => FieldValue): Operand => ({
  value: field,
  gradient: (site) => grad(field(site)),
});

export const trialOf = (name: string): Operand => operandOf(({ trial }) => trial[name]);
export const testOf = (name: string): Operand => operandOf(({ test }) => test[name]);
export const knownOf = (vector: string, name: string): Operand => operandOf(({ known }) => known(vector)[name]);

/** Forms a linear combination of operands, each with a constant factor. */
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

/** Gives zero in the shape of a field. It leaves no term in a form. */
export const zeroOf = (name: string): Operand => combined([testOf(name), () => 0]);

/** Gives an operand the function `name` as its Dirichlet value. */
export const withDirichletData = (of: Operand, name: string): Operand => ({
  ...of,
  given: (side) => side.given(name, of.value(side).shape[0]),
});

/** A constitutive law of diffusion type, with its boundary conditions and its penalty. */
export interface Law {
  /** Gives the flux F, which must be linear, symmetric and positive in the gradient. */
  flux(cell: InCell, gradient: Tensor): Tensor;
  /**
   * Gives the diffusivity that weights the average: the larger it is, the less its cell counts. For consistency, all
   * terms of one balance need the same.
   */
  size(side: OnSide): Tensor;
  /** Gives the part of a value that has a Dirichlet condition on this side of the boundary. */
  dirichletPart(side: OnSide, value: Tensor): Tensor;
  readonly penalty: number;
}

/** A face as the integrands see it, between two cells or on the boundary. */
export interface PenaltyFace {
  /** The unit normal, which points out of the first cell. */
  readonly normal: Tensor;
  jump(of: Operand): Tensor;
  /** Takes the weighted average { }. */
  mean(of: (side: OnSide) => Tensor): Tensor;
  /** Gives the numerical flux F^. */
  flux(of: Operand): Tensor;
}

/** This keeps the weights finite between two cells that conduct nothing. */
const TINY = 1e-300;

/** Builds the jumps, averages and fluxes of a face. On the boundary there is no `second` cell. */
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
    const jumpTensor = outer(jump(of), normal);
    return weighted((side, weight) =>
      dot(
        law.flux(side, of.gradient(side).minus(jumpTensor.times(weight.times(law.penalty).over(side.height)))),
        normal,
      ),
    );
  };
  return { normal, jump, mean: weighted, flux };
}

/** Builds a form with the same integrand between cells and on the boundary. */
export const onAllFaces = (law: Law, integrand: (face: PenaltyFace) => Tensor): WeakForm => ({
  faces: (first, second) => integrand(faceOf(law, first, second)),
  boundary: (side) => integrand(faceOf(law, side)),
});

/** Builds the form at the top of this file. */
export const interiorPenalty = (law: Law, a: Operand, b: Operand): WeakForm => ({
  cells: (cell) => inner(law.flux(cell, a.gradient(cell)), b.gradient(cell)),
  ...onAllFaces(law, ({ normal, jump, mean, flux }) => {
    const testFlux = mean((side) => dot(law.flux(side, b.gradient(side)), normal));
    return inner(flux(a), jump(b))
      .plus(inner(jump(a), testFlux))
      .times(-1);
  }),
});
