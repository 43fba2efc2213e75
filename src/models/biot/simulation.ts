import { boundaryFaces } from "../../case/cell-values.js";
import type { BiotProblem } from "../../case/problem.js";
import type { OutputFields } from "../../io/vtk.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Context } from "../../solve/context.js";
import type { Discretisation } from "../../solve/discretisation.js";
import { addScaled } from "../../util.js";
import { loadingOn } from "../mapped-loading.js";
import type { LinearSolver, Observation, Simulation, Survey, TimeStep } from "../model.js";
import { FluidBalance } from "./balance.js";
import { errorsOf } from "./exact.js";
import { type BiotQuantities, biotProbes, outputFields, quantitiesOf } from "./fields.js";
import { loadsSinceStart } from "./increments.js";
import { Loads } from "./loads.js";
import { Matrices } from "./matrices.js";
import { Plates } from "./plates.js";
import type { Setting } from "./properties.js";
import { Rock } from "./rock.js";
import type { BiotSpace } from "./space.js";
import { unitsOf } from "./units.js";
import { Wells } from "./wells.js";

/** In tolerances: the imbalance of mass beyond which a step with wells is solved more sharply. */
const BALANCE_ALLOWANCE = 30;

export class BiotSimulation implements Simulation {
  readonly x: Float64Array;
  readonly startsFromZero: boolean;
  readonly watched: number;
  /** The length of step that the flux in x is scaled by. */
  tau: number;
  private readonly b: Float64Array;
  private readonly setting: Setting;
  private readonly matrices: Matrices;
  private readonly loads: Loads;
  private readonly plates: Plates;
  private readonly wells: Wells;
  private readonly balance: FluidBalance;
  /** With `equilibrate`: its displacement, and the push of the initial pressure, which the solid already bears. */
  private equilibrium?: { readonly x: Float64Array; readonly push: Float64Array };
  private observed: Partial<Observation> = {};

  constructor(
    private readonly problem: BiotProblem,
    private readonly survey: Survey,
    space: BiotSpace,
    discretisation: Discretisation,
    subdomain: Subdomain,
    private readonly context: Context,
  ) {
    const loaded = problem.initial.equilibrate ? loadsSinceStart(problem) : problem;
    const [units, rock, faces] = [
      unitsOf(problem, survey),
      new Rock(problem, subdomain),
      boundaryFaces(subdomain, loaded.boundaries),
    ];
    this.setting = {
      space,
      units,
      viscosity: problem.viscosity,
      rock,
      faces,
      subdomain,
      barrierPermeability: survey.barrierPermeability,
    };
    [this.x, this.b] = [0, 1].map(() => subdomain.layout.allocate("f64", space.arrays));
    [this.watched, this.tau] = [space.pressure.firstArray, units.time];
    this.loads = new Loads(loaded, space, units, rock, faces, subdomain);
    this.matrices = new Matrices(this.setting, discretisation, context.kernels);
    this.plates = new Plates(loaded.boundaries, faces, this.setting, this.matrices, context);
    this.wells = new Wells(problem, space, units, rock, subdomain, context);
    this.balance = new FluidBalance(space, rock, subdomain, context);
    const { displacement = [], pressure } = problem.initial;
    this.startsFromZero = displacement.length === 0 && !pressure;
    const loading = loadingOn(subdomain, units.length);
    if (displacement.length > 0) loading.interpolateVector(this.x, space.displacement, displacement, 1 / units.length);
    if (pressure) loading.interpolate(this.x, space.pressure, pressure, 1 / units.stress);
    rock.clearDry(this.x, space.pressure);
  }

  /**
   * The equations are linear, so displacements since the equilibrium follow from the changes in the loads alone. The
   * equilibrium itself is needed only for the stress.
   */
  async prepare(solver: LinearSolver): Promise<void> {
    if (!this.problem.initial.equilibrate) return;
    const { problem, setting, matrices, context, b } = this;
    const { space, units, rock, subdomain } = setting;
    const [x, push] = [0, 1].map(() => subdomain.layout.allocate("f64", space.arrays));
    matrices.apply("push", push, this.x, matrices.coefficientsFor(this.tau, "coupled"));
    const matrix = await matrices.setUp(solver, this.tau, "absent");
    const faces = boundaryFaces(subdomain, problem.boundaries);
    const loads = new Loads(problem, space, units, rock, faces, subdomain);
    addScaled(b.fill(0), push, -1);
    loads.addWeight(b);
    loads.addToSolid(b, 0, matrix.coefficients);
    const plates = new Plates(problem.boundaries, faces, setting, matrices, context);
    await plates.solve(solver, x, { ...matrix, b, prescribe: (vector) => loads.prescribeSolid(vector, 0) }, 0, false);
    this.equilibrium = { x, push };
  }

  async advance(given: TimeStep, solver: LinearSolver): Promise<void> {
    const { x, b, setting, matrices, loads, wells, balance, context } = this;
    const { space, subdomain } = setting;
    const regime = given.tau === Infinity ? "steady" : "coupled";
    const step = regime === "steady" ? { ...given, tau: setting.units.time } : given;
    const { to: time, tau } = step;
    const matrix = await matrices.setUp(solver, tau, regime, wells.asStorage(step));
    const { coefficients } = matrix;
    await context.clock.timeAsync("loads", async () => {
      matrices.apply("content", b, step.past, coefficients);
      balance.open(
        step.past,
        coefficients,
        b,
        loads.hasFluidSources ? () => loads.addFluidSources(b, time, tau) : undefined,
      );
      loads.addToFlow(b, time);
      loads.addToSolid(b, time, coefficients);
      if (this.equilibrium) addScaled(b, this.equilibrium.push, 1);
      else loads.addWeight(b);
      await wells.addTo(b, step);
      this.rescaleFlux(tau);
    });
    const mean = this.survey.pressureFloats ? (await balance.close(x, coefficients, [])).meanPressure : undefined;
    const prescribe = (vector: Float64Array) => {
      loads.prescribeSolid(vector, time);
      loads.prescribeFlux(vector, time, tau);
    };
    const system = { ...matrix, b, prescribe, coupling: wells.coupling(step) };
    await this.plates.solve(solver, x, system, time, true);
    if (regime === "steady") {
      // The flow does not feel the solid, so a second solve can take the pressure as a load.
      const push = subdomain.layout.allocate("f64", space.arrays);
      matrices.apply("push", push, x, matrices.coefficientsFor(tau, "coupled"));
      addScaled(b, push, -1);
      await this.plates.solve(solver, x, system, time, true);
    }
    await this.settle(step, coefficients, mean);

    // The pull of a well's pressure can dwarf the fluid that it moves, and so the rest of the right side.
    const excess = (this.observed.massBalance ?? 0) / (BALANCE_ALLOWANCE * this.problem.solver.tolerance);
    if (excess > 1 && wells.asStorage(step)) {
      await this.plates.solve(solver, x, { ...system, sharpening: 10 * excess }, time, true);
      await this.settle(step, coefficients, mean);
    }
  }

  async observe(): Promise<Observation> {
    const probes = await biotProbes(this.problem.probes, this.setting, this.quantities, this.state, this.context);
    return { ...this.observed, probes };
  }

  errors(time: number): Promise<Record<string, number>> {
    return errorsOf(this.problem, this.setting, this.quantities, this.x, time, this.context);
  }

  fields(): OutputFields {
    return outputFields(this.setting, this.quantities, this.state);
  }

  private get quantities(): BiotQuantities {
    return quantitiesOf(this.setting, this.tau);
  }

  private get state() {
    return { x: this.x, equilibrium: this.equilibrium?.x };
  }

  /** Sets the pressures that the system leaves open, and draws up the step's books. `mean` is the one to keep, if it floats. */
  private settle(step: TimeStep, coefficients: SiteData, mean: number | undefined): Promise<void> {
    const { x, balance, setting } = this;
    return this.context.clock.timeAsync("output", async () => {
      setting.rock.clearDry(x, setting.space.pressure);
      if (mean !== undefined) this.shiftPressure(mean - (await balance.close(x, coefficients, [])).meanPressure);
      const { wells, inflows } = await this.wells.observe(x, step);
      const { massBalance, meanPressure } = await balance.close(x, coefficients, inflows);
      this.observed = {
        massBalance,
        meanPressure: meanPressure * setting.units.stress,
        ...(this.problem.wells.length > 0 && { wells }),
      };
    });
  }

  private shiftPressure(by: number): void {
    const { space, subdomain } = this.setting;
    const means = subdomain.layout.array(this.x, space.pressure.firstArray);
    subdomain.layout.forEach(subdomain.heldCells, (index) => {
      means[index] += by;
    });
  }

  private rescaleFlux(tau: number): void {
    const { space, subdomain } = this.setting;
    const [first, end] = [space.flux[0], space.pressure].map(({ firstArray }) => firstArray * subdomain.layout.stride);
    const factor = tau / this.tau;
    if (factor !== 1) for (let i = first; i < end; i++) this.x[i] *= factor;
    this.tau = tau;
  }
}
