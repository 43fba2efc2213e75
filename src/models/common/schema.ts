/** The keys that the models of rock and fluid share: materials, boundaries, wells and the initial state. */
import { z } from "zod";
import {
  common,
  inCells,
  numberFile,
  onSides,
  property,
  schedule,
  sourcesOf,
  TIMED,
  table,
  timed,
} from "../../case/schema.js";
import { mapping, oneOf, value, vector } from "../../case/validation.js";
import { type PropertyGroup, type PropertyIn, propertiesIn } from "./properties.js";

/** The key of the permeability, which is the one property that is not a scalar. */
export const permeability = oneOf("a value, one per axis, the rows of a tensor, or a mapping with `file`", [
  z.number(),
  z.string(),
  numberFile,
  z.array(z.union([property, z.array(property)])),
]).optional();

/** The keys of a material for one group of properties. */
export function propertyKeys<Group extends PropertyGroup>(group: Group) {
  const keys = Object.fromEntries(propertiesIn(group).map((name) => [name, property.optional()]));
  return keys as Record<PropertyIn<Group>, z.ZodOptional<typeof property>>;
}

/** The keys of a material with a rigid skeleton. */
export const ofPores = { ...inCells, ...propertyKeys("pores"), permeability, dry: z.boolean().optional() };

/** The keys of a material that deforms. */
export const ofRock = { ...ofPores, ...propertyKeys("solid") };

/** The keys of a boundary of Darcy flow. */
export const onFluid = { ...onSides, pressure: timed.optional(), flux: timed.optional() };

/** The keys that a viscous fluid adds to a boundary. */
export const onViscousFluid = {
  velocity: oneOf("one value per axis, or the word exact", [z.array(timed), z.literal("exact")]).optional(),
  slip: z.literal(true).optional(),
};

/** The keys of a boundary of rock that deforms. */
export const onRock = {
  ...onFluid,
  displacement: oneOf("one value per axis, or the word exact", [
    z.array(oneOf(TIMED, [z.number(), z.string(), z.null(), table])),
    z.literal("exact"),
  ]).optional(),
  roller: z.literal(true).optional(),
  traction: z.array(timed).optional(),
  load: timed.optional(),
  plate: mapping({ force: timed }).optional(),
};

const control = { rate: timed.optional(), pressure: timed.optional(), shut: z.literal(true).optional() };

/** An entry of `wells`. */
export const well = mapping({
  name: z.string(),
  from: vector,
  to: vector.optional(),
  radius: value,
  skin: z.number().optional(),
  ...control,
  schedule: z.array(mapping({ at: value, ...control })).optional(),
});

/** The `sources` of a model with a body force and a fluid source. */
export const forced = sourcesOf({ force: z.array(timed).optional(), fluid: timed.optional() });

/** The keys of `initial` that set the pressure. */
export const start = {
  pressure: value.optional(),
  hydrostatic: mapping({ pressure: value, elevation: value }).optional(),
};

/** The keys of `exact`. */
export const known = { displacement: vector.optional(), pressure: value.optional() };

/** The top-level keys of every model of flow in pores. */
export const inPores = {
  ...common,
  degree: z.int().min(0).max(3).optional(),
  fluid: mapping({ viscosity: value, density: value.optional(), compressibility: value.optional() }),
  gravity: vector.optional(),
  wells: z.array(well).optional(),
};

/** The top-level keys of the models whose rock deforms. */
export const inRock = {
  ...inPores,
  sources: forced,
  initial: mapping({ ...start, equilibrate: z.boolean().optional() }).optional(),
  time: schedule,
};

type Raw<Keys extends z.ZodRawShape> = z.infer<z.ZodObject<Keys>>;

/** An entry of `materials`, with the keys of all those models. */
export type RawMaterial = Raw<typeof ofRock> & {
  readonly [Name in PropertyIn<"viscous" | "free">]?: z.infer<typeof property>;
};
export type RawBoundary = Raw<typeof onRock & typeof onViscousFluid>;
export type RawWell = z.infer<typeof well>;
export type RawPores = Raw<typeof inPores>;
