/** Finds the slips in a user's equation that would otherwise go unnoticed, or only show on a rank. */
import type { Equation } from "./equation.js";
import { DOMAINS } from "./form.js";
import type { Usage } from "./site.js";

const MEMBERS = [
  "fields",
  "units",
  "multipliers",
  "materials",
  "sources",
  "boundaries",
  "matrix",
  "right",
  "schur",
  "outputs",
];
const KEY_MEMBERS = {
  materials: ["unit", "default"],
  sources: ["unit", "isVector"],
  boundaries: ["unit", "isVector", "prescribes", "holdsNormalOf", "group"],
} as const;

function requireAmong(given: Iterable<string | undefined>, known: readonly string[], place: string): void {
  for (const name of given)
    if (name !== undefined && !known.includes(name))
      throw new Error(`${place} has "${name}", where it can have ${known.join(", ") || "nothing"}`);
}

/** Checks that an equation has only known members, and refers only to its own fields. */
export function checkDeclarations(equation: Equation, degree: number): void {
  requireAmong(Object.keys(equation), MEMBERS, "the equation");
  const fields = equation.fields(degree);
  for (const [name, family] of Object.entries(fields))
    if (typeof family?.on !== "function")
      throw new Error(`the field ${name} needs an element, such as continuous(degree)`);
  requireAmong(equation.multipliers ?? [], Object.keys(fields), "multipliers");
  requireAmong(Object.keys(equation.units ?? {}), Object.keys(fields), "units");
  for (const section of ["materials", "sources", "boundaries"] as const)
    for (const [key, declared] of Object.entries(equation[section] ?? {}))
      requireAmong(Object.keys(declared), KEY_MEMBERS[section], `${section}.${key}`);
  for (const [key, { prescribes, holdsNormalOf }] of Object.entries(equation.boundaries ?? {}))
    requireAmong([prescribes, holdsNormalOf], Object.keys(fields), `boundaries.${key}`);
  for (const part of ["matrix", "right", "schur"] as const)
    requireAmong(Object.keys(equation[part]?.(degree) ?? {}), [...DOMAINS, "degree"], part);
}

/**
 * Checks that the integrands of one part ask only for data that they will be given, and that the matrix uses every
 * field.
 */
export function checkUsage(equation: Equation, part: "matrix" | "right" | "outputs", usages: readonly Usage[]): void {
  const materials = Object.keys(equation.materials ?? {});
  const sources = Object.keys(equation.sources ?? {});
  const boundaries = Object.keys(equation.boundaries ?? {});
  for (const usage of usages) {
    requireAmong(usage.materials.keys(), materials, `material() in ${part}`);
    requireAmong(usage.conditions.keys(), boundaries, `condition() in ${part}`);
    requireAmong(usage.constants.keys(), part === "outputs" ? [] : ["perStep"], `constant() in ${part}`);
    requireAmong(usage.functions.keys(), part === "right" ? [...sources, ...boundaries] : [], `given() in ${part}`);
    requireAmong(usage.vectors.keys(), { matrix: [], right: ["past"], outputs: ["now"] }[part], `known() in ${part}`);
  }
  if (part !== "matrix") return;
  const unused = usages[0]?.element.fields.find((_, field) =>
    usages.every(({ quantities }) => quantities.every((quantity) => quantity.field !== field)),
  );
  if (unused) throw new Error(`the matrix has no term in the field ${unused.name}`);
}
