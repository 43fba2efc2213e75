/**
 * Hides the error of the pressure correction's inner solve from the rest of the cycle. With the subcells' pressure q,
 * the correction leaves in the mass balance
 *
 *     r_p = (storage p - (storage + biot^2 / (lambda + 2 mu)) q) volume  +  the residual of the inner solve.
 *
 * The last part scales with the largest conductance. A coarse cell is as tight as its tightest part, and a patch can
 * only pass an imbalance between its own cells, perhaps through their weakest faces. Both would answer with a pressure
 * too large by the contrast. So that part is taken off the right-hand side, and left to the next cycle.
 */
import type { Form } from "../../../fem/grid/form.js";
import { SITE_GRAIN, SiteView, STRIDES } from "../../../fem/grid/site-view.js";
import { mapped, type Subcells } from "../../../fem/grid/subcells.js";
import { defineKernel, reads, writes } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { tupleIndex, tuples } from "../../../runtime/util.js";
import { uniaxialCapacity } from "../grid/coefficients.js";
import type { BiotSpace } from "../grid/space.js";

/** The kernel changes the pressure's rows of b and of its residual alike. Work items are site indices. */
export function fixedStressKernel(space: BiotSpace, form: Form, subcells: Subcells, precision: Precision) {
  const inputs = { x: reads(precision), onSubcells: reads("f64"), coefficients: reads("f64") };
  const signature = { b: writes(precision), residual: writes(precision), ...inputs, ...STRIDES };
  const name = `${space.name}-fixed-stress-${subcells.count}-${precision}`;
  const counts = space.axes.map(() => subcells.count);
  return defineKernel({ name, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
    k.lanes("f64", begin, end, (site) => {
      const view = new SiteView(k, p, site);
      const coefficient = (names: string[]) => view.coefficient(form, p.coefficients, names);
      const storage = coefficient(["storage", ...space.geometry.measure()]);
      const capacity = uniaxialCapacity(space, coefficient);
      const q = mapped(
        k,
        counts.map(() => subcells.fromMeans),
        (subcell) => view.load(p.onSubcells, tupleIndex(subcell, counts)),
      );
      const here = counts.map(() => 0);
      for (const modes of tuples(counts)) {
        const array = space.pressure.array(modes);
        const left = view.load(p.x, array).times(storage).minus(q(modes, here).times(capacity));
        view.store(p.b, array, view.load(p.b, array).minus(view.load(p.residual, array)).plus(left));
        view.store(p.residual, array, left);
      }
    }),
  );
}
