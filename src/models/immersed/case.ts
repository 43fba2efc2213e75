/** Resolves the cases of `elasticity` and `navier-stokes`, which are read as those of Biot's model are. */
import type { ModelPart } from "../../case/problem.js";
import type { FieldReader } from "../../case/values.js";
import { resolveBiot } from "../biot/case.js";
import type { FlowCase } from "../biot/schema.js";
import { withoutPores } from "../common/materials.js";
import { resolveNewton } from "../common/newton.js";
import type { BiotProblem } from "../common/problem.js";
import type { NavierStokesProblem } from "./problem.js";
import type { ElasticityCase, NavierStokesCase } from "./schema.js";

/** Resolves elasticity as Biot's model with no pressure in the solid. */
export function resolveElasticity(raw: ElasticityCase, reader: FieldReader): ModelPart<BiotProblem> {
  if (raw.sources === "exact" && !raw.exact)
    throw reader.document.error(["sources"], "deriving the sources needs exact.displacement");
  const asBiot = {
    ...raw,
    model: "biot",
    scheme: undefined,
    fluid: { viscosity: 1, density: 1 },
    exact: { ...raw.exact, pressure: 0 },
  };
  const read = resolveBiot(asBiot as FlowCase, reader);
  return { ...read, model: raw.model, materials: withoutPores(read.materials, reader) };
}

export function resolveNavierStokes(raw: NavierStokesCase, reader: FieldReader): ModelPart<NavierStokesProblem> {
  const { fluid, newton } = raw;
  return {
    ...resolveBiot({ ...raw, model: "stokes", scheme: undefined }, reader),
    model: raw.model,
    density: fluid.density === undefined ? undefined : reader.positive(fluid.density, ["fluid", "density"], "density"),
    newton: { ...resolveNewton(newton), isPicard: newton?.method === "picard" },
  };
}
