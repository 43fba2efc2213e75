/** Right sides and prescribed values. */
import type { BoundaryFace } from "../../case/cell-values.js";
import { compile, type Formula, isZero } from "../../case/formula.js";
import type { BiotBoundary, FluidCondition, SolidCondition } from "../../case/problem.js";
import { integrator, interpolator, type Sampler } from "../../fem/sampling.js";
import type { Field } from "../../fem/space.js";
import { grow, intersect } from "../../mesh/box.js";
import type { GridLevel } from "../../solve/discretisation.js";
import { memo } from "../../util.js";
import { along } from "../geometry.js";
import type { Density, Sources } from "./sources.js";
import type { BiotSpace } from "./space.js";
import type { Units } from "./units.js";

export type BiotFace = BoundaryFace<BiotBoundary>;

export const solidOf = (face: BiotFace): SolidCondition | undefined =>
  face.entries.findLast(({ solid }) => solid)?.solid;
export const fluidOf = (face: BiotFace): FluidCondition | undefined =>
  face.entries.findLast(({ fluid }) => fluid)?.fluid;

export class Loads {
  private readonly samplers = new Map<string, Sampler>();

  constructor(
    private readonly space: BiotSpace,
    private readonly units: Units,
    private readonly sources: Sources,
    private readonly faces: readonly BiotFace[],
    private readonly level: GridLevel,
  ) {}

  /** b += (force, w) - (tau source, q) */
  addSources(b: Float64Array, time: number): void {
    const { space, units } = this;
    const { grid, layout, owned } = this.level.subdomain;
    const add = (field: Field, density: Density | undefined, factor: number) => {
      if (!density) return;
      const sampler = memo(this.samplers, `${field.firstArray} cell`, () => integrator(field, layout));
      // The cells just below reach the owned faces too.
      layout.forEach(intersect(grow(owned, 1, 0), grid.cells), (index, cell) => {
        sampler.sample((point) => density(point, time, index), grid, cell);
        sampler.addTo(b, index, (factor * grid.volume(cell)) / units.length ** grid.dimension);
      });
    };
    for (const [a, density] of this.sources.force.entries())
      add(space.displacement[a], density, units.length / units.stress);
    add(space.pressure, this.sources.fluid, -units.time);
  }

  addBoundaryLoads(b: Float64Array, time: number): void {
    const { displacement: u, flux: v, axes } = this.space;
    const { stress, length } = this.units;
    const { grid, layout } = this.level.subdomain;
    const [penalty, shearBelow, shearAbove] = ["penalty", "shearBelow", "shearAbove"].map((name) =>
      axes.map((axis) => this.level.coefficients.get(along(name, axis))),
    );
    for (const face of this.faces) {
      const { axis, upper } = face.side;
      const outward = upper ? 1 : -1;
      const add = (field: Field, map: "value" | "slope", formula: Formula, factor: number) => {
        if (isZero(formula)) return;
        const trace = `${map}${upper ? "Below" : "Above"}` as const;
        const create = () => integrator(field, layout, { axis, map: field.lines[axis][trace] });
        const sampler = memo(this.samplers, `${field.firstArray} ${axis} ${trace}`, create);
        sampler.sample((point) => compile(formula)(point, time), grid, face.site);
        sampler.addTo(b, face.index, (factor * grid.area(face.site, axis)) / length ** (grid.dimension - 1));
      };
      const [solid, fluid] = [solidOf(face), fluidOf(face)];
      if (fluid?.kind === "pressure") add(v[axis], "value", fluid.value, -outward / stress);
      if (solid?.kind === "load") add(u[axis], "value", solid.value, -outward / stress);
      if (solid?.kind === "traction") for (const a of axes) add(u[a], "value", solid.values[a], 1 / stress);
      if (solid?.kind !== "displacement") continue;
      // Tangential values g enter weakly, as the jump does: <g, penalty w - mu d_n w>.
      for (const a of axes.filter((a) => a !== axis)) {
        add(u[a], "value", solid.values[a], penalty[axis][face.index] / length);
        add(u[a], "slope", solid.values[a], (-outward * (upper ? shearBelow : shearAbove)[axis][face.index]) / length);
      }
    }
  }

  /** Sets the normal displacements and fluxes that are given. Sealed faces keep the zero flux that they start with. */
  prescribe(x: Float64Array, time: number): void {
    const { space, units } = this;
    const { grid, layout } = this.level.subdomain;
    for (const face of this.faces) {
      const { axis, upper } = face.side;
      const set = (field: Field, formula: Formula | undefined, factor: number) => {
        const sampler = memo(this.samplers, `${field.firstArray} normal`, () => interpolator(field, layout, axis));
        if (!formula || isZero(formula)) return sampler.clear(x, face.index);
        sampler.sample((point) => compile(formula)(point, time), grid, face.site);
        sampler.writeTo(x, face.index, factor);
      };
      const [solid, fluid] = [solidOf(face), fluidOf(face)];
      if (solid?.kind === "displacement") set(space.displacement[axis], solid.values[axis], 1 / units.length);
      if (solid?.kind === "roller") set(space.displacement[axis], undefined, 0);
      if (fluid?.kind === "flux") set(space.flux[axis], fluid.value, (upper ? 1 : -1) / units.flux);
    }
  }
}
