/** Right sides and prescribed values. */
import type { BoundaryFace } from "../../case/cell-values.js";
import type { BiotBoundary, BiotProblem, FluidCondition, SolidCondition } from "../../case/problem.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { along } from "../geometry.js";
import type { Loading } from "../loading.js";
import { loadingOn } from "../mapped-loading.js";
import { type Sources, sourcesOf } from "./exact.js";
import type { Rock } from "./rock.js";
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
    this.loading = loadingOn(subdomain, units.length);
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
    loading.addWeight(
      b,
      space.flux,
      acceleration.map((g) => (fluidDensity * g * units.length) / units.stress),
    );
    for (const face of this.faces) {
      const [fluid, { axis, upper }] = [fluidOn(face, this.rock, this.subdomain), face.side];
      if (fluid?.kind === "pressure")
        loading.addOnFace(b, space.flux[axis], face, fluid.value, time, (upper ? -1 : 1) / units.stress);
    }
  }

  /** b += (density g, w) */
  addWeight(b: Float64Array): void {
    const { acceleration = [] } = this.problem.gravity ?? {};
    const force = acceleration.map((g) => (g * this.units.length) / this.units.stress);
    this.loading.addWeight(b, this.space.displacement, force, this.rock.density);
  }

  /** b += (force, w) + <traction, w>, and the given tangential displacements */
  addToSolid(b: Float64Array, time: number, coefficients: SiteData): void {
    const { space, units, loading } = this;
    loading.addForce(b, space.displacement, this.sources.force ?? [], time, units.length / units.stress);
    for (const face of this.faces) this.addToSolidOn(face, b, time, coefficients);
  }

  /** Sets the normal displacements that are given. */
  prescribeSolid(x: Float64Array, time: number): void {
    for (const face of this.faces) {
      const [solid, { axis }] = [solidOf(face), face.side];
      const values = solid?.kind === "displacement" ? solid.values : [];
      if (values[axis] || solid?.kind === "roller")
        this.loading.prescribeVector(x, this.space.displacement, face, values, time, 1 / this.units.length);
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
    const [{ loading }, u, { stress, length }] = [this, this.space.displacement, this.units];
    const [solid, { axis, upper }] = [solidOf(face), face.side];
    if (solid?.kind === "load") loading.addOnFace(b, u[axis], face, solid.value, time, (upper ? -1 : 1) / stress);
    if (solid?.kind === "traction") loading.addTraction(b, u, face, solid.values, time, 1 / stress);
    if (solid?.kind !== "displacement") return;
    const onFree = solid.traction?.map((traction, a) => (solid.values[a] ? undefined : traction));
    const [penalty, mu] = ["penalty", "faceMu"].map((name) => coefficients.get(along(name, axis))[face.index]);
    loading.addTraction(b, u, face, onFree ?? [], time, 1 / stress);
    loading.addGrip(b, u, face, solid.values, time, 1 / length, { penalty, mu });
  }
}
