import { snap } from "../../../fem/grid/line.js";
import { contains } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { solidOf } from "../../common/boundary-conditions.js";
import { along } from "../../common/grid/geometry.js";
import type { LoadAssembler, NitscheCoefficients } from "../../common/grid/load-assembler.js";
import { loadAssemblerOn } from "../../common/grid/mapped-loads.js";
import { type Sources, sourcesOf } from "../../common/manufactured.js";
import type { BiotProblem } from "../../common/problem.js";
import type { BiotLoads, PlateShape } from "../system.js";
import type { SolverUnits } from "../units.js";
import type { BiotFace } from "./faces.js";
import { fluidOn } from "./faces.js";
import type { GridMatrix } from "./matrices.js";
import type { GridRock } from "./rock.js";
import { type BiotSpace, VISCOUS } from "./space.js";

function gripOn({ side, index }: BiotFace, coefficients: GridMatrix["coefficients"], prefix = ""): NitscheCoefficients {
  const [penalty, mu] = ["penalty", "faceMu"].map((name) => coefficients.get(along(prefix + name, side.axis))[index]);
  return { penalty, mu };
}

export class Loads implements BiotLoads<GridMatrix> {
  private readonly loading: LoadAssembler;
  private readonly sources: Sources;
  private readonly faces: readonly BiotFace[];

  constructor(
    private readonly problem: BiotProblem,
    private readonly space: BiotSpace,
    private readonly units: SolverUnits,
    private readonly rock: GridRock,
    faces: readonly BiotFace[],
    private readonly subdomain: Subdomain,
  ) {
    this.loading = loadAssemblerOn(subdomain, units.length);
    this.sources = sourcesOf(problem, rock);
    this.faces = faces.filter(({ entries }) => entries.length > 0);
  }

  get hasFluidSources(): boolean {
    return Boolean(this.sources.fluid);
  }

  /** A plate moves along the axis of its side. */
  get plates(): PlateShape[] {
    const { space, loading } = this;
    const { layout, owned } = this.subdomain;
    return this.problem.boundaries.flatMap(({ solid, sides: [{ axis, upper }] }) => {
      if (solid?.kind !== "plate") return [];
      const moved = layout.allocate("f64", space.arrays);
      const field = space.displacement[axis];
      const move = space.axes.map((a) => () => Number(a === axis));
      const arrays = field.modeTuples.filter((modes) => modes[axis] === 0).map((modes) => field.array(modes));
      const shape = this.faces
        .filter((face) => solidOf(face) === solid)
        .flatMap((face) => {
          loading.prescribeVector(moved, space.displacement, face, move, 0, 1);
          const rows = arrays.map((array) => array * layout.stride + face.index);
          const isOwned = contains(owned, layout.site(face.index));
          return rows.map((row) => ({ row, value: snap(moved[row]), isOwned })).filter(({ value }) => value !== 0);
        });
      return [{ force: solid.force, outward: upper ? 1 : -1, shape }];
    });
  }

  addFluidSources(b: Float64Array, time: number, tau: number): void {
    this.loading.addSource(b, this.space.pressure, this.sources.fluid, time, -tau);
    this.rock.clearDry(b, this.space.pressure);
  }

  addToFlow(b: Float64Array, time: number, tau: number, { coefficients }: GridMatrix): void {
    const { space, units, loading } = this;
    const { acceleration = [], fluidDensity = 0 } = this.problem.gravity ?? {};
    loading.addWeight(
      b,
      space.flux,
      acceleration.map((g) => (fluidDensity * g * units.length) / units.stress),
    );
    loading.addForce(b, space.flux, this.sources.drive ?? [], time, units.length / units.stress);
    for (const face of this.faces) {
      const fluid = fluidOn(face, this.rock, this.subdomain);
      const { axis, upper } = face.side;
      if (fluid?.kind === "velocity")
        loading.addNitscheTerms(
          b,
          space.flux,
          face,
          fluid.values,
          time,
          tau / units.length,
          gripOn(face, coefficients, VISCOUS),
        );
      if (fluid?.kind === "pressure")
        loading.addOnFace(b, space.flux[axis], face, fluid.value, time, (upper ? -1 : 1) / units.stress);
    }
  }

  addWeight(b: Float64Array): void {
    const { acceleration = [] } = this.problem.gravity ?? {};
    const force = acceleration.map((g) => (g * this.units.length) / this.units.stress);
    this.loading.addWeight(b, this.space.displacement, force, this.rock.density);
  }

  addToSolid(b: Float64Array, time: number, { coefficients }: GridMatrix): void {
    const { space, units, loading } = this;
    loading.addForce(b, space.displacement, this.sources.force ?? [], time, units.length / units.stress);
    for (const face of this.faces) this.addToSolidOn(face, b, time, coefficients);
  }

  prescribeSolid(x: Float64Array, time: number): void {
    for (const face of this.faces) {
      const solid = solidOf(face);
      const { axis } = face.side;
      const values = solid?.kind === "displacement" ? solid.values : [];
      if (values[axis] || solid?.kind === "roller")
        this.loading.prescribeVector(x, this.space.displacement, face, values, time, 1 / this.units.length);
    }
  }

  prescribeFlux(x: Float64Array, time: number, tau: number): void {
    for (const face of this.faces) {
      const fluid = fluidOn(face, this.rock, this.subdomain);
      const { axis, upper } = face.side;
      if (fluid?.kind === "velocity")
        this.loading.prescribeVector(x, this.space.flux, face, fluid.values, time, tau / this.units.length);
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

  private addToSolidOn(face: BiotFace, b: Float64Array, time: number, coefficients: GridMatrix["coefficients"]): void {
    const { loading } = this;
    const u = this.space.displacement;
    const { stress, length } = this.units;
    const solid = solidOf(face);
    const { axis, upper } = face.side;
    if (solid?.kind === "load") loading.addOnFace(b, u[axis], face, solid.value, time, (upper ? -1 : 1) / stress);
    if (solid?.kind === "traction") loading.addTraction(b, u, face, solid.values, time, 1 / stress);
    if (solid?.kind !== "displacement") return;
    const onFree = solid.traction?.map((traction, a) => (solid.values[a] ? undefined : traction));
    loading.addTraction(b, u, face, onFree ?? [], time, 1 / stress);
    loading.addNitscheTerms(b, u, face, solid.values, time, 1 / length, gripOn(face, coefficients));
  }
}
