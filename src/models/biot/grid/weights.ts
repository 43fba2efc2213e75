/** The weights of the residual norm on a grid. */
import type { Form } from "../../../fem/grid/form.js";
import { diagonalEntry } from "../../../fem/grid/form-action.js";
import { weightsKernel } from "../../../fem/grid/form-kernels.js";
import { TINY } from "../../../fem/grid/site-formula.js";
import { shiftAlong } from "../../../fem/grid/site-view.js";
import { uniaxialCapacity } from "./coefficients.js";
import type { BiotSpace } from "./space.js";

/**
 * The residual is weighted by the matrix's diagonal, so that its norm does not depend on units. The pressure's own can
 * vanish, so it takes that of the approximate Schur complement
 *
 *     (storage + biot^2 / (lambda + 2 mu)) volume + B diag(M)^-1 B',   M the flux mass and B its divergence.
 */
export function biotWeightsKernel(space: BiotSpace, form: Form) {
  return weightsKernel(form, (view, coefficients, field, modes) => {
    if (field !== space.pressure) return diagonalEntry(form, view, coefficients, field, modes);
    const coefficient = (...names: string[]) => view.coefficient(form, coefficients, names);
    const capacity = uniaxialCapacity(space, (names) => coefficient(...names));
    const flows = space.flux.flatMap((flux, a) =>
      space.continuous.slope[modes[a]].map(({ site, mode, weight }) => {
        const fluxModes = modes.with(a, mode);
        const shift = shiftAlong(space.dimension, a, site);
        const divergence = coefficient(...space.geometry.measure(a)).times(weight);
        const free = view.coefficient(form, coefficients, [form.freedom(flux, fluxModes)], shift);
        return divergence
          .times(divergence)
          .times(free)
          .over(diagonalEntry(form, view, coefficients, flux, fluxModes, shift).plus(TINY));
      }),
    );
    return view.k.sum([capacity, ...flows]);
  });
}
