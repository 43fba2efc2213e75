/** The keys of `poro-viscoelastic` and `thermo-viscoelastic`, which differ only in what their scalar is. */
import { z } from "zod";
import { common, property, sourcesOf, steps, timed } from "../../case/schema.js";
import { mapping, oneOf, value } from "../../case/validation.js";
import { ofRock, onRock } from "../common/schema.js";

export const VISCOUS_SCHEMES = ["kelvin-voigt-dg", "zener-hdg"] as const;

const optionalProperty = property.optional();
const schemeName = z.enum(VISCOUS_SCHEMES);
const vector = z.array(value).optional();
const { where, region, young, poisson, lambda, mu, density, dry: _dry, ...ofPores } = ofRock;
const { plate: _plate, pressure, flux, ...onSolid } = onRock;

const ofSolid = {
  where,
  region,
  young,
  poisson,
  lambda,
  mu,
  density,
  retardation: optionalProperty,
  lambdaRetardation: optionalProperty,
  fluxRelaxation: optionalProperty,
  couplingRelaxation: optionalProperty,
  relaxation: optionalProperty,
  unrelaxedMu: optionalProperty,
  unrelaxedLambda: optionalProperty,
};
const atPoint = { at: z.array(value), force: z.array(timed).optional(), moment: z.array(z.array(timed)).optional() };
const force = z.array(timed).optional();
const start = { displacement: vector, velocity: vector };
const known = { displacement: vector, creep: vector };

const both = {
  scheme: oneOf(`${VISCOUS_SCHEMES.join(" or ")}, or a mapping with \`type\``, [
    schemeName,
    mapping({ type: schemeName, penalty: z.number().min(1).optional(), stabilisation: z.number().gt(0).optional() }),
  ]).optional(),
  ...common,
  degree: z.int().min(0).max(6).optional(),
  time: mapping({ ...steps, theta: z.number().min(0.5).max(1).optional() }),
};

export const poroViscoelasticSchema = mapping({
  model: z.literal("poro-viscoelastic"),
  ...both,
  fluid: mapping({ viscosity: value, compressibility: value.optional() }),
  materials: z.array(mapping({ ...ofSolid, ...ofPores })).min(1),
  boundaries: z.array(mapping({ ...onSolid, pressure, flux })).optional(),
  sources: sourcesOf({
    force,
    fluid: timed.optional(),
    points: z.array(mapping({ ...atPoint, rate: timed.optional() })).optional(),
  }),
  initial: mapping({ ...start, pressure: value.optional() }).optional(),
  exact: mapping({ ...known, pressure: value.optional(), flux: vector }).optional(),
});

export const thermoViscoelasticSchema = mapping({
  model: z.literal("thermo-viscoelastic"),
  ...both,
  referenceTemperature: value,
  materials: z
    .array(
      mapping({
        ...ofSolid,
        heatCapacity: optionalProperty,
        conductivity: optionalProperty,
        thermalExpansion: optionalProperty,
      }),
    )
    .min(1),
  boundaries: z.array(mapping({ ...onSolid, temperature: timed.optional(), heatFlux: timed.optional() })).optional(),
  sources: sourcesOf({
    force,
    heat: timed.optional(),
    points: z.array(mapping({ ...atPoint, power: timed.optional() })).optional(),
  }),
  initial: mapping({ ...start, temperature: value.optional() }).optional(),
  exact: mapping({ ...known, temperature: value.optional(), heatFlux: vector }).optional(),
});

export type PoroViscoelasticCase = z.infer<typeof poroViscoelasticSchema>;
export type ThermoViscoelasticCase = z.infer<typeof thermoViscoelasticSchema>;
export type ViscoelasticCase = PoroViscoelasticCase | ThermoViscoelasticCase;
