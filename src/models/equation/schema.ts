/** The case keys of `model: equation`: those that every equation has, and those that one declares. */
import { z } from "zod";
import { common, inCells, onSides, property, schedule, timed } from "../../case/schema.js";
import { mapping } from "../../case/validation.js";
import type { Equation } from "../../fem/weak/equation.js";
import { mapValues } from "../../runtime/util.js";

/** The keys that every equation has. It declares its others itself. */
const fixedKeys = {
  model: z.literal("equation"),
  equation: z.string(),
  ...common,
  degree: z.int().min(0).max(7).optional(),
  time: schedule.optional(),
};

const ownKeys = z.record(z.string(), z.unknown()).optional();

/** The schema before the user's module is loaded, which lets any declared key pass. */
export const equationSchema = mapping({
  ...fixedKeys,
  materials: z.array(z.looseObject(inCells)).optional(),
  boundaries: z.array(z.looseObject(onSides)).optional(),
  sources: ownKeys,
  initial: ownKeys,
  exact: ownKeys,
});

export type EquationCase = z.infer<typeof equationSchema>;

/** The schema of a case for one equation, with its own  */
export function schemaFor({
  materials = {},
  sources = {},
  boundaries = {},
  fields,
}: Equation): z.ZodType<EquationCase> {
  const values = z.union([timed, z.array(timed)]).optional();
  const ofFields = mapping(mapValues(fields(1), () => values)).optional();
  return mapping({
    ...fixedKeys,
    materials: z.array(mapping({ ...inCells, ...mapValues(materials, () => property.optional()) })).optional(),
    boundaries: z
      .array(
        mapping({
          ...onSides,
          ...mapValues(boundaries, (key) => (key.holdsNormalOf ? z.literal(true).optional() : values)),
        }),
      )
      .optional(),
    sources: mapping(mapValues(sources, () => values)).optional(),
    initial: ofFields,
    exact: ofFields,
  });
}
