/** The state of an `Equation` on one rank: its initial values, time step and outputs. */
import { meshCells } from "../../case/mesh-values.js";
import { ExactSums } from "../../comm/exact-sums.js";
import type { LinearForm } from "../../fem/weak/assembly.js";
import type { Equation } from "../../fem/weak/equation.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import { interpolate } from "../../fem/weak/interpolation.js";
import { mapValues, memo, range } from "../../runtime/util.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { MatrixDescription } from "../../solve/assembled/mesh-solver.js";
import { type ErrorNorms, givenBy, type Quantities } from "../common/mesh/output.js";
import { conditionsOn, materialsOn } from "../common/mesh/values.js";
import type { LinearSolver, Simulation } from "../model.js";
import type { EquationMeshProblem } from "./problem.js";

/** Names the condition that is 1 on every side where some boundary key constrains this field in this way. */
export const conditionOf = (role: "prescribes" | "holdsNormalOf", field: string): string => `${role} ${field}`;

/** The recorded forms of an equation, apart from its matrix. */
export interface EquationForms {
  readonly rhs: LinearForm;
  readonly quantities: Quantities;
  readonly errors: ErrorNorms;
  /** The quantities that are also written at vertices. */
  readonly shown: readonly string[];
  readonly averaged?: string;
}

export function equationSimulation(
  problem: EquationMeshProblem,
  equation: Equation,
  forms: EquationForms,
  levelSpace: LevelSpace,
): Simulation {
  const { space, context } = levelSpace;
  const keys = equation.boundaries ?? {};
  const { mesh, element } = space;
  const { materials } = materialsOn(meshCells(problem.mesh)(mesh), problem, equation);
  const { holders } = conditionsOn(mesh, problem, equation);
  const conditions: Record<string, Float64Array> = {};
  for (const [key, { prescribes, holdsNormalOf }] of Object.entries(keys)) {
    const names = [
      key,
      prescribes && conditionOf("prescribes", prescribes),
      holdsNormalOf && conditionOf("holdsNormalOf", holdsNormalOf),
    ];
    for (const name of names.filter((name) => name !== undefined)) {
      conditions[name] ??= new Float64Array(mesh.opposites.length);
      for (const side of holders[key].keys()) conditions[name][side] = 1;
    }
  }
  const onSides = (key: string, time: number): GivenFunction => {
    const known = new Map<unknown, GivenFunction>();
    return (values, point, side) => {
      const entry = holders[key].get(side);
      memo(known, entry, () => givenBy(entry?.values[key] ?? [], time))(values, point, side);
    };
  };

  // In the order of the case, so that where two entries meet, the later one counts.
  const prescriptions = problem.boundaries.flatMap((entry) =>
    Object.entries(keys).flatMap(([key, { prescribes }]) => {
      const items = [...holders[key]].filter(([, holder]) => holder === entry).map(([side]) => side);
      return prescribes ? [{ key, field: element.indexOf(prescribes), items }] : [];
    }),
  );

  const x = space.vector();
  const b = space.vector();
  for (const [field, formulas] of Object.entries(problem.initial))
    interpolate(x, space, element.indexOf(field), givenBy(formulas, 0), {
      kind: "cells",
      items: range(mesh.cellCount),
    });
  const observed = { data: { materials, conditions, vectors: { now: x } } };
  const probe = forms.quantities.probing(levelSpace, problem.probes);
  return {
    x,
    tau: 0,
    startsFromZero: Object.keys(problem.initial).length === 0,
    async advance({ to: time, tau, past }, solver: LinearSolver<MatrixDescription>) {
      const data = { materials, conditions, constants: { perStep: 1 / tau } };
      await solver.setUp(`${tau}`, () => ({ data }));
      const functions = {
        ...mapValues(problem.sources, (formulas) => givenBy(formulas, time)),
        ...mapValues(keys, (_, key) => onSides(key, time)),
      };
      context.clock.time("loads", () =>
        forms.rhs.addTo(b.fill(0), space, { ...data, functions, vectors: { past } }, context.kernels),
      );
      const prescribe = (vector: Float64Array) => {
        for (const { key, field, items } of prescriptions)
          interpolate(vector, space, field, onSides(key, time), { kind: "sides", items });
      };
      await solver.solve(x, { b, prescribe }, true);
    },
    async observe() {
      const probes = await probe(observed);
      if (!forms.averaged) return { probes };
      const { volumes, tables } = forms.quantities.means(levelSpace, observed);
      const sums = new ExactSums(2, context);
      sums.addAll(
        0,
        volumes.map((volume, i) => volume * tables[forms.averaged as string].values[i]),
      );
      sums.addAll(1, volumes);
      const [integral, volume] = await sums.total();
      return { mean: integral / volume, probes };
    },
    errors: (time) =>
      forms.errors.of(
        levelSpace,
        observed.data,
        mapValues(problem.exact, (formulas) => givenBy(formulas, time)),
      ),
    fields: () => ({
      cells: forms.quantities.means(levelSpace, observed).tables,
      vertices: forms.quantities.atVertices(levelSpace, observed, forms.shown),
    }),
  };
}
