/** The case keys of `model: fluid-structure`. */
import { z } from "zod";
import { common, inCells, onSides, property, schedule, timed } from "../../case/schema.js";
import { mapping, value } from "../../case/validation.js";
import { newtonKeys } from "../common/newton.js";

/** The lowest degree at which velocity and pressure are an inf-sup stable pair. */
export const LOWEST_DEGREE = 2;

const optionalProperty = property.optional();

const perAxis = z.array(timed).optional();

export const elastic = {
  young: optionalProperty,
  poisson: optionalProperty,
  lambda: optionalProperty,
  mu: optionalProperty,
};

export const onFluid = { velocity: perAxis, pressure: timed.optional(), slip: z.literal(true).optional() };

export const onSolid = {
  displacement: perAxis,
  roller: z.literal(true).optional(),
  traction: perAxis,
  load: timed.optional(),
};

const material = mapping({
  ...inCells,
  ...elastic,
  rigid: z.literal(true).optional(),
  solid: z.literal(false).optional(),
  viscosity: optionalProperty,
});

export const fluidStructureSchema = mapping({
  model: z.literal("fluid-structure"),
  ...common,
  degree: z.int().min(LOWEST_DEGREE).max(3).optional(),
  fluid: mapping({ viscosity: value, meanPressure: timed.optional() }).optional(),
  materials: z.array(material).optional(),
  boundaries: z.array(mapping({ ...onSides, ...onFluid, ...onSolid })).optional(),
  time: schedule.optional(),
  newton: mapping(newtonKeys).optional(),
});

export type FluidStructureCase = z.infer<typeof fluidStructureSchema>;

export type RawPhaseMaterial = z.infer<typeof material>;
