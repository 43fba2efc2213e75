/** The case keys of `model: poisson`. */
import { z } from "zod";
import { common, onSides } from "../../case/schema.js";
import { immersedScheme } from "../../case/shape-schema.js";
import { count, mapping, oneOf, value } from "../../case/validation.js";

export const poissonSchema = mapping({
  model: z.literal("poisson"),
  scheme: immersedScheme(["cutfem", "immersed"]),
  ...common,
  degree: count.max(7).optional(),
  boundaries: z.array(mapping({ ...onSides, value: value.optional(), flux: value.optional() })),
  sources: oneOf("a mapping with `value`, or the word exact", [mapping({ value }), z.literal("exact")]).optional(),
  exact: mapping({ value }).optional(),
});

export type PoissonCase = z.infer<typeof poissonSchema>;
