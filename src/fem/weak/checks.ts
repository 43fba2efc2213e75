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
const OF_KEYS = {
  materials: ["unit", "default"],
  sources: ["unit", "isVector"],
  boundaries: ["unit", "isVector", "prescribes", "holdsNormalOf", "group"],
} as const;

function among(given: Iterable<string | undefined>, known: readonly string[], place: string): void {
  for (const name of given)
    if (name !== undefined && !known.includes(name))
      throw new Error(`${place} has "${name}", where it can have ${known.join(", ") || "nothing"}`);
}

export function checkDeclarations(equation: Equation, degree: number): void {
  among(Object.keys(equation), MEMBERS, "the equation");
  const fields = equation.fields(degree);
  for (const [name, family] of Object.entries(fields))
    if (typeof family?.on !== "function")
      throw new Error(`the field ${name} needs an element, such as continuous(degree)`);
  among(equation.multipliers ?? [], Object.keys(fields), "multipliers");
  among(Object.keys(equation.units ?? {}), Object.keys(fields), "units");
  for (const section of ["materials", "sources", "boundaries"] as const)
    for (const [key, declared] of Object.entries(equation[section] ?? {}))
      among(Object.keys(declared), OF_KEYS[section], `${section}.${key}`);
  for (const [key, { prescribes, holdsNormalOf }] of Object.entries(equation.boundaries ?? {}))
    among([prescribes, holdsNormalOf], Object.keys(fields), `boundaries.${key}`);
  for (const part of ["matrix", "right", "schur"] as const)
    among(Object.keys(equation[part]?.(degree) ?? {}), [...DOMAINS, "degree"], part);
}

/** That the integrands of one part ask only for what they will be given. */
export function checkUsage(equation: Equation, part: "matrix" | "right" | "outputs", usages: readonly Usage[]): void {
  const [materials, sources, boundaries] = [equation.materials, equation.sources, equation.boundaries].map((keys) =>
    Object.keys(keys ?? {}),
  );
  for (const usage of usages) {
    among(usage.materials.keys(), materials, `material() in ${part}`);
    among(usage.conditions.keys(), boundaries, `condition() in ${part}`);
    among(usage.constants.keys(), part === "outputs" ? [] : ["perStep"], `constant() in ${part}`);
    among(usage.functions.keys(), part === "right" ? [...sources, ...boundaries] : [], `given() in ${part}`);
    among(usage.vectors.keys(), { matrix: [], right: ["past"], outputs: ["now"] }[part], `known() in ${part}`);
  }
  if (part !== "matrix") return;
  const idle = usages[0]?.element.fields.find((_, field) =>
    usages.every(({ quantities }) => quantities.every((quantity) => quantity.field !== field)),
  );
  if (idle) throw new Error(`the matrix has no term in the field ${idle.name}`);
}
