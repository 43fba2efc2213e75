import type { OnSide, WeakForm } from "../../../fem/weak/form.js";
import { dot } from "../../../fem/weak/tensor.js";
import type { CellShape } from "../../../mesh/unstructured/shapes.js";
import { range } from "../../../runtime/util.js";
import type { DirichletRules } from "../../../solve/assembled/discretisation.js";
import { dirichletAxisName } from "./tensors.js";

/** For a displacement whose unknowns come a component for each axis, and are all prescribed strongly. */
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

/** The boundary's loads on such a displacement. */
export const tractionOn = (field: string): WeakForm => ({
  boundary: (side: OnSide) =>
    dot(side.given("traction", side.dimension).minus(side.normal.times(side.given("load"))), side.test[field]),
});
