/** Solves the flow through a voxel image along each axis in turn, and reports the permeability. */
import type { CommonProblem } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import type { LinearForm } from "../../fem/weak/assembly.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import { range } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { MatrixDescription } from "../../solve/assembled/mesh-solver.js";
import type { Quantities } from "../common/mesh/output.js";
import type { LinearSolver, PoreValues, Simulation } from "../model.js";

export interface CellProblems {
  readonly data: MatrixData;
  readonly drive: LinearForm;
  readonly quantities: Quantities;
  /** Whether the pores lead along each axis. Along a sealed one, what the solver leaves of the flow is no result. */
  readonly conducts: readonly boolean[];
  readonly pores: Omit<PoreValues, "permeability">;
  readonly probes: CommonProblem["probes"];
}

/** Step j drives a fluid of 1 Pa s by 1 Pa/m along axis j, so that its mean velocity is a column of the permeability. */
export function cellProblems(
  { data, drive, quantities, conducts, pores, probes }: CellProblems,
  levelSpace: LevelSpace,
): Simulation {
  const { space, context } = levelSpace;
  const { mesh, element } = space;
  const x = space.vector();
  const b = space.vector();
  const observed = { data: { ...data, vectors: { x } } };
  const probe = quantities.probing(levelSpace, probes);
  let permeability: number[] = [];

  const means = async () => {
    const { volumes, tables } = quantities.means(levelSpace, observed);
    const integrands = [
      () => 1,
      (cell: number) => tables.open.values[cell],
      (cell: number) => tables.pressure.values[cell],
      ...range(mesh.dimension).map((axis) => (cell: number) => tables.velocity.values[3 * cell + axis]),
    ];
    const sums = new ExactSums(integrands.length, context);
    for (const [i, valueIn] of integrands.entries())
      sums.addAll(
        i,
        volumes.map((volume, cell) => volume * valueIn(cell)),
      );
    const [volume, ...integrals] = await sums.total();
    return integrals.map((integral) => integral / volume);
  };

  return {
    x,
    tau: 0,
    startsFromZero: true,
    async advance({ from: axis }, solver: LinearSolver<MatrixDescription>) {
      await solver.setUp("pores", () => ({ data }));
      const force: GivenFunction = (values) => values.fill(0).fill(1, axis, axis + 1);
      context.clock.time("loads", () =>
        drive.addTo(b.fill(0), space, { ...data, functions: { force } }, context.kernels),
      );
      await solver.solve(x.fill(0), { b, prescribe: () => {} }, true);
      const [open, pressure, ...velocity] = await context.clock.timeAsync("output", means);
      // The pressure has a free constant.
      for (let cell = 0; cell < mesh.cellCount; cell++)
        x[space.firstOf(mesh.dimension, cell, element.indexOf("pressure"))] -=
          (data.materials.driven[cell] * pressure) / (open || 1);
      permeability = velocity.map((mean, along) => (conducts[axis] && conducts[along] ? mean : 0));
    },
    observe: async () => ({ pores: { ...pores, permeability }, probes: await probe(observed) }),
    errors: async () => ({}),
    fields: () => ({
      cells: quantities.means(levelSpace, observed).tables,
      vertices: quantities.atVertices(levelSpace, observed, ["velocity", "pressure"]),
    }),
  };
}
