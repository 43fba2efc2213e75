/**
 * Rigid, smooth plates. To the solver a plate is a roller that has moved. The system is linear, so once it is solved with
 * the plates where they were, adding their responses to a unit move brings each to its force.
 */

import { solve as solveDense } from "ml-matrix";
import { compile, type Formula } from "../../case/formula.js";
import type { BiotBoundary } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import type { Form } from "../../fem/form.js";
import { FormAction } from "../../fem/form-action.js";
import { SITE_GRAIN, SiteView, STRIDES } from "../../fem/site-view.js";
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import { contains } from "../../mesh/box.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Context } from "../../solve/context.js";
import type { StepSystem } from "../../solve/grid-solver.js";
import { addScaled } from "../../util.js";
import type { LinearSolver } from "../model.js";
import { type BiotFace, solidOf } from "./loads.js";
import type { BiotSpace } from "./space.js";
import type { Units } from "./units.js";

/** For each axis, A x in the row of the face-mean displacement along it: the force on that face. */
export function faceForceKernel(space: BiotSpace, form: Form) {
  const signature = { out: writes("f64"), x: reads("f64"), coefficients: reads("f64"), ...STRIDES };
  return defineKernel({ name: `${space.name}-face-force`, grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
    k.lanes("f64", begin, end, (site) => {
      const view = new SiteView(k, p, site);
      const [action, mean] = [new FormAction(form, view, p.coefficients, p.x), space.axes.map(() => 0)];
      for (const [axis, field] of space.displacement.entries()) view.store(p.out, axis, action.row(field, mean));
    }),
  );
}

interface Plate {
  readonly force: Formula;
  readonly axis: number;
  readonly outward: number;
  /** The site indices of its faces that this rank holds, and of those that it owns. */
  readonly held: number[];
  readonly owned: number[];
  readonly response: Float64Array;
}

export class Plates {
  private readonly plates: Plate[];
  private forces?: Float64Array;
  /** The forces of the responses, as of the coefficients that they were solved for. */
  private stiffness?: { readonly coefficients: SiteData; readonly matrix: number[][] };

  constructor(
    boundaries: readonly BiotBoundary[],
    faces: readonly BiotFace[],
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly units: Units,
    private readonly subdomain: Subdomain,
    private readonly context: Context,
  ) {
    const { layout, owned } = subdomain;
    this.plates = boundaries.flatMap(({ solid, sides: [{ axis, upper }] }) => {
      if (solid?.kind !== "plate") return [];
      const held = faces.filter((face) => solidOf(face) === solid).map(({ index }) => index);
      const mine = held.filter((index) => contains(owned, layout.site(index)));
      return [
        {
          force: solid.force,
          axis,
          outward: upper ? 1 : -1,
          held,
          owned: mine,
          response: layout.allocate("f64", space.arrays),
        },
      ];
    });
  }

  /** Solves a system, with the plates at their forces at `time`. `coefficients` are those of its matrix. */
  async solve(
    solver: LinearSolver,
    x: Float64Array,
    system: StepSystem,
    coefficients: SiteData,
    time: number,
    isMain: boolean,
  ): Promise<void> {
    if (this.plates.length === 0) return solver.solve(x, system, isMain);
    const movedTo = (positions: readonly number[], vector: Float64Array) => {
      for (const [i, plate] of this.plates.entries())
        for (const index of plate.held) vector[this.rowOf(plate, index)] = positions[i];
    };
    if (this.stiffness?.coefficients !== coefficients) {
      const [matrix, nothing] = [[] as number[][], this.subdomain.layout.allocate("f64", this.space.arrays)];
      for (const plate of this.plates) {
        const prescribe = (vector: Float64Array) =>
          movedTo(
            this.plates.map((other) => Number(other === plate)),
            vector,
          );
        await solver.solve(plate.response.fill(0), { ...system, b: nothing, prescribe }, false);
        matrix.push(await this.forcesOn(plate.response, nothing, coefficients));
      }
      this.stiffness = { coefficients, matrix };
    }

    const [totals, counts] = [await this.sums((plate, index) => x[this.rowOf(plate, index)]), await this.sums(() => 1)];
    const prescribe = (vector: Float64Array) => {
      system.prescribe(vector);
      movedTo(
        totals.map((total, i) => total / counts[i]),
        vector,
      );
    };
    await solver.solve(x, { ...system, prescribe }, isMain);
    const unit = this.units.stress * this.units.length ** (this.space.dimension - 1);
    const lacking = (await this.forcesOn(x, system.b, coefficients)).map((force, i) => [
      (-this.plates[i].outward * compile(this.plates[i].force)([], time)) / unit - force,
    ]);
    // The matrix is symmetric, so it does not matter that its rows were found as columns.
    for (const [i, move] of solveDense(this.stiffness.matrix, lacking).to1DArray().entries())
      addScaled(x, this.plates[i].response, move);
  }

  private rowOf({ axis }: Plate, index: number): number {
    return this.space.displacement[axis].firstArray * this.subdomain.layout.stride + index;
  }

  private forcesOn(x: Float64Array, b: Float64Array, coefficients: SiteData): Promise<number[]> {
    const { layout, owned } = this.subdomain;
    this.forces ??= layout.allocate("f64", this.space.dimension);
    const out = this.forces;
    const args = { out, x, coefficients: coefficients.vector, ...layout.strides };
    this.context.kernels.get(faceForceKernel(this.space, this.form))(args, ...layout.span(this.subdomain.live(owned)));
    return this.sums((plate, index) => out[plate.axis * layout.stride + index] - b[this.rowOf(plate, index)]);
  }

  private sums(term: (plate: Plate, index: number) => number): Promise<number[]> {
    const sums = new ExactSums(this.plates.length, this.context);
    for (const [i, plate] of this.plates.entries())
      sums.addAll(
        i,
        Float64Array.from(plate.owned, (index) => term(plate, index)),
      );
    return sums.total();
  }
}
