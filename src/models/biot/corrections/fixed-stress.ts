/**
 * Hides the error of the pressure correction's inner solve from the rest of the cycle. The correction leaves in
 * the mass balance
 *
 *     r_p = -biot^2 / (lambda + 2 mu) volume p  +  the residual of the inner solve.
 *
 * The last part scales with the largest conductance. A coarse cell is as tight as its tightest part, and a patch can
 * only pass an imbalance between its own cells, perhaps through their weakest faces. Both would answer with a pressure
 * too large by the contrast. So that part is taken off the right-hand side, and left to the next cycle.
 */
import type { Form } from "../../../fem/grid/form.js";
import { SITE_GRAIN, SiteView, STRIDES } from "../../../fem/grid/site-view.js";
import { defineKernel, reads, writes } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { tuples } from "../../../runtime/util.js";
import { solidCapacity } from "../grid/coefficients.js";
import type { BiotSpace } from "../grid/space.js";

/** The kernel changes the pressure's rows of b and of its residual alike. Work items are site indices. */
export function fixedStressKernel(space: BiotSpace, form: Form, subdivision: number, precision: Precision) {
  const signature = {
    b: writes(precision),
    residual: writes(precision),
    x: reads(precision),
    coefficients: reads("f64"),
    ...STRIDES,
  };
  const name = `${space.name}-fixed-stress-${subdivision}-${precision}`;
  return defineKernel({ name, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
    k.lanes("f64", begin, end, (site) => {
      const view = new SiteView(k, p, site);
      const capacity = solidCapacity(space, (names) => view.coefficient(form, p.coefficients, names));
      for (const modes of tuples(space.axes.map(() => subdivision))) {
        const array = space.pressure.array(modes);
        const left = view.load(p.x, array).times(capacity).times(-1);
        view.store(p.b, array, view.load(p.b, array).minus(view.load(p.residual, array)).plus(left));
        view.store(p.residual, array, left);
      }
    }),
  );
}
