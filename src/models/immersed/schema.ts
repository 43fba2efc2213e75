/** The case keys of `elasticity` and `navier-stokes`, the two models that are solved only on a shape in a grid. */
import { z } from "zod";
import { common, schedule, sourcesOf, timed } from "../../case/schema.js";
import { immersedScheme } from "../../case/shape-schema.js";
import { mapping, value, vector } from "../../case/validation.js";
import { stokesSchema } from "../biot/schema.js";
import { newtonKeys } from "../common/newton.js";
import { ofRock, onRock } from "../common/schema.js";

const { where, region: _region, young, poisson, lambda, mu, density, permeability } = ofRock;
const { plate: _plate, pressure, flux: _flux, ...onSolid } = onRock;
const { velocity, slip } = stokesSchema.shape.boundaries.unwrap().element.shape;
const force = z.array(timed).optional();

export const elasticitySchema = mapping({
  model: z.literal("elasticity"),
  scheme: immersedScheme(["immersed"]),
  ...common,
  degree: z.int().min(1).max(3).optional(),
  gravity: vector.optional(),
  materials: z.array(mapping({ where, young, poisson, lambda, mu, density })).min(1),
  boundaries: z.array(mapping(onSolid)).min(1),
  sources: sourcesOf({ force }),
  time: schedule.optional(),
  exact: mapping({ displacement: vector }).optional(),
});

export const navierStokesSchema = mapping({
  model: z.literal("navier-stokes"),
  scheme: immersedScheme(["finite-cell"]),
  ...common,
  degree: z.literal(1).optional(),
  fluid: mapping({ viscosity: value, density: value.optional() }),
  materials: z.array(mapping({ where, viscosity: density, permeability })).optional(),
  boundaries: z.array(mapping({ at: onSolid.at, where, velocity, slip, pressure })).optional(),
  sources: mapping({ force }).optional(),
  time: schedule.optional(),
  exact: stokesSchema.shape.exact,
  newton: mapping({ ...newtonKeys, method: z.enum(["newton", "picard"]).optional() }).optional(),
});

export type ElasticityCase = z.infer<typeof elasticitySchema>;
export type NavierStokesCase = z.infer<typeof navierStokesSchema>;
