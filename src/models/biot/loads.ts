/** Right sides and prescribed values. */
import type { BoundaryFace } from "../../case/cell-values.js";
import type { Formula } from "../../case/formula.js";
import type { BiotBoundary, BiotProblem, FluidCondition, SolidCondition } from "../../case/problem.js";
import type { Field } from "../../fem/space.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { along } from "../geometry.js";
import { Loading } from "../loading.js";
import type { Rock } from "./rock.js";
import { type Sources, sourcesOf } from "./sources.js";
import type { BiotSpace } from "./space.js";
import type { Units } from "./units.js";

export type BiotFace = BoundaryFace<BiotBoundary>;

export const solidOf = (face: BiotFace): SolidCondition | undefined =>
  face.entries.findLast(({ solid }) => solid)?.solid;
export const fluidOf = (face: BiotFace): FluidCondition | undefined =>
  face.entries.findLast(({ fluid }) => fluid)?.fluid;

/** The axes along which a face's displacement is not free. */
export function givenComponents(face: BiotFace): number[] {
  const solid = solidOf(face);
  if (solid?.kind === "displacement") return solid.values.flatMap((value, axis) => (value ? [axis] : []));
  return solid?.kind === "roller" || solid?.kind === "plate" ? [face.side.axis] : [];
}

/** Dry rock is sealed, whatever its faces are given. */
export function fluidOn(face: BiotFace, rock: Rock, { layout }: Subdomain): FluidCondition | undefined {
  return rock.dry[face.side.upper ? face.index - layout.steps[face.side.axis] : face.index] ? undefined : fluidOf(face);
}

export class Loads {
  private readonly loading: Loading;
  private readonly sources: Sources;
  private readonly faces: readonly BiotFace[];

  constructor(
    private readonly problem: BiotProblem,
    private readonly space: BiotSpace,
    private readonly units: Units,
    private readonly rock: Rock,
    faces: readonly BiotFace[],
    private readonly subdomain: Subdomain,
  ) {
    this.loading = new Loading(subdomain, units.length);
    this.sources = sourcesOf(problem, rock);
    this.faces = faces.filter(({ entries }) => entries.length > 0);
  }

  get hasFluidSources(): boolean {
    return Boolean(this.sources.fluid);
  }

  /** b -= (tau source, q), in the cells that hold fluid */
  addFluidSources(b: Float64Array, time: number, tau: number): void {
    this.loading.addSource(b, this.space.pressure, this.sources.fluid, time, -tau);
    this.rock.clearDry(b, this.space.pressure);
  }

  /** b += (fluid density g, z) - <given pressure, z.n> */
  addToFlow(b: Float64Array, time: number): void {
    const { space, units, loading } = this;
    const { acceleration = [], fluidDensity = 0 } = this.problem.gravity ?? {};
    for (const [a, g] of acceleration.entries())
      loading.addCellwise(b, space.flux[a], (fluidDensity * g * units.length) / units.stress);
    for (const face of this.faces) {
      const [fluid, { axis, upper }] = [fluidOn(face, this.rock, this.subdomain), face.side];
      if (fluid?.kind === "pressure")
        loading.addOnFace(b, space.flux[axis], "value", face, fluid.value, time, (upper ? -1 : 1) / units.stress);
    }
  }

  /** b += (density g, w) */
  addWeight(b: Float64Array): void {
    for (const [a, g] of (this.problem.gravity?.acceleration ?? []).entries())
      this.loading.addCellwise(
        b,
        this.space.displacement[a],
        (g * this.units.length) / this.units.stress,
        this.rock.density,
      );
  }

  /** b += (force, w) + <traction, w>, and the given tangential displacements */
  addToSolid(b: Float64Array, time: number, coefficients: SiteData): void {
    const { space, units, loading } = this;
    for (const [a, density] of (this.sources.force ?? []).entries())
      loading.addSource(b, space.displacement[a], density, time, units.length / units.stress);
    for (const face of this.faces) this.addToSolidOn(face, b, time, coefficients);
  }

  /** Sets the normal displacements that are given. */
  prescribeSolid(x: Float64Array, time: number): void {
    for (const face of this.faces) {
      const [solid, { axis }] = [solidOf(face), face.side];
      const value = solid?.kind === "displacement" ? solid.values[axis] : undefined;
      if (value || solid?.kind === "roller")
        this.loading.prescribe(x, this.space.displacement[axis], face, value, time, 1 / this.units.length);
    }
  }

  /** Sets the fluxes that are given. Sealed faces keep the zero that they start with. */
  prescribeFlux(x: Float64Array, time: number, tau: number): void {
    for (const face of this.faces) {
      const [fluid, { axis, upper }] = [fluidOn(face, this.rock, this.subdomain), face.side];
      if (fluid?.kind === "flux")
        this.loading.prescribe(
          x,
          this.space.flux[axis],
          face,
          fluid.value,
          time,
          (upper ? tau : -tau) / this.units.length,
        );
    }
  }

  private addToSolidOn(face: BiotFace, b: Float64Array, time: number, coefficients: SiteData): void {
    const { displacement: u, axes } = this.space;
    const { stress, length } = this.units;
    const { axis, upper } = face.side;
    const outward = upper ? 1 : -1;
    const add = (field: Field, part: "value" | "slope", formula: Formula, factor: number) =>
      this.loading.addOnFace(b, field, part, face, formula, time, factor);
    const solid = solidOf(face);
    if (solid?.kind === "load") add(u[axis], "value", solid.value, -outward / stress);
    if (solid?.kind === "traction") for (const a of axes) add(u[a], "value", solid.values[a], 1 / stress);
    if (solid?.kind !== "displacement") return;
    const onFace = (name: string) => coefficients.get(along(name, axis))[face.index];
    for (const [a, value] of solid.values.entries()) {
      if (!value && solid.traction) add(u[a], "value", solid.traction[a], 1 / stress);
      if (!value || a === axis) continue;
      // Tangential values g enter weakly, as the jump does: <g, penalty w_a - mu d_n w_a - mu d_a w_n>. The last term
      // vanishes where the normal displacement is given.
      add(u[a], "value", value, onFace("penalty") / length);
      add(u[a], "slope", value, (-outward * onFace(upper ? "shearBelow" : "shearAbove")) / length);
      if (!solid.values[axis])
        this.loading.addAlongFace(b, u[axis], a, face, value, time, (-outward * onFace("faceMu")) / length);
    }
  }
}
