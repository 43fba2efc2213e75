/** The steps of Biot's model, as the sequential scheme takes them: split or coupled, and with the heat that the flow carries. */
import { compile } from "../../../case/formula.js";
import { meshCells } from "../../../case/mesh-values.js";
import type { ExactField } from "../../../case/problem.js";
import { ExactSums } from "../../../comm/exact-sums.js";
import type { FormData } from "../../../fem/weak/form.js";
import { AXIS_NAMES } from "../../../mesh/grid.js";
import { Unsolved } from "../../../runtime/errors.js";
import { addScaled, dot, mapValues, range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../../solve/assembled/level-space.js";
import type { MatrixDescription, MeshSolver } from "../../../solve/assembled/mesh-solver.js";
import type { StepSystem } from "../../../solve/system-solver.js";
import type { MeshSystem } from "../../biot/mesh/system.js";
import { BiotSimulation } from "../../biot/simulation.js";
import type { WellConnection } from "../../biot/system.js";
import { Wells } from "../../biot/wells.js";
import { faceValues } from "../../common/mesh/face-values.js";
import { givenBy } from "../../common/mesh/output.js";
import { ownedBoundary } from "../../common/mesh/owned-cells.js";
import type { LinearSolver, Observation, ProblemStatistics, TimeStep } from "../../model.js";
import { heatOnSides } from "../boundaries.js";
import type { ThermalMeshProblem } from "../problem.js";
import type { StepIntegrals } from "./integrals.js";

/** The limit on the Picard iterations between the flow and the heat that it carries. */
const MOST_PASSES = 50;

type Functions = NonNullable<FormData["functions"]>;

export class SequentialSimulation extends BiotSimulation<{ readonly data: MatrixData }> {
  /** The rate of change over the last step. */
  readonly memory: [Float64Array];
  /**
   * The work vectors: x at the start of the step, the linear extrapolation of the last two states, and a right-hand
   * side.
   */
  private readonly work: Record<"start" | "line" | "rhs", Float64Array>;
  private readonly sidesOver: (step: TimeStep) => Functions;
  /** What is given on the boundary in the step at hand. The mass balance reads it too. */
  private readonly onSides: Functions;
  /** The hydrostatic pressure of each cell: fluid density g . centre. */
  private readonly heads: number[];
  private readonly flows: Wells;
  private step?: TimeStep;

  constructor(
    private readonly thermal: ThermalMeshProblem,
    statistics: ProblemStatistics,
    private readonly parts: MeshSystem,
    private readonly integrals: StepIntegrals,
    private readonly levelSpace: LevelSpace,
    private readonly meshSolver: MeshSolver,
  ) {
    const { space, context } = levelSpace;
    const onSides = {};
    super(
      thermal,
      statistics,
      { ...parts, massBalanceTerms: massBalanceTermsOf(parts, integrals, levelSpace, onSides) },
      context,
    );
    this.onSides = onSides;
    this.memory = [space.vector()];
    this.work = { start: space.vector(), line: space.vector(), rhs: space.vector() };
    this.sidesOver = sideFunctions(thermal, levelSpace);
    this.flows = new Wells(thermal, parts, context);
    const { centre } = meshCells(thermal.mesh)(space.mesh);
    const { acceleration = [], fluidDensity = 0 } = thermal.gravity ?? {};
    this.heads = range(space.mesh.cellCount).map((cell) => fluidDensity * dot(acceleration, centre(cell)));
  }

  /** An exact solution starts from its elliptic projection. Any other would jump in the first step, which the second takes for a trend. */
  override async prepare(solver: LinearSolver): Promise<void> {
    await super.prepare(solver);
    const { exact, heat, initial, sources, time } = this.thermal;
    const { space, context } = this.levelSpace;
    if (sources !== "exact" || !initial.displacement || time.steps.kind === "steady") return;
    const fields = { displacement: exact.displacement, pressure: [exact.pressure], temperature: [heat.exact] };
    const functions = Object.entries(fields as Record<string, readonly ExactField[]>).flatMap(([name, components]) => {
      const slopes = components.flatMap(({ derivatives }) =>
        range(space.mesh.dimension).map((a) => derivatives[AXIS_NAMES[a]]),
      );
      return [
        [name, givenBy(components, 0)],
        [`${name} slopes`, givenBy(slopes, 0)],
      ];
    });
    const { data } = await this.parts.setUp(solver, time.end, "absent");
    const b = this.work.rhs.fill(0);
    this.integrals.projection.addTo(b, space, { ...data, functions: Object.fromEntries(functions) }, context.kernels);
    await solver.solve(this.x.fill(0), { b, prescribe: () => {} }, false);
  }

  override advance(given: TimeStep, solver: LinearSolver<MatrixDescription>): Promise<void> {
    const { start, line } = this.work;
    const isSteady = given.tau === Infinity;
    const step = isSteady ? { ...given, tau: this.parts.units.time } : given;
    const isSplit = !isSteady && (step.smoothSteps ?? 0) >= (this.thermal.sequence?.coupledSteps ?? 0);
    this.step = step;
    start.set(this.x);
    line.set(this.x);
    addScaled(line, this.memory[0], step.tau);
    Object.assign(this.onSides, this.sidesOver(step));
    const marked = ({ data, diagonalShift }: MatrixDescription): MatrixDescription => {
      const constants = { ...data.constants, isSplit: Number(isSplit) };
      return {
        data: { ...data, constants },
        diagonalShift: diagonalShift && { ...diagonalShift, coarseData: { ...diagonalShift.coarseData, constants } },
      };
    };
    return super.advance(given, {
      setUp: (key, describe, tau) =>
        solver.setUp(`${key} ${isSplit}`, (length) => marked(describe(length) as MatrixDescription), tau),
      // What a split step leaves in the fluid's mass balance is no error of the solver.
      solve: async (_, system) => (system.sharpening && isSplit ? 0 : this.solve(solver, system, step, isSplit)),
    });
  }

  accept(): void {
    const { x, tau } = this;
    const [rate] = this.memory;
    for (let i = 0; i < x.length; i++) rate[i] = (x[i] - this.work.start[i]) / tau;
  }

  /** A well has the temperature of the fluid that passes it; or if none does, that of its cells. */
  override async observe(): Promise<Observation> {
    const observation = await super.observe();
    const { wells, heat } = this.thermal;
    const step = this.step as TimeStep;
    if (!observation.wells) return observation;
    // Each well has four sums: the weighted rise and the weight of the fluid that passes, then the same of its cells.
    const sums = new ExactSums(4 * wells.length, this.levelSpace.context);
    const accumulate = (at: number, weight: number, rise: number) => {
      sums.add(at, weight * rise);
      sums.add(at + 1, weight);
    };
    const inCell = ({ index }: WellConnection) => this.x[this.meanRow(index, "temperature")];
    for (const { connection, well, inflow } of (await this.flows.observe(this.x, step)).connectionFlows) {
      const injected = inflow > 0 && heat.injected[well];
      accumulate(4 * well, Math.abs(inflow), injected ? compile(injected)([], step.to) : inCell(connection));
    }
    for (const [well, connections] of this.parts.connections.entries())
      for (const connection of connections)
        if (connection.isOwned) accumulate(4 * well + 2, connection.conductance, inCell(connection));
    const totals = await sums.total();
    const temperatureOf = (name: string) => {
      const [passing, volume, around, weight] = totals.slice(4 * wells.findIndex((well) => well.name === name));
      return heat.reference + (volume > 0 ? passing / volume : around / weight);
    };
    return {
      ...observation,
      wells: mapValues(observation.wells, (values, name) => ({ ...values, temperature: temperatureOf(name) })),
    };
  }

  /** A split step takes the flow of its start. A coupled one takes that of its last pass, until a pass has nothing left to do. */
  private async solve(solver: LinearSolver, system: StepSystem, step: TimeStep, isSplit: boolean): Promise<number> {
    const { x, integrals, onSides: functions } = this;
    const { space, context } = this.levelSpace;
    const { line, rhs: b } = this.work;
    if (system.sharpening) return solver.solve(x, { ...system, b }, true);
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const { materials, conditions, constants } = this.meshSolver.level.data;
      const { fluidCapacity = 0, reference } = this.thermal.heat;
      const data: FormData = {
        conditions,
        functions,
        vectors: { x, line },
        materials: { ...materials, ...(await this.injections(step)) },
        constants: { ...constants, carried: fluidCapacity / reference },
      };
      await this.meshSolver.convect(
        data,
        this.heads.map((head, cell) => x[this.meanRow(cell, "pressure")] - head),
      );
      b.set(system.b);
      context.clock.time("loads", () => {
        for (const form of [integrals.step, integrals.inflow]) form.addTo(b, space, data, context.kernels);
      });
      const iterations = await solver.solve(x, { ...system, b }, true);
      if (isSplit || fluidCapacity === 0 || (pass > 0 && iterations === 0)) return iterations;
    }
    throw new Unsolved(`the flow and the heat that it carries do not settle in ${MOST_PASSES} passes`);
  }

  /** Gives, for each cell and per volume, what the wells with a temperature put in over the step, and that times its rise. */
  private async injections(step: TimeStep): Promise<Record<"injected" | "injectedHeat", Float64Array>> {
    const injected = new Float64Array(this.heads.length);
    const injectedHeat = new Float64Array(this.heads.length);
    for (const { connection, well, inflow } of (await this.flows.observe(this.x, step)).connectionFlows) {
      const rise = this.thermal.heat.injected[well];
      if (!rise || inflow <= 0) continue;
      injected[connection.index] += inflow / connection.volume;
      injectedHeat[connection.index] += (inflow / connection.volume) * compile(rise)([], step.to);
    }
    return { injected, injectedHeat };
  }

  private meanRow(cell: number, field: string): number {
    const { space } = this.levelSpace;
    return space.firstOf(space.mesh.dimension, cell, space.element.indexOf(field));
  }
}

function sideFunctions(problem: ThermalMeshProblem, { space: { mesh } }: LevelSpace): (step: TimeStep) => Functions {
  const { onFaces, ofFluid, changeOf } = faceValues(mesh, problem.boundaries);
  const ofHeat = heatOnSides(problem, mesh);
  return ({ from, to, tau }) => ({
    move: changeOf([
      [to, 1],
      [from, -1],
    ]),
    pressure: onFaces(ofFluid("pressure"), to),
    outflow: onFaces(ofFluid("flux"), to, tau),
    temperature: ofHeat("temperature", to),
  });
}

/** Gives Biot's terms of the mass balance, with what the jumps of the displacement and the pressure add. */
function massBalanceTermsOf(
  { massBalanceTerms }: MeshSystem,
  { gaps, outflow }: StepIntegrals,
  { space, context }: LevelSpace,
  functions: Functions,
): MeshSystem["massBalanceTerms"] {
  const rows = space.vector();
  const sides = ownedBoundary(space.mesh, context.comm.rank);
  return {
    ...massBalanceTerms,
    addCellTerms(sums, first, what, x, matrix) {
      massBalanceTerms.addCellTerms(sums, first, what, x, matrix);
      if (what !== "content") return;
      gaps.addTo(rows.fill(0), space, { ...matrix.data, vectors: { x } }, context.kernels);
      sums.addAll(first, massBalanceTerms.meanRows(rows));
    },
    outflows: (x, { data }) =>
      outflow
        .integrals(space, { ...data, functions, vectors: { x } }, context.kernels, sides, 2 * space.element.degree + 2)
        .filter((_, i) => i % 2 === 1),
  };
}
