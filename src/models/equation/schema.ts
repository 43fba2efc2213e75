/** The case keys of `model: equation` that are known before the user's module is loaded. */
import { z } from "zod";
import { common, inCells, onSides, property, schedule } from "../../case/schema.js";
import { mapping } from "../../case/validation.js";

/** The keys that every equation has. It declares its others itself. */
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

export type EquationCase = z.infer<typeof equationSchema>;
