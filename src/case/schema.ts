/** The keys that the schemas of all models are made of. Units, formulas and all that depends on the mesh are checked as values are resolved. */
import { z } from "zod";

import { REGIONS } from "./regions.js";
import { shapeKeys } from "./shape-schema.js";
import { solverSchema } from "./solver-schema.js";
import { count, mapping, oneOf, value, vector } from "./validation.js";

const condition = z.string();

export const table = mapping({
  table: z.string(),
  column: z.string().optional(),
  unit: z.string().optional(),
  timeUnit: z.string().optional(),
  interpolation: z.enum(["linear", "step"]).optional(),
});
export const TIMED = "a number, a number with a unit, a formula, or a mapping with `table`";
export const timed = oneOf(TIMED, [z.number(), z.string(), table]);

export const MOST_STEPS = 1e7;

export const numberFile = mapping({
  file: z.string(),
  unit: z.string().optional(),
  shape: z.array(count).optional(),
  order: z.enum(["top-down", "bottom-up"]).optional(),
  offset: z.array(z.int().min(0)).optional(),
});
export const property = oneOf("a value, or a mapping with `file`", [z.number(), z.string(), numberFile]);

export const mesh = mapping({
  box: mapping({ size: vector.min(2).max(3), cells: z.array(count), origin: vector.optional() }).optional(),
  grid: mapping({ x: vector.min(2), y: vector.min(2), z: vector.min(2).optional() }).optional(),
  eclipse: z.string().optional(),
  gmsh: z.string().optional(),
  unit: z.string().optional(),
  elements: z.enum(["simplices", "cubes", "polygons"]).optional(),
  seeds: z.string().optional(),
  periodic: z.array(z.enum(["x", "y", "z"])).optional(),
  units: z.enum(["metric", "field"]).optional(),
  resample: z.boolean().optional(),
  burden: mapping({
    over: value.optional(),
    under: value.optional(),
    side: value.optional(),
    growth: z.number().min(1.01).max(4).optional(),
  }).optional(),
  refine: z.int().min(0).max(12).optional(),
  ...shapeKeys,
});

/** A group of a mesh may go by its number. */
const name = oneOf("a name", [z.string(), z.int()]);
export const inCells = {
  where: condition.optional(),
  region: oneOf("the name of a region", [z.enum(REGIONS), z.string(), z.int()]).optional(),
};

export const onSides = {
  at: oneOf("the name of a side, or a list of them", [z.string(), z.int(), z.array(name).min(1)]),
  where: condition.optional(),
};

export const common = {
  mesh,
  probes: z.record(z.string(), vector).optional(),
  solver: solverSchema.optional(),
  output: mapping({ every: z.int().min(0).optional(), checkpointEvery: z.int().min(0).optional() }).optional(),
};

export const steps = {
  end: value.optional(),
  steps: oneOf("a count, or a list of lengths", [count.max(MOST_STEPS), vector.min(1)]).optional(),
  first: value.optional(),
  growth: z.number().min(1).optional(),
  largest: value.optional(),
  tolerance: z.number().gt(0).lt(1).optional(),
  cuts: z.int().min(0).max(30).optional(),
};
const time = mapping({ ...steps, scheme: z.enum(["euler", "bdf2"]).optional() });

export const schedule = oneOf("a mapping of keys, or the word steady", [time, z.literal("steady")]);

export const sourcesOf = <Keys extends z.ZodRawShape>(keys: Keys) =>
  oneOf(`a mapping with \`${Object.keys(keys).join("` or `")}\`, or the word exact`, [
    mapping(keys),
    z.literal("exact"),
  ]).optional();

export type RawSchedule = z.infer<typeof schedule>;
export type RawValue = z.infer<typeof value>;
export type RawTable = z.infer<typeof table>;
export type RawTimed = z.infer<typeof timed>;
export type RawProperty = z.infer<typeof property>;
export type RawCommon = z.infer<z.ZodObject<typeof common>>;
export type RawSelection = z.infer<z.ZodObject<typeof onSides>>;

/** The keys whose values are paths, relative to the case file. */
export const PATH_KEYS = ["file", "table", "eclipse", "gmsh", "seeds", "stl", "equation"];
