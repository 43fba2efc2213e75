/** The shape of a case file. Units, formulas and all that depends on the mesh are checked as values are resolved. */
import { z } from "zod";
import { SCHEME_NAMES } from "../models/biot/schemes/case.js";
import type { FluidStructureCase } from "../models/fluid-structure/case.js";
import type { ElasticityCase, NavierStokesCase } from "../models/immersed/case.js";
import type { ThermalCase } from "../models/thermal/case.js";
import type { ViscoelasticCase } from "../models/viscoelastic/schema.js";
import { REGIONS } from "./regions.js";
import { imageKeys, immersedScheme, shapeKeys } from "./shape-schema.js";
import { solverSchema } from "./solver-schema.js";
import { count, mapping, oneOf, value, vector } from "./validation.js";

const condition = z.string();

const table = mapping({
  table: z.string(),
  column: z.string().optional(),
  unit: z.string().optional(),
  timeUnit: z.string().optional(),
  interpolation: z.enum(["linear", "step"]).optional(),
});
const TIMED = "a number, a number with a unit, a formula, or a mapping with `table`";
export const timed = oneOf(TIMED, [z.number(), z.string(), table]);

export const MOST_STEPS = 1e7;

const numberFile = mapping({
  file: z.string(),
  unit: z.string().optional(),
  shape: z.array(count).optional(),
  order: z.enum(["top-down", "bottom-up"]).optional(),
  offset: z.array(z.int().min(0)).optional(),
});
const property = oneOf("a value, or a mapping with `file`", [z.number(), z.string(), numberFile]);

const mesh = mapping({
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
const inCells = {
  where: condition.optional(),
  region: oneOf("the name of a region", [z.enum(REGIONS), z.string(), z.int()]).optional(),
};

const onSides = {
  at: oneOf("the name of a side, or a list of them", [z.string(), z.int(), z.array(name).min(1)]),
  where: condition.optional(),
};

export const common = {
  mesh,
  probes: z.record(z.string(), vector).optional(),
  solver: solverSchema.optional(),
  output: mapping({ every: z.int().min(0).optional(), checkpointEvery: z.int().min(0).optional() }).optional(),
};

const permeability = oneOf("a value, one per axis, the rows of a tensor, or a mapping with `file`", [
  z.number(),
  z.string(),
  numberFile,
  z.array(z.union([property, z.array(property)])),
]).optional();

const ofPores = {
  ...inCells,
  storage: property.optional(),
  permeability,
  porosity: property.optional(),
  dry: z.boolean().optional(),
};
const ofRock = {
  ...ofPores,
  young: property.optional(),
  poisson: property.optional(),
  lambda: property.optional(),
  mu: property.optional(),
  biot: property.optional(),
  density: property.optional(),
  grainCompressibility: property.optional(),
};
const viscosity = property.optional();

const onFluid = { ...onSides, pressure: timed.optional(), flux: timed.optional() };
const onViscousFluid = {
  velocity: oneOf("one value per axis, or the word exact", [z.array(timed), z.literal("exact")]).optional(),
  slip: z.literal(true).optional(),
};
const onRock = {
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
const well = mapping({
  name: z.string(),
  from: vector,
  to: vector.optional(),
  radius: value,
  skin: z.number().optional(),
  ...control,
  schedule: z.array(mapping({ at: value, ...control })).optional(),
});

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
const forced = sourcesOf({ force: z.array(timed).optional(), fluid: timed.optional() });
const start = { pressure: value.optional(), hydrostatic: mapping({ pressure: value, elevation: value }).optional() };
const known = { displacement: vector.optional(), pressure: value.optional() };

const inPores = {
  ...common,
  degree: z.int().min(0).max(3).optional(),
  fluid: mapping({ viscosity: value, density: value.optional(), compressibility: value.optional() }),
  gravity: vector.optional(),
  wells: z.array(well).optional(),
};
const inRock = {
  ...inPores,
  sources: forced,
  initial: mapping({ ...start, equilibrate: z.boolean().optional() }).optional(),
  time: schedule,
};

/** For the models that extend Biot's. */
export const rockKeys = { inRock, ofRock, onRock, known, well };

const schemeName = z.enum(SCHEME_NAMES);

export const biotSchema = mapping({
  model: z.literal("biot").optional(),
  scheme: oneOf(`one of ${SCHEME_NAMES.join(", ")}, or a mapping with \`type\``, [
    schemeName,
    mapping({ type: schemeName, stabilisation: value.optional(), flowStabilisation: z.number().min(0).optional() }),
  ]).optional(),
  ...inRock,
  materials: z.array(mapping(ofRock)).min(1),
  boundaries: z.array(mapping(onRock)).optional(),
  exact: mapping(known).optional(),
});

export const brinkmanSchema = mapping({
  model: z.literal("biot-brinkman"),
  ...inRock,
  materials: z.array(mapping({ ...ofRock, viscosity })).min(1),
  boundaries: z.array(mapping({ ...onRock, ...onViscousFluid })).optional(),
  exact: mapping({ ...known, flux: vector.optional() }).optional(),
});

export const darcySchema = mapping({
  model: z.literal("darcy"),
  ...inPores,
  materials: z.array(mapping(ofPores)).optional(),
  boundaries: z.array(mapping(onFluid)).optional(),
  sources: sourcesOf({ fluid: timed.optional() }),
  initial: mapping(start).optional(),
  time: schedule.optional(),
  exact: mapping({ pressure: value.optional() }).optional(),
});

export const stokesSchema = mapping({
  model: z.literal("stokes"),
  scheme: z.enum(["hdiv", "continuous"]).optional(),
  ...common,
  degree: z.int().min(0).max(8).optional(),
  fluid: mapping({ viscosity: value, density: value.optional() }),
  gravity: vector.optional(),
  materials: z.array(mapping({ ...inCells, viscosity, permeability, drag: property.optional() })).optional(),
  boundaries: z.array(mapping({ ...onFluid, ...onViscousFluid })).optional(),
  sources: forced,
  time: schedule.optional(),
  exact: mapping({ velocity: vector.optional(), pressure: value.optional() }).optional(),
});

/** The models that are Biot's, with a part added or left out. */
export const FLOW_SCHEMAS = {
  biot: biotSchema,
  "biot-brinkman": brinkmanSchema,
  darcy: darcySchema,
  stokes: stokesSchema,
};

export const poissonSchema = mapping({
  model: z.literal("poisson"),
  scheme: immersedScheme(["cutfem", "immersed"]),
  ...common,
  degree: count.max(7).optional(),
  boundaries: z.array(mapping({ ...onSides, value: value.optional(), flux: value.optional() })),
  sources: oneOf("a mapping with `value`, or the word exact", [mapping({ value }), z.literal("exact")]).optional(),
  exact: mapping({ value }).optional(),
});

export const permeabilitySchema = mapping({
  model: z.literal("permeability"),
  ...common,
  mesh: mapping({ image: mapping({ ...imageKeys, mirror: z.boolean().optional() }), refine: mesh.shape.refine }),
  degree: z.int().min(0).max(3).optional(),
  solidPermeability: value.optional(),
});

/** An equation declares its other keys itself. */
export const equationKeys = {
  common: {
    model: z.literal("equation"),
    equation: z.string(),
    ...common,
    degree: z.int().min(0).max(7).optional(),
    time: schedule.optional(),
  },
  inCells,
  onSides,
  property,
};
const ownKeys = z.record(z.string(), z.unknown()).optional();
export const equationSchema = mapping({
  ...equationKeys.common,
  materials: z.array(z.looseObject(inCells)).optional(),
  boundaries: z.array(z.looseObject(onSides)).optional(),
  sources: ownKeys,
  initial: ownKeys,
  exact: ownKeys,
});

/** Says which of the schemas above a case is to be read by. */
export const modelSchema = z.looseObject({
  model: z
    .enum([
      "biot",
      "biot-brinkman",
      "darcy",
      "stokes",
      "thermo-poroelastic",
      "poro-viscoelastic",
      "thermo-viscoelastic",
      "elasticity",
      "navier-stokes",
      "fluid-structure",
      "permeability",
      "poisson",
      "equation",
    ])
    .optional(),
});

export type BiotCase = z.infer<typeof biotSchema>;
export type BrinkmanCase = z.infer<typeof brinkmanSchema>;
export type DarcyCase = z.infer<typeof darcySchema>;
export type StokesCase = z.infer<typeof stokesSchema>;
/** Any of those four. */
export type FlowCase = Omit<BrinkmanCase, "model" | "materials" | "time" | "exact"> & {
  model?: keyof typeof FLOW_SCHEMAS;
  scheme?: StokesCase["scheme"] | BiotCase["scheme"];
  materials?: (BrinkmanCase["materials"][number] & { drag?: RawProperty })[];
  time?: BrinkmanCase["time"];
  exact?: BrinkmanCase["exact"] & StokesCase["exact"];
};
export type EquationCase = z.infer<typeof equationSchema>;
export type PermeabilityCase = z.infer<typeof permeabilitySchema>;
export type PoissonCase = z.infer<typeof poissonSchema>;

/** A case, as it is written in a case file. */
export type Case =
  | BiotCase
  | BrinkmanCase
  | DarcyCase
  | StokesCase
  | ThermalCase
  | ViscoelasticCase
  | ElasticityCase
  | NavierStokesCase
  | FluidStructureCase
  | PermeabilityCase
  | PoissonCase
  | EquationCase;
export type RawValue = z.infer<typeof value>;
export type RawTable = z.infer<typeof table>;
export type RawTimed = z.infer<typeof timed>;
export type RawProperty = z.infer<typeof property>;
export type RawCommon = z.infer<z.ZodObject<typeof common>>;
export type RawSelection = z.infer<z.ZodObject<typeof onSides>>;

/** The keys whose values are paths, relative to the case file. */
export const PATH_KEYS = ["file", "table", "eclipse", "gmsh", "seeds", "stl", "equation"];
