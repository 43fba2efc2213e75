/** The keys of `model: fluid-structure`. Materials and boundaries are read as those of Biot's model are. */
import { z } from "zod";
import { meshOf } from "../../case/mesh-source.js";
import type { ModelPart } from "../../case/problem.js";
import { common, schedule, timed } from "../../case/schema.js";
import type { SystemFields } from "../../case/solver.js";
import { mapping, value } from "../../case/validation.js";
import type { FieldReader } from "../../case/values.js";
import type { NewtonSettings } from "../../solve/newton.js";
import { resolveBiot } from "../biot/case.js";
import { equationKeys } from "../equation/schema.js";
import type { FluidStructureProblem, Phase } from "./problem.js";

/** The least at which velocity and pressure are a stable pair. */
export const LOWEST_DEGREE = 2;

const property = equationKeys.property.optional();
const perAxis = z.array(timed).optional();
const elastic = { young: property, poisson: property, lambda: property, mu: property };
const onFluid = { velocity: perAxis, pressure: timed.optional(), slip: z.literal(true).optional() };
const onSolid = {
  displacement: perAxis,
  roller: z.literal(true).optional(),
  traction: perAxis,
  load: timed.optional(),
};
const material = mapping({
  ...equationKeys.inCells,
  ...elastic,
  rigid: z.literal(true).optional(),
  solid: z.literal(false).optional(),
  viscosity: property,
});

export const newtonKeys = { tolerance: z.number().gt(0).lt(1).optional(), maxIterations: z.int().min(1).optional() };

export const resolveNewton = ({
  tolerance = 1e-10,
  maxIterations = 20,
}: Partial<NewtonSettings> = {}): NewtonSettings => ({ tolerance, maxIterations });

export const fluidStructureSchema = mapping({
  model: z.literal("fluid-structure"),
  ...common,
  degree: z.int().min(LOWEST_DEGREE).max(3).optional(),
  fluid: mapping({ viscosity: value, meanPressure: timed.optional() }).optional(),
  materials: z.array(material).optional(),
  boundaries: z.array(mapping({ ...equationKeys.onSides, ...onFluid, ...onSolid })).optional(),
  time: schedule.optional(),
  newton: mapping(newtonKeys).optional(),
});

export type FluidStructureCase = z.infer<typeof fluidStructureSchema>;
type RawMaterial = z.infer<typeof material>;

const keysIn = (entry: object, shape: object) =>
  Object.entries(entry).flatMap(([key, given]) => (key in shape && given !== undefined ? [key] : []));

function phasesOf(entry: RawMaterial): Phase[] {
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
        "this model holds all components, or with `roller` the normal one",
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
