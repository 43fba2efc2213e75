/** The case keys of `model: thermo-poroelastic`: those of Biot's model, and those of heat. */
import { z } from "zod";
import { property, sourcesOf, timed } from "../../case/schema.js";
import type { Quantity } from "../../case/units.js";
import { mapping, oneOf, value } from "../../case/validation.js";
import { inRock, known, ofRock, onRock, well } from "../common/schema.js";

/** The thermal properties of a material, each with the quantity that it measures. */
export const THERMAL_PROPERTIES = {
  heatCapacity: "heat capacity",
  conductivity: "thermal conductivity",
  thermalExpansion: "thermal expansion",
  poreExpansion: "thermal expansion",
} as const satisfies Record<string, Quantity>;

export type ThermalProperty = keyof typeof THERMAL_PROPERTIES;

/** The keys of a boundary entry that give heat its Dirichlet and its Neumann condition. */
export const HEAT_CONDITIONS = ["temperature", "heatFlux"] as const;

const optionalProperty = property.optional();
const { dry: _dry, ...ofWetRock } = ofRock;

const schemeName = z.enum(["four-field", "sequential-dg"]);

export const thermalSchema = mapping({
  model: z.literal("thermo-poroelastic"),
  scheme: oneOf("four-field or sequential-dg, or a mapping with `type`", [
    schemeName,
    mapping({
      type: schemeName,
      coupledSteps: z.int().min(0).optional(),
      penalty: z.number().min(1).optional(),
      stabilisation: value.optional(),
    }),
  ]).optional(),
  ...inRock,
  degree: z.int().min(1).max(3).optional(),
  referenceTemperature: value,
  fluid: mapping({ ...inRock.fluid.shape, thermalExpansion: value.optional(), heatCapacity: value.optional() }),
  wells: z.array(mapping({ ...well.shape, temperature: timed.optional() })).optional(),
  materials: z
    .array(
      mapping({
        ...ofWetRock,
        heatCapacity: optionalProperty,
        conductivity: optionalProperty,
        thermalExpansion: optionalProperty,
        poreExpansion: optionalProperty,
      }),
    )
    .min(1),
  boundaries: z.array(mapping({ ...onRock, temperature: timed.optional(), heatFlux: timed.optional() })).optional(),
  sources: sourcesOf({ force: z.array(timed).optional(), fluid: timed.optional(), heat: timed.optional() }),
  initial: mapping({ ...inRock.initial.unwrap().shape, temperature: value.optional() }).optional(),
  exact: mapping({ ...known, temperature: value.optional() }).optional(),
});

export type ThermalCase = z.infer<typeof thermalSchema>;
