/** Resolves the keys that belong to `model: poisson`. Its values are pure numbers. */
import type { Formula, FormulaTree } from "../../case/formula.js";
import type { ModelPart } from "../../case/problem.js";
import { STEADY } from "../../case/schedule.js";
import type { FieldReader } from "../../case/values.js";
import type { PoissonBoundary, PoissonProblem } from "./problem.js";
import type { PoissonCase } from "./schema.js";

export function resolvePoisson(
  { boundaries, sources, exact: rawExact }: PoissonCase,
  reader: FieldReader,
): ModelPart<PoissonProblem> {
  const { document } = reader;
  if ("grid" in reader.domain.placed && reader.domain.placed.grid.mapped)
    throw document.error(
      ["mesh"],
      "model poisson needs a Cartesian grid, and this one dips or folds; add `resample: true`",
    );
  const second = sources === "exact" ? reader.coordinates.map((axis) => axis + axis) : [];
  const exact = rawExact && reader.exact(rawExact.value, ["exact", "value"], "number", second);
  const known = (path: (string | number)[]) => {
    if (!exact) throw document.error(path, "the word exact needs exact.value");
    return exact;
  };
  const minusLaplacian = (): Formula => {
    const { derivatives, ...formula } = known(["sources"]);
    return {
      ...formula,
      tree: second.reduce<FormulaTree>((rest, by) => ({ operation: "subtract", of: [rest, derivatives[by].tree] }), 0),
    };
  };
  return {
    model: "poisson",
    time: STEADY,
    exact,
    load:
      sources === "exact" ? minusLaplacian() : sources && reader.formula(sources.value, ["sources", "value"], "number"),
    boundaries: boundaries.map((entry, i): PoissonBoundary => {
      const [kind, raw] =
        entry.value === undefined ? (["flux", entry.flux] as const) : (["value", entry.value] as const);
      if (raw === undefined || (kind === "value" && entry.flux !== undefined))
        throw document.error(["boundaries", i], "give either value or flux");
      const path = ["boundaries", i, kind];
      const value = kind === "value" && raw === "exact" ? known(path) : reader.formula(raw, path, "number");
      return { ...reader.selection(entry, ["boundaries", i]), kind, value };
    }),
  };
}
