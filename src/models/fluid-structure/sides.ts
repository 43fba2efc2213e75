/** The Dirichlet and Neumann conditions on the sides of the cells, including those between fluid and solid. */

import type { FormData, GivenFunction } from "../../fem/weak/form.js";
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { forUnknownsOn, interpolate } from "../../fem/weak/interpolation.js";
import type { Point } from "../../mesh/unstructured/shapes.js";
import { memo, range, sum } from "../../runtime/util.js";
import { fluidOf, solidOf } from "../common/boundary-conditions.js";
import { fluidTerms, solidTerms } from "../common/boundary-terms.js";
import { facesOf, type MeshFace } from "../common/mesh/faces.js";
import { givenBy } from "../common/mesh/output.js";
import { Walls } from "../stokes/continuous-walls.js";
import { sidesOf } from "./phases.js";
import type { FluidStructureMeshProblem, Phase } from "./problem.js";

export const isOpen = (face: MeshFace): boolean => fluidTerms(fluidOf(face)).pressure !== undefined;
const areParallel = (a: Point, b: Point) => Math.abs(sum(a.map((x, axis) => x * b[axis]))) > 1 - 1e-9;

export class FluidStructureSides {
  /**
   * The flags of each side. "dirichlet" and "slip" constrain the velocity, "clamped" and "sliding" the displacement; the
   * others bound the fluid.
   */
  readonly conditions: Record<"dirichlet" | "slip" | "clamped" | "sliding" | "open" | "wall", Float64Array>;
  private readonly walls?: Walls;
  private readonly ofSolid: Map<number, MeshFace>;

  constructor(
    private readonly problem: FluidStructureMeshProblem,
    private readonly space: FunctionSpace,
    private readonly phases: readonly Phase[],
  ) {
    const { mesh } = space;
    const faces = facesOf(space.mesh, problem.boundaries);
    const facesIn = (phase: Phase) => faces.filter(({ index }) => phases[mesh.cellOf(index)] === phase);
    const ofFluid = facesIn("fluid");
    const ofSolid = facesIn("elastic");
    const flags = () => new Float64Array(mesh.opposites.length);
    this.conditions = {
      dirichlet: flags(),
      slip: flags(),
      clamped: flags(),
      sliding: flags(),
      open: flags(),
      wall: flags(),
    };
    const { dirichlet: isDirichlet, slip, clamped, sliding, open, wall } = this.conditions;
    this.ofSolid = new Map(ofSolid.map((face) => [face.index, face]));
    if (problem.isViscous) {
      this.walls = new Walls(problem, space);
      isDirichlet.set(this.walls.conditions.dirichlet);
      for (const side of this.sidesIn("elastic", "rigid")) isDirichlet[side] = 1;
      for (const face of ofFluid) {
        (isOpen(face) ? open : wall)[face.index] = 1;
        slip[face.index] = this.walls.conditions.slip[face.index];
      }
    }
    if (!problem.hasSolid) return;
    for (const side of this.sidesIn("rigid")) clamped[side] = 1;
    for (const face of ofSolid) {
      const { displacement, isRoller } = solidTerms(solidOf(face));
      if (displacement) clamped[face.index] = 1;
      if (isRoller) sliding[face.index] = 1;
    }
    this.constrainExtension(ofFluid);
  }

  loads(time: number): FormData["functions"] {
    const onSolid =
      (term: "traction" | "load"): GivenFunction =>
      (values, point, side) =>
        this.solidValues(side, term, time)(values, point, side);
    return { pressure: this.walls?.pressure(time), traction: onSolid("traction"), load: onSolid("load") };
  }

  /** Writes the Dirichlet values into x. A solid at rest overrules the boundary that it touches. */
  prescribe(x: Float64Array, time: number): void {
    const { space, problem, walls } = this;
    const stop = (field: string, sides: number[]) =>
      forUnknownsOn(space, space.element.indexOf(field), sides, (unknown) => x.fill(0, unknown, unknown + 1));
    walls?.prescribe(x, time);
    if (walls) stop("velocity", this.sidesIn("elastic", "rigid"));
    if (!problem.hasSolid) return;
    for (const { solid } of problem.boundaries) {
      const { displacement } = solidTerms(solid);
      if (!displacement) continue;
      const items = [...this.ofSolid].filter(([, face]) => solidOf(face) === solid).map(([side]) => side);
      interpolate(x, space, space.element.indexOf("displacement"), givenBy(displacement, time), {
        kind: "sides",
        items,
      });
    }
    stop("displacement", this.sidesIn("rigid"));
  }

  private solidValues(side: number, term: "traction" | "load", time: number): GivenFunction {
    const face = this.ofSolid.get(side);
    const { traction = [], load } = solidTerms(face && solidOf(face));
    return givenBy(term === "load" ? [load] : traction, time);
  }

  private sidesIn(...wanted: Phase[]): number[] {
    return this.phases.flatMap((phase, cell) => (wanted.includes(phase) ? sidesOf(this.space.mesh, cell) : []));
  }

  /**
   * The mesh stays put on the fluid's walls, and slides along its open sides. But a side that shares a node with the solid
   * is constrained no more than the solid's own conditions require there, or the extension would act on it.
   */
  private constrainExtension(ofFluid: readonly MeshFace[]): void {
    const { space } = this;
    const { clamped, sliding } = this.conditions;
    const unknownsOn = (sides: number[]) => {
      const unknowns: number[] = [];
      forUnknownsOn(space, space.element.indexOf("displacement"), sides, (unknown) => unknowns.push(unknown));
      return unknowns;
    };
    const moving = new Set(unknownsOn(this.sidesIn("elastic")));
    const rollers = new Map<number, Point[]>();
    for (const unknown of unknownsOn(range(clamped.length).filter((side) => clamped[side]))) moving.delete(unknown);
    for (const { index, normal } of this.ofSolid.values())
      for (const unknown of sliding[index] ? unknownsOn([index]) : []) memo(rollers, unknown, () => []).push(normal);
    for (const face of ofFluid) {
      const shared = unknownsOn([face.index]).filter((unknown) => moving.has(unknown));
      const rollsAlong = (unknown: number) => rollers.get(unknown)?.some((normal) => areParallel(normal, face.normal));
      if (shared.length === 0 && !isOpen(face)) clamped[face.index] = 1;
      else if (shared.every(rollsAlong)) sliding[face.index] = 1;
    }
  }
}
