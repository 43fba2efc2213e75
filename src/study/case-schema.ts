import { z } from "zod";
import { biotSchema, poissonSchema } from "../case/schema.js";

/** The shape of a case file as JSON Schema, in draft 7, which is the one that editors know best. */
export function caseSchemaText(): string {
  const cases = z.union([biotSchema, poissonSchema]).meta({
    title: "Porolith case",
    description: "The keys of a case file. `porolith check` also checks units, formulas and the mesh.",
  });
  return `${JSON.stringify(z.toJSONSchema(cases, { target: "draft-7", io: "input" }), null, 2)}\n`;
}
