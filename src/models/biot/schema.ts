/** The keys of Biot's model, and of the models that add a part to it or leave one out. */
import { z } from "zod";
import { common, inCells, schedule, sourcesOf, timed } from "../../case/schema.js";
import { mapping, oneOf, value, vector } from "../../case/validation.js";
import {
  forced,
  inPores,
  inRock,
  known,
  ofPores,
  ofRock,
  onFluid,
  onRock,
  onViscousFluid,
  permeability,
  propertyKeys,
  type RawMaterial,
  start,
} from "../common/schema.js";
import { SCHEME_NAMES } from "./schemes/names.js";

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
  materials: z.array(mapping({ ...ofRock, ...propertyKeys("viscous") })).min(1),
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
  materials: z
    .array(mapping({ ...inCells, ...propertyKeys("viscous"), permeability, ...propertyKeys("free") }))
    .optional(),
  boundaries: z.array(mapping({ ...onFluid, ...onViscousFluid })).optional(),
  sources: forced,
  time: schedule.optional(),
  exact: mapping({ velocity: vector.optional(), pressure: value.optional() }).optional(),
});

export type BiotCase = z.infer<typeof biotSchema>;

export type BrinkmanCase = z.infer<typeof brinkmanSchema>;

export type DarcyCase = z.infer<typeof darcySchema>;

export type StokesCase = z.infer<typeof stokesSchema>;

/** A case of any of those four models. */
export type FlowCase = Omit<BrinkmanCase, "model" | "materials" | "time" | "exact"> & {
  model?: (BiotCase | BrinkmanCase | DarcyCase | StokesCase)["model"];
  scheme?: StokesCase["scheme"] | BiotCase["scheme"];
  materials?: RawMaterial[];
  time?: BrinkmanCase["time"];
  exact?: BrinkmanCase["exact"] & StokesCase["exact"];
};
