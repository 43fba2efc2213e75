import { z } from "zod";
import { KEY_HELP } from "../case/help.js";
import { equationSchema, FLOW_SCHEMAS, permeabilitySchema, poissonSchema } from "../case/schema.js";
import { fluidStructureSchema } from "../models/fluid-structure/case.js";
import { elasticitySchema, navierStokesSchema } from "../models/immersed/case.js";
import { thermalSchema } from "../models/thermal/case.js";
import { poroViscoelasticSchema, thermoViscoelasticSchema } from "../models/viscoelastic/schema.js";
import { mapValues } from "../runtime/util.js";

/** The shape of a case file as JSON Schema, in draft 7, which is the one that editors know best. */
export function caseSchemaText(): string {
  const cases = z
    .union([
      ...Object.values(FLOW_SCHEMAS),
      thermalSchema,
      poroViscoelasticSchema,
      thermoViscoelasticSchema,
      elasticitySchema,
      navierStokesSchema,
      fluidStructureSchema,
      permeabilitySchema,
      poissonSchema,
      equationSchema,
    ])
    .meta({
      title: "Porolith case",
      description: "The keys of a case file. `porolith check` also checks units, formulas and the mesh.",
    });
  return `${JSON.stringify(described(z.toJSONSchema(cases, { target: "draft-7", io: "input" })), null, 2)}\n`;
}

/** A part of a schema, with help on each of its keys. `parent` is the key that it belongs to. */
function described(part: unknown, parent = ""): unknown {
  if (Array.isArray(part)) return part.map((item) => described(item, parent));
  if (typeof part !== "object" || part === null) return part;
  const withHelp = (schema: unknown, key: string) => ({
    description: KEY_HELP[`${parent}.${key}`] ?? KEY_HELP[key],
    ...(described(schema, key) as object),
  });
  return mapValues(part as Record<string, unknown>, (inner, keyword) =>
    keyword === "properties" ? mapValues(inner as Record<string, unknown>, withHelp) : described(inner, parent),
  );
}
