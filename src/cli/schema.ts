/** The shape of a case file for editors, from the schemas and the help of the models. */
import { z } from "zod";
import { GENERAL_HELP, type KeyHelp } from "../case/help.js";
import { COMMON_HELP } from "../models/common/help.js";
import { DEFAULT_MODEL, MODELS } from "../models/registry.js";
import { mapValues } from "../runtime/util.js";

const KEY_HELP: KeyHelp = Object.assign(
  { model: `The equations: ${Object.keys(MODELS).join(", ")}. Default ${DEFAULT_MODEL}.` },
  GENERAL_HELP,
  COMMON_HELP,
  ...Object.values(MODELS).map(({ help }) => help),
);

/** The JSON Schema of a case, in draft 7, which is the one that editors know best. */
export function caseSchemaText(): string {
  const cases = z.union(Object.values(MODELS).map(({ schema }) => schema)).meta({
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
