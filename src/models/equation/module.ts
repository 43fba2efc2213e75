/** Loads a user's equation from its module, and reports that module's errors with their lines. */
import { createRequire } from "node:module";
import { basename } from "node:path";
import { unitFactor } from "../../case/units.js";
import { checkDeclarations } from "../../fem/weak/checks.js";
import type { Equation } from "../../fem/weak/equation.js";
import { InputError, messageOf, PorolithError } from "../../runtime/errors.js";

/** Loads and checks an equation. This runs the module's code, as the user has asked by naming it. */
export function loadEquation(path: string): Equation {
  let equation: Partial<Equation> | undefined;
  try {
    equation = createRequire(import.meta.url)(path).default;
  } catch (error) {
    const isOld = (error as NodeJS.ErrnoException).code === "ERR_REQUIRE_ESM";
    throw new InputError(
      `cannot load ${path}: ${isOld ? "an equation needs Node 20.19, or 22.12 or later" : messageOf(error).split("\n")[0]}`,
    );
  }
  if (!equation || [equation?.fields, equation?.matrix, equation?.right].some((part) => typeof part !== "function"))
    throw new InputError(
      `${path} must export, as its default, an equation with the functions fields, matrix and right`,
    );
  blamingModule(path, () => {
    checkDeclarations(equation as Equation, 1);
    const keys = [equation.materials, equation.sources, equation.boundaries].flatMap((keys) =>
      Object.values(keys ?? {}),
    );
    for (const unit of [...keys.map(({ unit }) => unit), ...Object.values(equation.units ?? {})])
      if (unit) unitFactor(unit, { unit });
  });
  return equation as Equation;
}

/** Runs code of an equation's module, and blames what it throws on the line there. */
export function blamingModule<T>(path: string, work: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 100;
  try {
    return work();
  } catch (error) {
    if (error instanceof PorolithError) throw error;
    const line = (error as Error).stack?.split(`${basename(path)}:`)[1]?.match(/^\d+/);
    throw new InputError(`${path}${line ? `, line ${line}` : ""}: ${messageOf(error)}`);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}
