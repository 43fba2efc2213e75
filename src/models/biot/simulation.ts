import { compile, type Formula } from "../../case/formula.js";
import type { BiotProblem } from "../../case/problem.js";
import { productKernel } from "../../fem/form-kernels.js";
import { interpolator } from "../../fem/sampling.js";
import type { Field } from "../../fem/space.js";
import type { OutputFields } from "../../io/vtk.js";
import { grow, intersect } from "../../mesh/box.js";
import { AXIS_NAMES } from "../../mesh/grid.js";
import type { Context } from "../../solve/context.js";
import type { GridLevel } from "../../solve/discretisation.js";
import type { StepSystem } from "../../solve/grid-solver.js";
import { type Measured, probeValues, relativeError } from "../measures.js";
import type { Observation, Simulation } from "../model.js";
import { FluidBalance } from "./balance.js";
import { outputFields } from "./fields.js";
import { contentForm } from "./form.js";
import { type BiotFace, Loads } from "./loads.js";
import type { Rock } from "./rock.js";
import { sourcesOf } from "./sources.js";
import type { BiotSpace } from "./space.js";
import type { Units } from "./units.js";

export type BiotQuantities = Record<"displacement" | "flux" | "pressure", Measured>;

export class BiotSimulation implements Simulation {
  readonly x: Float64Array;
  private readonly b: Float64Array;
  readonly startsFromZero: boolean;
  private readonly loads: Loads;
  private readonly balance: FluidBalance;
  private readonly quantities: BiotQuantities;

  constructor(
    private readonly problem: BiotProblem,
    private readonly space: BiotSpace,
    units: Units,
    private readonly rock: Rock,
    faces: readonly BiotFace[],
    private readonly level: GridLevel,
    private readonly context: Context,
  ) {
    [this.x, this.b] = [0, 1].map(() => level.subdomain.layout.allocate("f64", space.arrays));
    this.loads = new Loads(space, units, sourcesOf(problem, rock), faces, level);
    this.balance = new FluidBalance(space, level, context);
    this.quantities = {
      displacement: { components: space.displacement, unit: units.length },
      flux: { components: space.flux, unit: units.flux },
      pressure: { components: space.pressure, unit: units.stress },
    };
    const { displacement = [], pressure } = problem.initial;
    this.startsFromZero = displacement.length === 0 && !pressure;
    for (const [a, formula] of displacement.entries()) this.interpolate(space.displacement[a], formula, units.length);
    if (pressure) this.interpolate(space.pressure, pressure, units.stress);
  }

  stepTo(time: number): StepSystem {
    const { x, b } = this;
    const { subdomain, coefficients } = this.level;
    const args = { out: b, x, coefficients: coefficients.vector, ...subdomain.layout.strides };
    this.context.kernels.get(productKernel(contentForm(this.space)))(
      args,
      ...subdomain.layout.span(subdomain.live(subdomain.owned)),
    );
    this.balance.open(x, b, this.loads.hasSources ? () => this.loads.addSources(b, time) : undefined);
    this.loads.addBoundaryLoads(b, time);
    return { b, prescribe: (vector) => this.loads.prescribe(vector, time) };
  }

  async observe(): Promise<Observation> {
    const { massBalance, meanPressure } = await this.balance.close(this.x);
    const probes = await probeValues(this.problem.probes, this.quantities, this.x, this.level.subdomain, this.context);
    return { massBalance, meanPressure: meanPressure * this.quantities.pressure.unit, probes };
  }

  async errors(time: number): Promise<Record<string, number>> {
    const { displacement, pressure } = this.problem.exact;
    const errors: Record<string, number> = {};
    const measure = async (
      name: keyof BiotQuantities,
      formulas: readonly Formula[],
      factor = (_axis: number, _index: number) => 1,
    ) => {
      const exact = formulas.map(compile);
      const valueAt = (a: number, point: readonly number[], index: number) => factor(a, index) * exact[a](point, time);
      errors[name] = await relativeError(this.quantities[name], valueAt, this.x, this.level.subdomain, this.context);
    };
    if (displacement) await measure("displacement", displacement);
    if (pressure) {
      const gradient = this.space.axes.map((axis) => pressure.derivatives[AXIS_NAMES[axis]]);
      await measure("flux", gradient, (a, index) => -this.rock.permeability[a][index] / this.problem.viscosity);
      await measure("pressure", [pressure]);
    }
    return errors;
  }

  fields(): OutputFields {
    return outputFields(this.space, this.quantities, this.rock, this.x, this.level.subdomain);
  }

  private interpolate(field: Field, formula: Formula, unit: number): void {
    const { grid, layout, heldCells } = this.level.subdomain;
    const sampler = interpolator(field, layout);
    // The last ghost cells would write to faces that are not held; their own unknowns come with the first exchange.
    layout.forEach(intersect(heldCells, grow(layout.box, 0, -1)), (index, cell) => {
      sampler.sample(compile(formula), grid, cell);
      sampler.writeTo(this.x, index, 1 / unit);
    });
  }
}
