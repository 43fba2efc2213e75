/** The state of continuous Stokes flow on one rank: its solve at each step, and its outputs. */
import { meshCells } from "../../case/mesh-values.js";
import type { OnMesh } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import type { LinearForm } from "../../fem/weak/assembly.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import type { OutputFields } from "../../io/vtk.js";
import { pointText } from "../../mesh/unstructured/flaws.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { meanOf } from "../../mesh/unstructured/shapes.js";
import { InputError } from "../../runtime/errors.js";
import { range } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import type { LevelSpace } from "../../solve/assembled/level-space.js";
import type { MatrixDescription, MeshSolver } from "../../solve/assembled/mesh-solver.js";
import { functionOf, type LoadIntegrand } from "../common/grid/load-assembler.js";
import { sourcesOf } from "../common/manufactured.js";
import { materialTables } from "../common/material-tables.js";
import { type ErrorNorms, givenBy, type Observed, type Quantities } from "../common/mesh/output.js";
import { ownedCells } from "../common/mesh/owned-cells.js";
import { resistanceName } from "../common/mesh/tensors.js";
import type { BiotProblem } from "../common/problem.js";
import { Rock } from "../common/rock.js";
import type { LinearSolver, Observation, Simulation, TimeStep } from "../model.js";
import { withStiffness } from "./continuous-forms.js";
import { Walls } from "./continuous-walls.js";

/** The largest ratio of a closed vessel's net inflow to its typical flow that can be an error of interpolation. */
export const LARGEST_IMBALANCE = 0.05;

export interface ContinuousForms {
  readonly loads: LinearForm;
  readonly quantities: Quantities;
  readonly errors: ErrorNorms;
}

/** The viscosity, and the drag R = the fluid's viscosity over the permeability. */
function materialsOf({ viscosity, source }: BiotProblem, rock: Rock, mesh: Mesh): MatrixData["materials"] {
  const axes = range(mesh.dimension);
  const inverses = range(mesh.cellCount).map((cell) => rock.inversePermeability(cell));
  const sealed = inverses.findIndex((rows) => !rows.flat().every(Number.isFinite));
  if (sealed >= 0)
    throw new InputError(
      `${source}: materials: the continuous scheme needs a positive permeability, which the cell at ${pointText(meanOf(mesh.corners(sealed)))} lacks`,
    );
  const drags = axes.flatMap((a) =>
    axes.map((b) => [resistanceName(a, b), Float64Array.from(inverses, (rows) => viscosity * rows[a][b])]),
  );
  return { nu: rock.viscosity, ...Object.fromEntries(drags) };
}

/** The flow has no inertia, so each step is a steady state under the loads of its time. */
export class ContinuousFlow implements Simulation {
  readonly x: Float64Array;
  readonly startsFromZero = true;
  tau = 0;
  private readonly b: Float64Array;
  private readonly rock: Rock;
  private readonly walls: Walls;
  private readonly data: MatrixData;
  private readonly observed: Observed;
  private readonly probe: ReturnType<Quantities["probing"]>;
  private readonly owned: number[];

  constructor(
    private readonly problem: BiotProblem & OnMesh,
    private readonly hasPressureNullSpace: boolean,
    private readonly forms: ContinuousForms,
    private readonly levelSpace: LevelSpace,
    private readonly meshSolver: MeshSolver,
  ) {
    const { space, context } = levelSpace;
    this.x = space.vector();
    this.b = space.vector();
    this.rock = new Rock(problem, meshCells(problem.mesh)(space.mesh));
    this.walls = new Walls(problem, space);
    const materials = materialsOf(problem, this.rock, space.mesh);
    this.data = withStiffness(
      { materials, conditions: this.walls.conditions, constants: {} },
      space.mesh,
      problem.degree,
    );
    this.observed = { data: { vectors: { x: this.x } } };
    this.probe = forms.quantities.probing(levelSpace, problem.probes);
    this.owned = ownedCells(space.mesh, context.comm.rank);
  }

  async advance({ to: time }: TimeStep, solver: LinearSolver<MatrixDescription>): Promise<void> {
    const { x, b, walls, data, problem } = this;
    const { space, context } = this.levelSpace;
    await solver.setUp("steady", () => ({ data }));
    const functions = { ...this.sourcesAt(time), pressure: walls.pressure(time) };
    context.clock.time("loads", () => this.forms.loads.addTo(b.fill(0), space, { functions }, context.kernels));
    const inflow = this.hasPressureNullSpace ? await this.spreadInflow(time) : 0;
    await solver.solve(x, { b, prescribe: (vector) => walls.prescribe(vector, time) }, true);
    if (!this.hasPressureNullSpace) return;
    const { pressure, speed, volume } = await this.means();
    if (Math.abs(inflow) > LARGEST_IMBALANCE * speed * volume ** (1 - 1 / space.mesh.dimension))
      throw new InputError(
        `${problem.source}: boundaries: the given velocities and sources bring a net inflow of ${inflow.toPrecision(3)} into a closed vessel; balance them, or give some face a pressure`,
      );
    const shift = (await this.exactPressureIntegral(time)) / volume - pressure;
    for (let cell = 0; cell < space.mesh.cellCount; cell++) x[this.meanRowOf(cell)] += shift;
  }

  async observe(): Promise<Observation> {
    return { meanPressure: (await this.means()).pressure, probes: await this.probe(this.observed) };
  }

  errors(time: number): Promise<Record<string, number>> {
    const { flux = [], pressure } = this.problem.exact;
    const exact = { velocity: givenBy(flux, time), pressure: givenBy([pressure], time) };
    return this.forms.errors.of(this.levelSpace, this.observed.data, exact);
  }

  fields(): OutputFields {
    const { levelSpace, observed, owned } = this;
    const { quantities } = this.forms;
    const materials = materialTables(this.problem, this.rock, (width, fill) => {
      const values = new Float64Array(width * owned.length);
      owned.forEach((cell, i) => void fill(values.subarray(width * i).subarray(0, width), cell));
      return { width, values };
    });
    return {
      vertices: quantities.atVertices(levelSpace, observed, ["velocity", "pressure"]),
      cells: { ...quantities.means(levelSpace, observed).tables, ...materials },
    };
  }

  /** Gives the force and the source at a time. The fluid's weight is part of the force. */
  private sourcesAt(time: number): Record<"force" | "source", GivenFunction> {
    const { gravity } = this.problem;
    const { drive = [], fluid } = sourcesOf(this.problem, this.rock);
    const weight = gravity?.acceleration.map((g) => g * gravity.fluidDensity);
    const given = (integrands: readonly LoadIntegrand[], constants: readonly number[] = []): GivenFunction => {
      const components = integrands.map(functionOf);
      return (values, point, cell) => {
        for (let c = 0; c < values.length; c++)
          values[c] = (constants[c] ?? 0) + (components[c]?.(point, time, cell, point) ?? 0);
      };
    };
    return { force: given(drive, weight), source: given(fluid ? [fluid] : []) };
  }

  private meanRowOf(cell: number): number {
    const { space } = this.levelSpace;
    return space.firstOf(space.mesh.dimension, cell, space.element.indexOf("pressure"));
  }

  /**
   * Interpolated velocities seldom balance to the last digit, and a closed vessel then has no solution. This takes their
   * net inflow out of b as an even sink, and returns it.
   */
  private async spreadInflow(time: number): Promise<number> {
    const { b, owned, meshSolver } = this;
    const { space, context } = this.levelSpace;
    const lifting = space.vector();
    const image = space.vector();
    const sums = new ExactSums(2, context);
    this.walls.prescribe(lifting, time);
    meshSolver.level.frames?.intoFrames(lifting, true);
    await meshSolver.updateGhosts(lifting);
    meshSolver.apply(image, lifting);
    const { volumes } = this.forms.quantities.means(this.levelSpace, this.observed);
    const rows = owned.map((cell) => this.meanRowOf(cell));
    sums.addAll(
      0,
      Float64Array.from(rows, (row) => image[row] - b[row]),
    );
    sums.addAll(1, volumes);
    const [inflow, volume] = await sums.total();
    for (const [i, row] of rows.entries()) b[row] += (inflow * volumes[i]) / volume;
    return inflow;
  }

  /**
   * Integrates the exact pressure, which fixes the constant that a closed vessel leaves free. It is zero if the case
   * has none.
   */
  private async exactPressureIntegral(time: number): Promise<number> {
    const { pressure } = this.problem.exact;
    const { space, context } = this.levelSpace;
    if (!pressure) return 0;
    const loads = space.vector();
    const sums = new ExactSums(1, context);
    const none = givenBy([], time);
    const functions = { source: givenBy([pressure], time, -1), force: none, pressure: none };
    this.forms.loads.addTo(loads, space, { functions }, context.kernels);
    sums.addAll(
      0,
      Float64Array.from(this.owned, (cell) => loads[this.meanRowOf(cell)]),
    );
    return (await sums.total())[0];
  }

  /** Averages the pressure and the speed over the whole body. */
  private async means(): Promise<{ pressure: number; speed: number; volume: number }> {
    const { volumes, tables } = this.forms.quantities.means(this.levelSpace, this.observed);
    const { values, width } = tables.velocity;
    const sums = new ExactSums(3, this.levelSpace.context);
    const integrands = [
      (i: number) => tables.pressure.values[i],
      (i: number) => Math.hypot(...values.subarray(width * i, width * (i + 1))),
      () => 1,
    ];
    for (const [which, valueIn] of integrands.entries())
      sums.addAll(
        which,
        volumes.map((volume, i) => volume * valueIn(i)),
      );
    const [pressure, speed, volume] = await sums.total();
    return { pressure: pressure / volume, speed: speed / volume, volume };
  }
}
