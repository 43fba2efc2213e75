/** Right sides and prescribed values. */
import type { BoundaryFace } from "../../case/cell-values.js";
import type { Formula } from "../../case/formula.js";
import type { BiotBoundary, FluidCondition, SolidCondition } from "../../case/problem.js";
import type { Field } from "../../fem/space.js";
import type { GridLevel } from "../../solve/discretisation.js";
import { along } from "../geometry.js";
import { Loading } from "../loading.js";
import type { Sources } from "./sources.js";
import type { BiotSpace } from "./space.js";
import type { Units } from "./units.js";

export type BiotFace = BoundaryFace<BiotBoundary>;

export const solidOf = (face: BiotFace): SolidCondition | undefined =>
  face.entries.findLast(({ solid }) => solid)?.solid;
export const fluidOf = (face: BiotFace): FluidCondition | undefined =>
  face.entries.findLast(({ fluid }) => fluid)?.fluid;

export class Loads {
  private readonly loading: Loading;

  constructor(
    private readonly space: BiotSpace,
    private readonly units: Units,
    private readonly sources: Sources,
    private readonly faces: readonly BiotFace[],
    private readonly level: GridLevel,
  ) {
    this.loading = new Loading(level.subdomain, units.length);
  }

  get hasSources(): boolean {
    return Boolean(this.sources.force ?? this.sources.fluid);
  }

  /** b += (force, w) - (tau source, q) */
  addSources(b: Float64Array, time: number): void {
    const { space, units, sources, loading } = this;
    for (const [a, density] of (sources.force ?? []).entries())
      loading.addSource(b, space.displacement[a], density, time, units.length / units.stress);
    loading.addSource(b, space.pressure, sources.fluid, time, -units.time);
  }

  addBoundaryLoads(b: Float64Array, time: number): void {
    for (const face of this.faces) if (face.entries.length > 0) this.addLoadsOn(face, b, time);
  }

  /** Sets the normal displacements and fluxes that are given. Sealed faces keep the zero flux that they start with. */
  prescribe(x: Float64Array, time: number): void {
    for (const face of this.faces) if (face.entries.length > 0) this.prescribeOn(face, x, time);
  }

  private addLoadsOn(face: BiotFace, b: Float64Array, time: number): void {
    const { displacement: u, flux: v, axes } = this.space;
    const { stress, length } = this.units;
    const { axis, upper } = face.side;
    const outward = upper ? 1 : -1;
    const add = (field: Field, part: "value" | "slope", formula: Formula, factor: number) =>
      this.loading.addOnFace(b, field, part, face, formula, time, factor);
    const solid = solidOf(face);
    const fluid = fluidOf(face);
    if (fluid?.kind === "pressure") add(v[axis], "value", fluid.value, -outward / stress);
    if (solid?.kind === "load") add(u[axis], "value", solid.value, -outward / stress);
    if (solid?.kind === "traction") for (const a of axes) add(u[a], "value", solid.values[a], 1 / stress);
    if (solid?.kind !== "displacement") return;
    // Tangential values g enter weakly, as the jump does: <g, penalty w - mu d_n w>.
    const onFace = (name: string) => this.level.coefficients.get(along(name, axis))[face.index];
    for (const a of axes.filter((a) => a !== axis)) {
      add(u[a], "value", solid.values[a], onFace("penalty") / length);
      add(u[a], "slope", solid.values[a], (-outward * onFace(upper ? "shearBelow" : "shearAbove")) / length);
    }
  }

  private prescribeOn(face: BiotFace, x: Float64Array, time: number): void {
    const { space, units, loading } = this;
    const { axis, upper } = face.side;
    const solid = solidOf(face);
    const fluid = fluidOf(face);
    if (solid?.kind === "displacement")
      loading.prescribe(x, space.displacement[axis], face, solid.values[axis], time, 1 / units.length);
    if (solid?.kind === "roller") loading.prescribe(x, space.displacement[axis], face, undefined, time, 0);
    if (fluid?.kind === "flux")
      loading.prescribe(x, space.flux[axis], face, fluid.value, time, (upper ? 1 : -1) / units.flux);
  }
}
