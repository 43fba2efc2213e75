/** The shape of a case file. Units, formulas and all that depends on the mesh are checked as values are resolved. */
import { z } from "zod";
import { found, mapping } from "./validation.js";

function oneOf<const Options extends readonly [z.ZodType, z.ZodType, ...z.ZodType[]]>(
  expected: string,
  options: Options,
) {
  return z.union(options, { error: (issue) => `expected ${expected}, ${found(issue.input)}` });
}

const value = oneOf("a number, a number with a unit, or a formula", [z.number(), z.string()]);
const vector = z.array(value);
const condition = z.string();
const count = z.int().min(1);

const numberFile = mapping({
  file: z.string(),
  unit: z.string().optional(),
  shape: z.array(count).optional(),
  order: z.enum(["top-down", "bottom-up"]).optional(),
  offset: z.array(z.int().min(0)).optional(),
});
const property = oneOf("a value, or a mapping with `file`", [z.number(), z.string(), numberFile]);

const mesh = mapping(
  {
    box: mapping({ size: vector.min(2).max(3), cells: z.array(count), origin: vector.optional() }).optional(),
    grid: mapping({ x: vector.min(2), y: vector.min(2), z: vector.min(2).optional() }).optional(),
    refine: z.int().min(0).max(12).optional(),
  },
  ["eclipse", "gmsh"],
);

const onSides = {
  at: oneOf("the name of a side, or a list of them", [z.string(), z.array(z.string()).min(1)]),
  where: condition.optional(),
};

const common = {
  mesh,
  probes: z.record(z.string(), vector).optional(),
  solver: mapping({
    tolerance: z.number().gt(0).lt(1).optional(),
    maxIterations: count.optional(),
    restart: count.max(200).optional(),
    sweep: z.enum(["separated", "combined", "batched"]).optional(),
    precision: z.enum(["auto", "single", "double"]).optional(),
  }).optional(),
  output: mapping({ every: z.int().min(0).optional(), checkpointEvery: z.int().min(0).optional() }).optional(),
};

const material = mapping(
  {
    where: condition.optional(),
    young: property.optional(),
    poisson: property.optional(),
    lambda: property.optional(),
    mu: property.optional(),
    biot: property.optional(),
    storage: property.optional(),
    permeability: oneOf("a value, one per axis, or a mapping with `file`", [
      z.number(),
      z.string(),
      numberFile,
      z.array(property),
    ]).optional(),
    density: property.optional(),
  },
  ["region"],
);

const boundary = mapping(
  {
    ...onSides,
    displacement: oneOf("one value per axis, or the word exact", [vector, z.literal("exact")]).optional(),
    roller: z.literal(true).optional(),
    traction: vector.optional(),
    load: value.optional(),
    pressure: value.optional(),
    flux: value.optional(),
  },
  ["plate"],
);

export const biotSchema = mapping(
  {
    model: z.literal("biot").optional(),
    ...common,
    degree: count.max(3).optional(),
    fluid: mapping({ viscosity: value, density: value.optional() }),
    materials: z.array(material).min(1),
    boundaries: z.array(boundary).optional(),
    sources: oneOf("a mapping with `force` or `fluid`, or the word exact", [
      mapping({ force: vector.optional(), fluid: value.optional() }),
      z.literal("exact"),
    ]).optional(),
    initial: mapping({ pressure: value.optional() }, ["equilibrate"]).optional(),
    time: mapping({ end: value, steps: count.max(1e7).optional(), scheme: z.literal("euler").optional() }),
    exact: mapping({ displacement: vector.optional(), pressure: value.optional() }).optional(),
  },
  ["gravity", "wells"],
);

export const poissonSchema = mapping({
  model: z.literal("poisson"),
  ...common,
  degree: count.max(7).optional(),
  boundaries: z.array(mapping({ ...onSides, value: value.optional(), flux: value.optional() })),
  sources: oneOf("a mapping with `value`, or the word exact", [mapping({ value }), z.literal("exact")]).optional(),
  exact: mapping({ value }).optional(),
});

/** Says which of the schemas above a case is to be read by. */
export const modelSchema = z.looseObject({ model: z.enum(["biot", "poisson"]).optional() });

export type BiotCase = z.infer<typeof biotSchema>;
export type PoissonCase = z.infer<typeof poissonSchema>;

/** A case, as it is written in a case file. */
export type Case = BiotCase | PoissonCase;
export type RawValue = z.infer<typeof value>;
export type RawProperty = z.infer<typeof property>;
export type RawCommon = z.infer<z.ZodObject<typeof common>>;
export type RawSelection = z.infer<z.ZodObject<typeof onSides>>;

/** The keys whose values are paths, relative to the case file. */
export const PATH_KEYS = ["file"];
