/** The boundary conditions of a displacement whose DoFs are Cartesian components. */
import type { OnSide, WeakForm } from "../../../fem/weak/form.js";
import { dot } from "../../../fem/weak/tensor.js";
import type { CellShape } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../runtime/util.js";
import type { DirichletRules } from "../../../solve/assembled/discretisation.js";
import { dirichletAxisName } from "./tensors.js";

/** The Dirichlet rules of such a displacement, all imposed strongly, together with those of the `others` fields. */
export function dirichletByAxes(
  { shape }: { readonly shape: CellShape },
  field: string,
  others: Partial<DirichletRules> = {},
): DirichletRules {
  return {
    prescribedBy: { [field]: "clamped", ...others.prescribedBy },
    normalPrescribedBy: { [field]: "fixedNormal", ...others.normalPrescribedBy },
    axesPrescribedBy: { [field]: range(shape.dimension).map(dirichletAxisName) },
  };
}

/** The Neumann term <traction - load n, w>. */
export const tractionOn = (field: string): WeakForm => ({
  boundary: (side: OnSide) =>
    dot(side.given("traction", side.dimension).minus(side.normal.times(side.given("load"))), side.test[field]),
});
