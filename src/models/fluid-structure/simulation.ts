/** The state of fluid and solid on one rank, its Newton solve at each step, and its outputs. */
import { compile } from "../../case/formula.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { ruleFor } from "../../fem/weak/assembly.js";
import type { Expression } from "../../fem/weak/expression.js";
import type { OutputFields } from "../../io/vtk.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import { meanOf } from "../../mesh/unstructured/shapes.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { MatrixDescription, MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { type NonlinearSystem, solveByNewton } from "../../solve/newton.js";
import type { Observed, Quantities } from "../common/mesh/output.js";
import { ownedCells } from "../common/mesh/owned-cells.js";
import type { LinearSolver, Observation, ProblemStatistics, Simulation, TimeStep } from "../model.js";
import { extensionModuli } from "./extension.js";
import type { OneWayResidual } from "./one-way.js";
import { materialsOn, phasesOn } from "./phases.js";
import type { FluidStructureMeshProblem } from "./problem.js";
import { FluidStructureSides } from "./sides.js";
import { Vessels } from "./vessels.js";

export interface CoupledForms {
  readonly residual: OneWayResidual;
  readonly quantities: Quantities;
  /** The ratio J = det F, if a solid deforms the fluid's cells. */
  readonly volumeRatio?: Expression;
}

/** Neither fluid nor solid has inertia, and the interface is at rest: each step is a steady state under the loads of its time. */
export class CoupledSimulation implements Simulation {
  readonly x: Float64Array;
  readonly startsFromZero = true;
  tau = 0;
  private readonly sides: FluidStructureSides;
  private readonly vessels?: Vessels;
  private readonly data: MatrixData;
  private readonly observed: Observed;
  private readonly probe: ReturnType<Quantities["probing"]>;
  private readonly owned: number[];
  private newtonResiduals?: number[];
  private linearisations = 0;

  constructor(
    private readonly problem: FluidStructureMeshProblem,
    { stressUnit, hasPressureNullSpace }: ProblemStatistics,
    private readonly forms: CoupledForms,
    private readonly levelSpace: LevelSpace,
    private readonly meshSolver: MeshSolver,
  ) {
    const { space, context } = levelSpace;
    const phases = phasesOn(problem, space.mesh);
    const outside = (phase: string) => Uint8Array.from(phases, (own) => Number(own !== phase));
    this.x = space.vector();
    this.sides = new FluidStructureSides(problem, space, phases);
    if (hasPressureNullSpace) this.vessels = new Vessels(problem, levelSpace);
    this.data = {
      materials: {
        ...materialsOn(problem, space.mesh, phases).materials,
        extensionModulus: extensionModuli(problem, space.mesh, stressUnit),
      },
      conditions: this.sides.conditions,
      constants: {},
    };
    this.observed = {
      data: { ...this.data, vectors: { x: this.x } },
      absent: { pressure: outside("fluid"), stress: outside("elastic") },
    };
    this.probe = forms.quantities.probing(levelSpace, problem.probes);
    this.owned = ownedCells(space.mesh, context.comm.rank);
  }

  async advance({ to: time }: TimeStep, solver: LinearSolver<MatrixDescription>): Promise<void> {
    const { x, problem, forms, sides, vessels } = this;
    const { space, context } = this.levelSpace;
    const data = { ...this.data, vectors: { x }, functions: sides.loads(time) };
    const meanPressure = problem.meanPressure ? compile(problem.meanPressure)([], time) : 0;
    const isLinear = !(problem.hasSolid && problem.isViscous);
    const system: NonlinearSystem = {
      x,
      isLinear,
      residual: async (out) => {
        context.clock.time("loads", () => forms.residual.assemble(out, space, data, context.kernels));
        await vessels?.term(meanPressure)(x, (row, value) => {
          out[row] += value;
        });
      },
      prescribe: (vector) => sides.prescribe(vector, time),
      solveLinearised: async (change, step) => {
        const key = isLinear ? "linear" : `state ${this.linearisations++}`;
        await solver.setUp(key, () => ({ data, diagonalShift: vessels?.diagonalShift(this.data) }));
        await solver.solve(change, { ...step, coupling: vessels?.term(0) }, true);
      },
      relativeSize: (residual) => this.relativeSize(residual),
      flaw: () => this.invertedCell(),
    };
    const residuals = await solveByNewton(system, problem.newton);
    if (!isLinear) this.newtonResiduals = residuals;
    await vessels?.refuseInflow(
      x,
      meanPressure,
      forms.quantities.means(this.levelSpace, this.observed).tables.velocity,
    );
  }

  async observe(): Promise<Observation> {
    const { newtonResiduals, problem } = this;
    return {
      ...(problem.isViscous && { meanPressure: await this.meanPressure() }),
      ...(newtonResiduals && { newtonResiduals }),
      probes: await this.probe(this.observed),
    };
  }

  async errors(): Promise<Record<string, number>> {
    return {};
  }

  fields(): OutputFields {
    const { levelSpace, observed, owned } = this;
    const { quantities } = this.forms;
    const { fluid, elastic } = this.data.materials;
    const tableOf = (values: Float64Array) => ({ width: 1, values: Float64Array.from(owned, (cell) => values[cell]) });
    const names = levelSpace.space.element.fields.map(({ name }) => name);
    return {
      vertices: quantities.atVertices(levelSpace, observed, names),
      cells: { ...quantities.means(levelSpace, observed).tables, fluid: tableOf(fluid), elastic: tableOf(elastic) },
    };
  }

  /** Averages the pressure over the undeformed fluid. */
  private async meanPressure(): Promise<number> {
    const { volumes, tables } = this.forms.quantities.means(this.levelSpace, this.observed);
    const { fluid } = this.data.materials;
    const sums = new ExactSums(2, this.levelSpace.context);
    for (const [i, cell] of this.owned.entries()) {
      sums.add(0, fluid[cell] * volumes[i] * tables.pressure.values[i]);
      sums.add(1, fluid[cell] * volumes[i]);
    }
    const [integral, volume] = await sums.total();
    return integral / volume;
  }

  /** |W R| / |x / W| over the free unknowns, with the solver's weights W = diag^-1/2. Rounding leaves it near 1e-16. */
  private async relativeSize(residual: Float64Array): Promise<number> {
    const { weights, frames } = this.meshSolver.level;
    const { space, context } = this.levelSpace;
    const defect = residual.slice();
    const state = this.x.slice();
    const sums = new ExactSums(2, context);
    for (const vector of [defect, state]) frames?.intoFrames(vector);
    for (let i = 0; i < space.ownCount; i++) {
      if (weights[i] === 0) continue;
      sums.add(0, (defect[i] * weights[i]) ** 2);
      sums.add(1, (state[i] / weights[i]) ** 2);
    }
    const [square, scale] = await sums.total();
    return square === 0 ? 0 : Math.sqrt(square / scale);
  }

  /** Names a cell of the fluid whose J is not positive at some point of quadrature. */
  private async invertedCell(): Promise<string | undefined> {
    const { volumeRatio } = this.forms;
    const { space, context } = this.levelSpace;
    if (!volumeRatio) return undefined;
    const { mesh, element } = space;
    const { comm } = context;
    // Each rank has a slot in the allreduce: a flag for whether it has such a cell, then the centre of one.
    const width = 1 + mesh.dimension;
    const rule = ruleFor(element, "cells", 2 * element.degree + 1);
    const found = new Float64Array(width * comm.size);
    volumeRatio.sample(space, this.observed.data, context.kernels, { items: this.owned, rule }, (samples, i) => {
      if (samples.some((ratio, at) => at % 2 === 1 && ratio <= 0))
        found.set([1, ...meanOf(mesh.corners(this.owned[i]))], width * comm.rank);
    });
    const all = [...(await comm.sum(found))];
    const first = all.findIndex((flag, at) => at % width === 0 && flag > 0);
    if (first < 0) return undefined;
    return `the solid turns the fluid's cell at ${pointText(all.slice(first + 1, first + width))} inside out; lower the loads, or bring them on over several time steps`;
  }
}
