/** What several schemes have in common. */
import { type InCell, seenThrough, siteWith, type WeakForm } from "../../../fem/weak/form.js";
import { dot, sum, type Tensor } from "../../../fem/weak/tensor.js";
import { MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { elasticity, flow } from "../mesh/forms.js";
import type { BiotScheme } from "./scheme.js";

/** A pressure that is prescribed strongly takes a given flux as its load. */
export const weakOutflow = (field: string): BiotScheme["rhsForms"] => ({
  pressure: {},
  outflow: { boundary: (side) => side.given("outflow").times(side.test[field]) },
});

/** Darcy's flow with a broken flux v, whose normal component a pressure p^ on the faces keeps continuous: <p^, z.n> + <v.n, q^> */
export const hybridFlow: WeakForm = {
  cells: flow.cells,
  sides: (side) => bothWays(side, (first, second) => first.facePressure.times(dot(second.flux, side.normal))),
};

/** A term of the trial and the test functions, plus its transpose. */
export function bothWays(
  { trial, test }: InCell,
  term: (first: InCell["trial"], second: InCell["trial"]) => Tensor,
): Tensor {
  return term(trial, test).plus(term(test, trial));
}

/** The same form with Biot's coefficient at zero. */
export const uncoupled = (form: WeakForm): WeakForm =>
  seenThrough((site) => siteWith(site, { material: (name) => (name === "biot" ? sum(0) : site.material(name)) }), form);

/** The elasticity of a continuous displacement, with the pressure coupling. It has no face terms. */
export const plainElasticity: WeakForm = { cells: elasticity(0).cells };

/** A preconditioner that solves the flow, with a storage that represents the solid, and then the solid. */
export const SOLID_AND_FLOW = triangular(
  { fields: ["displacement"], inner: MULTIGRID },
  { fields: ["flux", "pressure"], inner: MULTIGRID, norm: "pressure-laplacian" },
);
