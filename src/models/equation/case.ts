/** Resolves a case of `model: equation`, whose keys a user's own weak form declares. */
import { resolve } from "node:path";
import { atStart, type Formula } from "../../case/formula.js";
import { meshOf } from "../../case/mesh-source.js";
import type { Path } from "../../case/path.js";
import type { ModelPart } from "../../case/problem.js";
import { STEADY } from "../../case/schedule.js";
import type { RawTimed } from "../../case/schema.js";
import { resolveTime } from "../../case/time.js";
import type { FieldReader } from "../../case/values.js";
import type { Equation, SourceKey } from "../../fem/weak/equation.js";
import { groupBy, mapValues } from "../../runtime/util.js";
import type { EquationProblem } from "./problem.js";
import type { EquationCase } from "./schema.js";

/** Resolves the keys that the equation declares to formulas and properties, in its units. */
export function resolveEquation(
  raw: EquationCase,
  equation: Equation,
  reader: FieldReader,
): ModelPart<EquationProblem> {
  const { document, domain } = reader;
  if (!("mesh" in domain.placed))
    throw document.error(["mesh"], "an equation needs `gmsh`, or `elements` with a box or grid");
  const { shape } = meshOf(domain.placed.mesh).mesh;
  const formulas = (value: unknown, path: Path, count: number, unit = "1"): Formula[] => {
    const read = (entry: RawTimed, at: Path) => reader.formula(entry, at, { unit });
    if (Array.isArray(value)) return reader.perAxis(value, path, count, read);
    if (count > 1) throw document.error(path, `expected a list of ${count} values`);
    return [read(value as RawTimed, path)];
  };
  const ofKey = (value: unknown, path: Path, { unit, isVector }: SourceKey) =>
    formulas(value, path, isVector ? domain.dimension : 1, unit);
  const ofFields = (section: "initial" | "exact") =>
    mapValues(raw[section] ?? {}, (value, name) => {
      const { components } = reader.reading(["degree"], () => equation.fields(raw.degree ?? 1)[name].on(shape));
      return formulas(value, [section, name], components, equation.units?.[name]);
    });
  const given = <T>(declared: Readonly<Record<string, T>> = {}, entry: Readonly<Record<string, unknown>>) =>
    Object.entries(declared).filter(([key]) => entry[key] !== undefined);

  const selectionOf = (entry: NonNullable<EquationCase["boundaries"]>[number], path: Path) => {
    const groups = groupBy(given(equation.boundaries, entry), ([, { group }]) => group);
    const rivals = groups.find(({ length }) => length > 1)?.map(([key]) => key);
    if (rivals)
      throw document.error([...path, rivals[1]], `a face takes either ${rivals[0]} or ${rivals[1]}, not both`);
    return reader.selection(entry, path);
  };

  return {
    model: "equation",
    equation: { path: resolve(reader.folder, raw.equation) },
    materials: (raw.materials ?? []).map((entry, i) => ({
      place: document.place(["materials", i]),
      where: reader.cells(entry, ["materials", i]),
      values: Object.fromEntries(
        given(equation.materials, entry).map(([key, { unit = "1" }]) => [
          key,
          reader.property(entry[key] as number, ["materials", i, key], { unit }),
        ]),
      ),
    })),
    boundaries: (raw.boundaries ?? []).map((entry, i) => ({
      ...selectionOf(entry, ["boundaries", i]),
      values: Object.fromEntries(
        given(equation.boundaries, entry).map(([key, declared]) => [
          key,
          entry[key] === true ? [] : ofKey(entry[key], ["boundaries", i, key], declared),
        ]),
      ),
      slipsByGroup: Object.fromEntries(
        given(equation.boundaries, entry).map(([, { group = "", holdsNormalOf }]) => [group, Boolean(holdsNormalOf)]),
      ),
    })),
    sources: mapValues(raw.sources ?? {}, (value, key) =>
      ofKey(value, ["sources", key], equation.sources?.[key] ?? {}),
    ),
    initial: mapValues(ofFields("initial"), (list) => list.map(atStart)),
    exact: ofFields("exact"),
    time: raw.time ? resolveTime(raw.time, reader) : STEADY,
  };
}
