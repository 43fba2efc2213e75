/** The right-hand sides and Dirichlet values of Biot's model on a grid. */

import { snap } from "../../../fem/grid/line.js";
import { contains } from "../../../mesh/box.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { solidOf } from "../../common/boundary-conditions.js";
import { fluidTerms, solidTerms } from "../../common/boundary-terms.js";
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

function nitscheOn(
  { side, index }: BiotFace,
  coefficients: GridMatrix["coefficients"],
  prefix = "",
): NitscheCoefficients {
  const onFace = (name: string) => coefficients.get(along(prefix + name, side.axis))[index];
  return { penalty: onFace("penalty"), mu: onFace("faceMu") };
}

export class GridLoads implements BiotLoads<GridMatrix> {
  private readonly assembler: LoadAssembler;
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
    this.assembler = loadAssemblerOn(subdomain, units.length);
    this.sources = sourcesOf(problem, rock);
    this.faces = faces.filter(({ entries }) => entries.length > 0);
  }

  get hasFluidSources(): boolean {
    return Boolean(this.sources.fluid);
  }

  /** A plate moves along the axis of its side. */
  get plates(): PlateShape[] {
    const { space, assembler } = this;
    const { layout, owned } = this.subdomain;
    return this.problem.boundaries.flatMap(({ solid, sides: [{ axis, upper }] }) => {
      const { plateForce } = solidTerms(solid);
      if (!plateForce) return [];
      const moved = layout.allocate("f64", space.arrays);
      const field = space.displacement[axis];
      const move = space.axes.map((a) => () => Number(a === axis));
      const arrays = field.modeTuples.filter((modes) => modes[axis] === 0).map((modes) => field.array(modes));
      const shape = this.faces
        .filter((face) => solidOf(face) === solid)
        .flatMap((face) => {
          assembler.prescribeVector(moved, space.displacement, face, move, 0, 1);
          const rows = arrays.map((array) => array * layout.stride + face.index);
          const isOwned = contains(owned, layout.site(face.index));
          return rows.map((row) => ({ row, value: snap(moved[row]), isOwned })).filter(({ value }) => value !== 0);
        });
      return [{ force: plateForce, outward: upper ? 1 : -1, shape }];
    });
  }

  addFluidSources(b: Float64Array, time: number, tau: number): void {
    this.assembler.addSource(b, this.space.pressure, this.sources.fluid, time, -tau);
    this.rock.clearDry(b, this.space.pressure);
  }

  addToFlow(b: Float64Array, time: number, tau: number, { coefficients }: GridMatrix): void {
    const { space, units, assembler } = this;
    const { acceleration = [], fluidDensity = 0 } = this.problem.gravity ?? {};
    assembler.addWeight(
      b,
      space.flux,
      acceleration.map((g) => (fluidDensity * g * units.length) / units.stress),
    );
    assembler.addForce(b, space.flux, this.sources.drive ?? [], time, units.length / units.stress);
    for (const face of this.faces) {
      const fluid = fluidTerms(fluidOn(face, this.rock, this.subdomain));
      const { axis, upper } = face.side;
      if (fluid.velocity)
        assembler.addNitscheTerms(
          b,
          space.flux,
          face,
          fluid.velocity,
          time,
          tau / units.length,
          nitscheOn(face, coefficients, VISCOUS),
        );
      if (fluid.pressure)
        assembler.addOnFace(b, space.flux[axis], face, fluid.pressure, time, (upper ? -1 : 1) / units.stress);
    }
  }

  addWeight(b: Float64Array): void {
    const { acceleration = [] } = this.problem.gravity ?? {};
    const force = acceleration.map((g) => (g * this.units.length) / this.units.stress);
    this.assembler.addWeight(b, this.space.displacement, force, this.rock.density);
  }

  addToSolid(b: Float64Array, time: number, { coefficients }: GridMatrix): void {
    const { space, units, assembler } = this;
    assembler.addForce(b, space.displacement, this.sources.force ?? [], time, units.length / units.stress);
    for (const face of this.faces) this.addToSolidOn(face, b, time, coefficients);
  }

  prescribeSolid(x: Float64Array, time: number): void {
    for (const face of this.faces) {
      const { displacement: values = [], isRoller } = solidTerms(solidOf(face));
      if (values[face.side.axis] || isRoller)
        this.assembler.prescribeVector(x, this.space.displacement, face, values, time, 1 / this.units.length);
    }
  }

  prescribeFlux(x: Float64Array, time: number, tau: number): void {
    for (const face of this.faces) {
      const fluid = fluidTerms(fluidOn(face, this.rock, this.subdomain));
      const { axis, upper } = face.side;
      if (fluid.velocity)
        this.assembler.prescribeVector(x, this.space.flux, face, fluid.velocity, time, tau / this.units.length);
      if (fluid.flux)
        this.assembler.prescribe(
          x,
          this.space.flux[axis],
          face,
          fluid.flux,
          time,
          (upper ? tau : -tau) / this.units.length,
        );
    }
  }

  private addToSolidOn(face: BiotFace, b: Float64Array, time: number, coefficients: GridMatrix["coefficients"]): void {
    const { assembler } = this;
    const u = this.space.displacement;
    const { stress, length } = this.units;
    const { load, traction, displacement } = solidTerms(solidOf(face));
    const { axis, upper } = face.side;
    if (load) assembler.addOnFace(b, u[axis], face, load, time, (upper ? -1 : 1) / stress);
    if (traction) assembler.addTraction(b, u, face, traction, time, 1 / stress);
    if (displacement)
      assembler.addNitscheTerms(b, u, face, displacement, time, 1 / length, nitscheOn(face, coefficients));
  }
}
