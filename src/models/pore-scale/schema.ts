/** The case keys of `model: permeability`. */
import { z } from "zod";
import { common, mesh } from "../../case/schema.js";
import { imageKeys } from "../../case/shape-schema.js";
import { mapping, value } from "../../case/validation.js";

export const permeabilitySchema = mapping({
  model: z.literal("permeability"),
  ...common,
  mesh: mapping({ image: mapping({ ...imageKeys, mirror: z.boolean().optional() }), refine: mesh.shape.refine }),
  degree: z.int().min(0).max(3).optional(),
  solidPermeability: value.optional(),
});

export type PermeabilityCase = z.infer<typeof permeabilitySchema>;
