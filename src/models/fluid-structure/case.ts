/** Resolves a case of `model: fluid-structure`. Its materials and boundaries are read as those of Biot's model are. */
import { meshOf } from "../../case/mesh-source.js";
import type { ModelPart } from "../../case/problem.js";
import type { SystemFields } from "../../case/solver.js";
import type { FieldReader } from "../../case/values.js";
import { resolveBiot } from "../biot/case.js";
import { resolveNewton } from "../common/newton.js";
import type { FluidStructureProblem, Phase } from "./problem.js";
import type { FluidStructureCase, RawPhaseMaterial } from "./schema.js";
import { elastic, LOWEST_DEGREE, onFluid, onSolid } from "./schema.js";

const keysIn = (entry: object, shape: object) =>
  Object.entries(entry).flatMap(([key, given]) => (key in shape && given !== undefined ? [key] : []));

/** Lists the phases that an entry of `materials` asks for. A valid entry asks for at most one. */
function phasesOf(entry: RawPhaseMaterial): Phase[] {
  const claims = { elastic: keysIn(entry, elastic).length > 0, rigid: entry.rigid, fluid: entry.solid === false };
  return (["elastic", "rigid", "fluid"] as const).filter((phase) => claims[phase]);
}

const hasElastic = ({ materials = [] }: FluidStructureCase) => materials.flatMap(phasesOf).includes("elastic");

export const systemOf = (raw: FluidStructureCase): SystemFields => ({
  fields: [...(raw.fluid ? ["velocity", "pressure"] : []), ...(hasElastic(raw) ? ["displacement"] : [])],
  multipliers: raw.fluid ? ["pressure"] : [],
});

function checkEntries(raw: FluidStructureCase, { document }: FieldReader): void {
  const NO_FLUID = "the case has no `fluid`";
  const NO_SOLID = "no material is elastic";
  if (!raw.fluid && !hasElastic(raw))
    throw document.error(["model"], `there is nothing to solve: ${NO_FLUID}, and ${NO_SOLID}`);
  for (const [i, entry] of (raw.materials ?? []).entries()) {
    const phases = phasesOf(entry);
    if (phases.length > 1)
      throw document.error(["materials", i], `cells are either ${phases[0]} or ${phases[1]}, not both`);
    if (entry.viscosity !== undefined && !raw.fluid) throw document.error(["materials", i, "viscosity"], NO_FLUID);
    if (entry.viscosity !== undefined && phases.some((phase) => phase !== "fluid"))
      throw document.error(["materials", i, "viscosity"], "a solid has none");
  }
  for (const [i, entry] of (raw.boundaries ?? []).entries()) {
    const [ofFluid] = keysIn(entry, onFluid);
    const [ofSolid] = keysIn(entry, onSolid);
    const path = ["boundaries", i];
    if (!ofFluid && !ofSolid)
      throw document.error(
        path,
        `this entry sets no condition: add one of ${Object.keys({ ...onFluid, ...onSolid }).join(", ")}`,
      );
    if (ofFluid && !raw.fluid) throw document.error([...path, ofFluid], NO_FLUID);
    if (ofSolid && !hasElastic(raw)) throw document.error([...path, ofSolid], NO_SOLID);
    if (entry.displacement?.includes("free"))
      throw document.error(
        [...path, "displacement"],
        "this model prescribes all components, or with `roller` the normal one",
      );
  }
}

export function resolveFluidStructure(raw: FluidStructureCase, reader: FieldReader): ModelPart<FluidStructureProblem> {
  checkEntries(raw, reader);
  const { fluid, materials = [], degree = LOWEST_DEGREE, newton } = raw;
  const { placed } = reader.domain;
  const shape = "mesh" in placed ? meshOf(placed.mesh).mesh.shape : undefined;
  if (fluid && shape?.isSimplex && degree < shape.dimension)
    throw reader.document.error(["mesh"], "a fluid on tetrahedra needs `degree: 3`");
  const read = resolveBiot({ ...raw, model: "biot-brinkman", fluid: { viscosity: fluid?.viscosity ?? 1 } }, reader);
  return {
    ...read,
    model: "fluid-structure",
    hasSolid: hasElastic(raw),
    isViscous: fluid !== undefined,
    materials: read.materials.map((entry, i) => ({ ...entry, phase: phasesOf(materials[i] ?? {}).at(0) })),
    meanPressure:
      fluid?.meanPressure === undefined
        ? undefined
        : reader.history(fluid.meanPressure, ["fluid", "meanPressure"], "pressure"),
    newton: resolveNewton(newton),
  };
}
