/**
 * The norms whose Riesz maps are the published block preconditioners. Each is the system's own form with a few more terms, in
 * which g is what the solid adds to the storage, R the mean resistance, and L a length.
 */

import type { NormName } from "../../../case/solver-schema.js";
import { continuous } from "../../../fem/elements/families.js";
import { BilinearForm, LinearForm } from "../../../fem/weak/assembly.js";
import { div, grad, type InCell, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import { MixedElement } from "../../../fem/weak/function-space.js";
import { abs, dot, sum, type Tensor } from "../../../fem/weak/tensor.js";
import type { Precision } from "../../../kernel/language.js";
import type { Norm, WeakDiscretisation } from "../../../solve/assembled/discretisation.js";
import { meanResistance } from "../../common/mesh/tensors.js";
import { type BiotScheme, matrixOf, type NormForm } from "./scheme.js";

type Coefficient = (cell: InCell) => Tensor;

/** Keeps the weight of the divergence finite, where nothing is stored. It is a fraction of 1 / (R L^2). */
const LEAST_COMPLIANCE = 1e-6;

export const larger = (a: Tensor, b: Tensor): Tensor => sum(a, b, abs(a.minus(b))).times(0.5);

const conductance: Coefficient = (cell) =>
  sum(1).over(meanResistance(cell).times(cell.constant("length")).times(cell.constant("length")));

/** g = biot^2 / max(shears mu, lambda) */
export const solidStorage =
  (shears: number): Coefficient =>
  ({ material }) =>
    material("biot")
      .times(material("biot"))
      .over(larger(material("mu").times(shears), material("lambda")));

/** -(g p, q) */
export const stored = (g: Coefficient, field = "pressure"): WeakForm => ({
  cells: (cell) => cell.trial[field].times(cell.test[field]).times(g(cell)).times(-1),
});

/** (outflow of the trial functions, that of the test functions) / compliance */
const penalised = (compliance: Coefficient, outflowOf: (of: InCell["trial"], cell: InCell) => Tensor): WeakForm => ({
  cells: (cell) => outflowOf(cell.trial, cell).times(outflowOf(cell.test, cell)).over(compliance(cell)),
});

/**
 * Adler, Gaspar, Hu, Ohm, Rodrigo and Zikatanov, "Robust preconditioners for a new stabilized discretization of the
 * poroelastic equations": g = biot^2 / (lambda + 2 mu / d), and the flux has (div v, div z) / (g + storage).
 */
export function bulkModulusNorm(matrix: WeakForm): NormForm {
  const g: Coefficient = (cell) => {
    const biot = cell.material("biot");
    const lambda = cell.material("lambda");
    const mu = cell.material("mu");
    const published = biot.times(biot).over(lambda.plus(mu.times(2 / cell.dimension)));
    return larger(published, conductance(cell).times(LEAST_COMPLIANCE));
  };
  const compliance: Coefficient = (cell) => g(cell).plus(cell.material("storage"));
  return { form: sumOfForms([matrix, stored(g), penalised(compliance, ({ flux }) => div(flux))]), compliance };
}

/** The pressure has g = biot^2 / max(mu, lambda), and B diag(M)^-1 B' with the flux's mass M. */
export const laplacianNorm = (matrix: WeakForm): NormForm => ({
  form: sumOfForms([matrix, stored(solidStorage(1))]),
  fluxes: ["flux"],
});

/**
 * With those two, the preconditioners of Chen, Hong, Xu and Yang, "Robust block preconditioners for poroelasticity". Their first two
 * have g = max(biot^2 / max(mu, lambda), 1 / (R L^2)).
 */
export function threeFieldNorms(matrix: WeakForm): Partial<Record<NormName, NormForm>> {
  const g: Coefficient = (cell) => larger(solidStorage(1)(cell), conductance(cell));
  const ofBoth = penalised(g, ({ displacement, flux }, { material }) =>
    div(displacement).times(material("biot")).plus(div(flux)),
  );
  return {
    "augmented-lagrangian": { form: sumOfForms([matrix, stored(g), ofBoth]) },
    "flux-divergence": { form: sumOfForms([matrix, stored(g), penalised(g, ({ flux }) => div(flux))]), compliance: g },
    "pressure-laplacian": laplacianNorm(matrix),
    "bulk-modulus": bulkModulusNorm(matrix),
  };
}

/** The norms that a preconditioner names, in the form that the solver takes. */
export function normsOf(
  scheme: BiotScheme,
  element: MixedElement,
  names: readonly string[],
  precision: Precision,
): Record<string, Norm> {
  const scalars = new MixedElement(element.shape, { s: continuous(1) });
  const laplacian = (stiffness: Coefficient, mass: Coefficient): WeakDiscretisation => ({
    element: scalars,
    precision,
    multipliers: [],
    prescribedBy: { s: "sealed" },
    matrix: new BilinearForm(scalars, {
      cells: (cell) =>
        dot(grad(cell.trial.s), grad(cell.test.s))
          .times(stiffness(cell))
          .plus(cell.trial.s.times(cell.test.s).times(mass(cell))),
    }),
  });
  const normOf = ({ form, fluxes = [], compliance, withoutMean }: NormForm): Norm => ({
    withoutMean: withoutMean && { ...withoutMean, weights: new LinearForm(element, withoutMean.weights) },
    matrix: matrixOf(scheme, element, form),
    schur: { fluxes },
    fluxSpaces: compliance && {
      field: "flux",
      components: laplacian((cell) => sum(1).over(compliance(cell)), meanResistance),
      potentials: laplacian(meanResistance, (cell) =>
        meanResistance(cell).over(cell.constant("length").times(cell.constant("length"))),
      ),
    },
  });
  const wanted = Object.entries(scheme.norms ?? {}).filter(([name]) => names.includes(name));
  return Object.fromEntries(wanted.map(([name, norm]) => [name, normOf(norm)]));
}
