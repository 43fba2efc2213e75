/** The pairs of Chen, Hong, Xu and Yang, "Robust block preconditioners for poroelasticity", with a continuous displacement. */

import { continuous, discontinuous, raviartThomas } from "../../../fem/elements/families.js";
import { div, FieldValue, grad, type InCell, projected, sumOfForms, type WeakForm } from "../../../fem/weak/form.js";
import { dot, sum } from "../../../fem/weak/tensor.js";
import { DIRECT, MULTIGRID, triangular } from "../../common/mesh/preconditioners.js";
import { sideKinds } from "../../common/mesh/side-kinds.js";
import { dirichletByAxes, tractionOn } from "../../common/mesh/solid-boundary.js";
import { conducted, gravity, mobilitiesOf } from "../../common/mesh/tensors.js";
import { contentOf, flow, type Spaces } from "../mesh/forms.js";
import { solidStorage, stored, threeFieldNorms } from "./norms.js";
import { plainElasticity, weakOutflow } from "./parts.js";
import type { BiotScheme } from "./scheme.js";

/** P2 x RT0 x P0. The displacement's divergence counts only by its mean over a cell, so that it does not lock. */
export function quadraticScheme(spaces: Spaces): BiotScheme {
  const matrix = sumOfForms([plainElasticity, flow]);
  return {
    spaces,
    matrix,
    conditions: sideKinds,
    fluxes: ["flux"],
    norms: threeFieldNorms(matrix),
    fields: { displacement: continuous(2, "vector"), flux: raviartThomas(0), pressure: discontinuous(0) },
    derived: {
      displacement: ({ displacement: u }) =>
        new FieldValue(u.shape, u.entries, { ...u.derivatives, divergence: () => div(projected(u, 0)) }),
    },
    rhsForms: { solid: tractionOn("displacement") },
    carriers: { displacement: "displacement" },
    solver: {
      ...dirichletByAxes(spaces, "displacement", { prescribedBy: { flux: "sealed" } }),
      multipliers: ["pressure"],
    },
  };
}

const fluidWeight = (cell: InCell) => gravity(cell).times(cell.constant("fluidDensity"));

export const DARCY_FLUX: BiotScheme["derived"] = {
  flux: ({ pressure }, cell) => conducted(cell, fluidWeight(cell).minus(grad(pressure))),
};

/** -(tau mobility grad p, grad q) - (storage p + biot div u, q) */
const diffusion: WeakForm = {
  cells(cell) {
    const p = cell.trial.pressure;
    const q = cell.test.pressure;
    return dot(conducted(cell, grad(p)), grad(q))
      .plus(sum(0, ...contentOf(cell, cell.trial)).times(q))
      .times(-1);
  },
};

/** Two fields, continuous P_(k+1) x P_k. The flux follows from the pressure's gradient, and balances no cell. */
export function taylorHoodScheme(spaces: Spaces): BiotScheme {
  const matrix = sumOfForms([plainElasticity, diffusion]);
  return {
    spaces,
    matrix,
    conditions: sideKinds,
    fluxes: [],
    fields: { displacement: continuous(spaces.degree + 1, "vector"), pressure: continuous(spaces.degree) },
    derived: DARCY_FLUX,
    rhsForms: {
      ...weakOutflow("pressure"),
      solid: tractionOn("displacement"),
      fluidWeight: { cells: (cell) => dot(conducted(cell, fluidWeight(cell)), grad(cell.test.pressure)).times(-1) },
    },
    carriers: { displacement: "displacement", pressure: "pressure" },
    solver: {
      ...dirichletByAxes(spaces, "displacement", { prescribedBy: { pressure: "drained" } }),
      multipliers: ["pressure"],
    },
    norms: { "pressure-laplacian": { form: sumOfForms([matrix, stored(solidStorage(1))]) } },
    defaultPreconditioner: (isSmall) =>
      isSmall
        ? DIRECT
        : triangular({ fields: ["displacement"], inner: MULTIGRID }, { fields: ["pressure"], inner: { type: "amg" } }),
    materials: mobilitiesOf,
    flawIn: ({ hasDry }) => (hasDry ? "has a continuous pressure, and so cannot take dry rock" : undefined),
  };
}
