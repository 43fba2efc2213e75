/** Forces, moments and supplies at points. One that lies where several cells meet is shared out among them. */
import { compile } from "../../case/formula.js";
import { LinearForm } from "../../fem/weak/assembly.js";
import { type FormData, grad, type InCell } from "../../fem/weak/form.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import { dot, inner } from "../../fem/weak/tensor.js";
import { cellsAt } from "../../mesh/unstructured/locating.js";
import { range } from "../../runtime/util.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import { byAxis } from "../common/mesh/tensors.js";
import { balanceFactor } from "./medium.js";
import type { ViscoelasticMeshProblem } from "./problem.js";
import type { ViscousScheme } from "./scheme.js";

/** The form of a point source: force . w + moment : grad w + supply q. */
export function pointForm(
  { viscous: { points } }: ViscoelasticMeshProblem,
  element: MixedElement,
  { loaded }: ViscousScheme,
) {
  const cells = (cell: InCell) => {
    const w = loaded.force(cell);
    const { constant, dimension } = cell;
    const moment = byAxis(cell, (a) => byAxis(cell, (b) => constant(`moment ${a * dimension + b}`)));
    return dot(
      byAxis(cell, (a) => constant(`force ${a}`)),
      w,
    )
      .plus(inner(moment, grad(w)))
      .plus(constant("supply 0").times(loaded.supply(cell)));
  };
  return new LinearForm(element, points.length > 0 ? { cells } : {});
}

/** Returns a function that adds the point sources to a right-hand side. */
export function pointSources(problem: ViscoelasticMeshProblem, form: LinearForm, { space, context }: LevelSpace) {
  const { dimension } = space.mesh;
  const placed = problem.viscous.points.flatMap((source) =>
    cellsAt(space.mesh, source.at).map((place, _, { length }) => ({
      source,
      share: 1 / length,
      addTo: form.at(space, place),
    })),
  );
  return (b: Float64Array, data: FormData, time: number): void => {
    for (const { source, share, addTo } of placed) {
      const parts = [
        ["force", source.force, dimension, share],
        ["moment", source.moment, dimension ** 2, share],
        ["supply", source.supply && [source.supply], 1, share * balanceFactor(problem)],
      ] as const;
      const sizes = parts.flatMap(([name, formulas, count, factor]) =>
        range(count).map((i) => [`${name} ${i}`, formulas ? factor * compile(formulas[i])([], time) : 0]),
      );
      addTo(b, { ...data, constants: { ...data.constants, ...Object.fromEntries(sizes) } }, context.kernels);
    }
  };
}
