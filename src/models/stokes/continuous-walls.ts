/** The boundary conditions of a continuous velocity: Dirichlet sides, slip sides and open sides with a pressure. */
import { compile } from "../../case/formula.js";
import type { GivenFunction } from "../../fem/weak/form.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forUnknownsOn, interpolate } from "../../fem/weak/interpolation.js";
import { sum } from "../../runtime/util.js";
import type { MatrixData } from "../../solve/assembled/discretisation.js";
import { fluidOf, sticks } from "../common/boundary-conditions.js";
import { fluidTerms } from "../common/boundary-terms.js";
import { facesOf, type MeshFace } from "../common/mesh/faces.js";
import type { BiotProblem } from "../common/problem.js";

export class Walls {
  readonly conditions: MatrixData["conditions"];
  private readonly faces: Map<number, MeshFace>;
  /** The sides that are not open: plain walls first, and then the others in the order of the case. */
  private readonly closed: MeshFace[];
  private readonly field: number;
  /** A flag for each unknown, which is 1 on the sides to which the fluid sticks. */
  private readonly isDirichlet: Uint8Array;
  private readonly wanted: Float64Array;

  constructor(
    { boundaries }: Pick<BiotProblem, "boundaries">,
    private readonly space: FunctionSpace,
  ) {
    const faces = facesOf(space.mesh, boundaries);
    const noSlip = new Float64Array(space.mesh.opposites.length);
    const slip = new Float64Array(space.mesh.opposites.length);
    const entryOf = (face: MeshFace) => boundaries.findIndex(({ fluid }) => fluid === fluidOf(face));
    this.faces = new Map(faces.map((face) => [face.index, face]));
    this.closed = faces.filter((face) => !fluidTerms(fluidOf(face)).pressure).sort((a, b) => entryOf(a) - entryOf(b));
    for (const face of this.closed) (sticks(fluidOf(face)) ? noSlip : slip)[face.index] = 1;
    this.conditions = { dirichlet: noSlip, slip };
    this.field = space.element.indexOf("velocity");
    this.isDirichlet = new Uint8Array(space.length);
    forUnknownsOn(space, this.field, this.dirichletSides, (unknown) => this.isDirichlet.fill(1, unknown, unknown + 1));
    this.wanted = space.vector();
  }

  /** Gives the pressure on the open sides, and zero on the others. */
  pressure(time: number): GivenFunction {
    return (values, point, side) => {
      const { pressure } = fluidTerms(fluidOf(this.faces.get(side) as MeshFace));
      values[0] = pressure ? compile(pressure)(point, time) : 0;
    };
  }

  /**
   * Where two conditions meet in a node, the later one counts, and then each side restores its own normal component. So a
   * moving lid does not leak through the walls beside it, and an inlet keeps its whole flux.
   */
  prescribe(x: Float64Array, time: number): void {
    const { space, field, wanted, isDirichlet } = this;
    const velocity = this.velocity(time);
    interpolate(x, space, field, velocity, { kind: "sides", items: this.dirichletSides });
    for (const { index, normal } of this.closed) {
      interpolate(wanted, space, field, velocity, { kind: "sides", items: [index] });
      forUnknownsOn(space, field, [index], (first) => {
        if (!isDirichlet[first] || (first - space.nodeOf[first]) % normal.length > 0) return;
        const lacking = sum(normal.map((n, axis) => n * (wanted[first + axis] - x[first + axis])));
        for (const [axis, n] of normal.entries()) x[first + axis] += lacking * n;
      });
    }
  }

  private get dirichletSides(): number[] {
    return this.closed.map(({ index }) => index).filter((side) => this.conditions.dirichlet[side]);
  }

  private velocity(time: number): GivenFunction {
    return (values, point, side) => {
      const face = this.faces.get(side) as MeshFace;
      const { velocity, flux } = fluidTerms(fluidOf(face));
      if (velocity) values.set(velocity.map((value) => compile(value)(point, time)));
      else if (flux) values.set(face.normal.map((n) => n * compile(flux)(point, time)));
      else values.fill(0);
    };
  }
}
