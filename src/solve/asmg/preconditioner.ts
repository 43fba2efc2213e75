import type { PreconditionerSpec } from "../assembled/discretisation.js";
import type { Part } from "../assembled/level.js";
import type { Building } from "../assembled/mesh-multigrid.js";
import type { Preconditioner } from "../multigrid.js";

export async function auxiliarySpace(
  _part: Part,
  _spec: Extract<PreconditionerSpec, { type: "asmg" }>,
  _building: Building,
): Promise<Preconditioner<Float64Array>> {
  throw new Error("PLACEHOLDER");
}
