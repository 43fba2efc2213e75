/** The time step of Biot's model, which is the same for every discretisation. */
import type { OutputFields } from "../../io/vtk.js";
import { addScaled, mapValues } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { FailedSystem } from "../../solve/system-solver.js";
import type { BiotProblem } from "../common/problem.js";
import type { LinearSolver, Observation, ProblemStatistics, Simulation, TimeStep } from "../model.js";
import { loadsSinceStart } from "./increments.js";
import { MassBalance } from "./mass-balance.js";
import { Plates } from "./plates.js";
import { inflowOfBody, inflowOfCompartment } from "./sealed-inflow.js";
import { type BiotLoads, type BiotSystem, fluxNameOf } from "./system.js";
import { Wells } from "./wells.js";

/** A step with wells is solved more accurately if its imbalance of mass exceeds this many times the tolerance. */
const BALANCE_ALLOWANCE = 30;

/** Solves the system of a step for x, under the loads of one time. */
type SystemSolve<Matrix extends object> = Plates<Matrix>["solve"];

/** The steps of Biot's model, on a grid or a mesh. */
export class BiotSimulation<Matrix extends object> implements Simulation {
  readonly x: Float64Array;
  readonly startsFromZero: boolean;
  /** The length of step that the flux in x is scaled by. */
  tau: number;
  private readonly b: Float64Array;
  private readonly loads: BiotLoads<Matrix>;
  private readonly solveSystem: SystemSolve<Matrix>;
  private readonly wells: Wells;
  private readonly balance: MassBalance<Matrix>;
  /**
   * With `equilibrate`, this is the equilibrium's displacement, and the coupling term of the initial pressure, which
   * the solid already bears.
   */
  private equilibrium?: { readonly x: Float64Array; readonly coupling: Float64Array };
  private time = 0;
  private observed: Partial<Observation> = {};

  constructor(
    private readonly problem: BiotProblem,
    private readonly statistics: ProblemStatistics,
    private readonly system: BiotSystem<Matrix>,
    private readonly context: Context,
  ) {
    const { initial } = problem;
    this.x = system.vector();
    this.b = system.vector();
    this.tau = system.units.time;
    this.loads = system.loadsOf(initial.equilibrate ? loadsSinceStart(problem) : problem);
    this.solveSystem = this.solveUnder(this.loads);
    this.wells = new Wells(problem, system, context);
    this.balance = new MassBalance(system.massBalanceTerms, context);
    this.startsFromZero = !initial.displacement && !initial.pressure;
    system.setInitial(this.x);
    system.clearDry(this.x);
  }

  /**
   * The equations are linear, so displacements since the equilibrium follow from the changes in the loads alone. The
   * equilibrium itself is needed only for the stress.
   */
  async prepare(solver: LinearSolver): Promise<void> {
    if (!this.problem.initial.equilibrate) return;
    const { system, b } = this;
    const x = system.vector();
    const coupling = system.vector();
    const loads = system.loadsOf(this.problem);
    system.pressureCoupling(coupling, this.x);
    const matrix = await system.setUp(solver, this.tau, "absent");
    addScaled(b.fill(0), coupling, -1);
    loads.addWeight(b);
    loads.addToSolid(b, 0, matrix);
    const prescribe = (vector: Float64Array) => loads.prescribeSolid(vector, 0);
    await this.solveUnder(loads)(solver, x, { b, prescribe }, matrix, 0, false);
    this.equilibrium = { x, coupling };
  }

  async advance(given: TimeStep, solver: LinearSolver): Promise<void> {
    const { x, b, system, loads, wells, balance, context } = this;
    const regime = given.tau === Infinity ? "steady" : "coupled";
    const step = regime === "steady" ? { ...given, tau: system.units.time } : given;
    const { to: time, tau } = step;
    const { hasSolid } = this.problem;
    const matrix = await system.setUp(solver, tau, regime, wells.asStorage(step));
    await context.clock.timeAsync("loads", async () => {
      system.apply("content", b, step.past, matrix);
      balance.open(step.past, matrix, b, loads.hasFluidSources ? () => loads.addFluidSources(b, time, tau) : undefined);
      loads.addToFlow(b, time, tau, matrix);
      if (hasSolid) {
        loads.addToSolid(b, time, matrix);
        if (this.equilibrium) addScaled(b, this.equilibrium.coupling, 1);
        else loads.addWeight(b);
      }
      await wells.addTo(b, step);
      if (tau !== this.tau) system.scaleFlux(x, tau / this.tau);
      this.tau = tau;
      this.time = time;
    });
    const mean = this.statistics.hasPressureNullSpace ? (await balance.close(x, matrix, [])).meanPressure : undefined;
    const prescribe = (vector: Float64Array) => {
      if (hasSolid) loads.prescribeSolid(vector, time);
      loads.prescribeFlux(vector, time, tau);
    };
    const whyUnsolvable = (failed: FailedSystem) => this.sealedInflow(step, regime === "steady", failed);
    const stepSystem = { b, prescribe, coupling: wells.coupling(step), whyUnsolvable };
    const solve = (sharpening?: number) =>
      this.solveSystem(solver, x, { ...stepSystem, sharpening }, matrix, time, true);
    await solve();
    if (regime === "steady" && hasSolid) {
      // The flow does not feel the solid, so a second solve can take the pressure as a load.
      const coupling = system.vector();
      system.pressureCoupling(coupling, x);
      addScaled(b, coupling, -1);
      await solve();
    }
    await this.finishStep(step, matrix, mean);

    // The term of a well's pressure can dwarf the fluid that it moves, and so the rest of the right-hand side.
    const excess = (this.observed.massBalance ?? 0) / (BALANCE_ALLOWANCE * this.problem.solver.tolerance);
    if (excess > 1 && wells.asStorage(step)) {
      await solve(10 * excess);
      await this.finishStep(step, matrix, mean);
    }
  }

  async observe(): Promise<Observation> {
    const probes = await this.system.probes(this.state, this.tau);
    return { ...this.observed, probes: mapValues(probes, (values) => this.named(values)) };
  }

  async errors(time: number): Promise<Record<string, number>> {
    return this.named(await this.system.errors(this.state, this.tau, time));
  }

  fields(): OutputFields {
    const { vertices, cells } = this.system.fields(this.state, this.tau);
    return { vertices: this.named(vertices), cells: this.named(cells) };
  }

  /** A step is one linear solve, unless rigid plates must be brought to their forces. */
  private solveUnder({ plates }: BiotLoads<Matrix>): SystemSolve<Matrix> {
    if (plates.length === 0)
      return async (solver, x, step, matrix, _time, isMain) => {
        await solver.solve(x, { ...matrix, ...step }, isMain);
      };
    const constraints = new Plates(plates, this.system, this.context);
    return constraints.solve.bind(constraints);
  }

  /** Looks for fluid that is forced into, or out of, rock that has no room for it. */
  private async sealedInflow(step: TimeStep, isSteady: boolean, failed: FailedSystem): Promise<string | undefined> {
    const { system, wells, context } = this;
    if (system.isExtended) return undefined;
    if (this.statistics.hasPressureNullSpace) {
      const constant = system.vector();
      system.shiftPressure(constant, 1);
      const flaw = await inflowOfBody(constant, failed, context);
      if (flaw) return flaw;
    }
    // In a time step, a solid makes room in any one compartment by deforming.
    const pores = isSteady || !this.problem.hasSolid ? system.poreCells() : undefined;
    const open = { rate: wells.under("rate", step), pressure: wells.under("pressure", step) };
    return pores && inflowOfCompartment(pores, open, isSteady, failed, context);
  }

  /** Gives the flux the name that users know it by in this model. */
  private named<T>(values: Readonly<Record<string, T>>): Record<string, T> {
    const entries = Object.entries(values);
    return Object.fromEntries(
      entries.map(([name, value]) => [name === "flux" ? fluxNameOf(this.problem) : name, value]),
    );
  }

  private get state() {
    return { x: this.x, equilibrium: this.equilibrium?.x, time: this.time };
  }

  /**
   * Sets the pressures that the system leaves undetermined, and computes the mass balance. If the pressure has a
   * constant null space, `mean` is the mean to keep.
   */
  private finishStep(step: TimeStep, matrix: Matrix, mean: number | undefined): Promise<void> {
    const { x, balance, system } = this;
    return this.context.clock.timeAsync("output", async () => {
      system.clearDry(x);
      if (mean !== undefined) system.shiftPressure(x, mean - (await balance.close(x, matrix, [])).meanPressure);
      const { wells, connectionFlows } = await this.wells.observe(x, step);
      const inflows = connectionFlows.map(({ inflow }) => inflow);
      const outflows = this.loads.reactions?.(x, this.b, step.to, step.tau);
      const { massBalance, meanPressure } = await balance.close(x, matrix, inflows, outflows);
      this.observed = {
        massBalance,
        meanPressure: meanPressure * system.units.stress,
        ...(this.problem.wells.length > 0 && { wells }),
      };
    });
  }
}
