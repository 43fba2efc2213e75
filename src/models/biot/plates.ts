/**
 * Rigid, smooth plates. To the solver a plate is a roller that has moved. The system is linear, so once it is solved with
 * the plates where they were, adding their responses to a unit move brings each to its force.
 */

import { solve as solveDense } from "ml-matrix";
import { compile, type Formula } from "../../case/formula.js";
import type { BiotBoundary } from "../../case/problem.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { snap } from "../../fem/line.js";
import { contains } from "../../mesh/box.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Context } from "../../solve/context.js";
import type { StepSystem } from "../../solve/grid-solver.js";
import { addScaled } from "../../util.js";
import { loadingOn } from "../mapped-loading.js";
import type { LinearSolver } from "../model.js";
import { type BiotFace, solidOf } from "./loads.js";
import type { Matrices, Matrix } from "./matrices.js";
import type { Setting } from "./properties.js";

interface Plate {
  readonly force: Formula;
  readonly outward: number;
  /** The unknowns of its faces after a unit move along its axis, as far as this rank holds them. */
  readonly shape: readonly { readonly row: number; readonly value: number; readonly isOwned: boolean }[];
  readonly response: Float64Array;
}

export class Plates {
  private readonly plates: Plate[];
  private forces?: Float64Array;
  /** The sums of the squares of the shapes. */
  private sizes?: number[];
  /** The forces of the responses, as of the coefficients that they were solved for. */
  private stiffness?: { readonly coefficients: SiteData; readonly matrix: number[][] };

  constructor(
    boundaries: readonly BiotBoundary[],
    faces: readonly BiotFace[],
    private readonly setting: Setting,
    private readonly matrices: Matrices,
    private readonly context: Context,
  ) {
    const { space, subdomain, units } = setting;
    const { layout, owned } = subdomain;
    this.plates = boundaries.flatMap(({ solid, sides: [{ axis, upper }] }) => {
      if (solid?.kind !== "plate") return [];
      const [response, field] = [layout.allocate("f64", space.arrays), space.displacement[axis]];
      const [loading, move] = [loadingOn(subdomain, units.length), space.axes.map((a) => () => Number(a === axis))];
      const arrays = field.modeTuples.filter((modes) => modes[axis] === 0).map((modes) => field.array(modes));
      const shape = faces
        .filter((face) => solidOf(face) === solid)
        .flatMap((face) => {
          loading.prescribeVector(response, space.displacement, face, move, 0, 1);
          const [rows, isOwned] = [
            arrays.map((array) => array * layout.stride + face.index),
            contains(owned, layout.site(face.index)),
          ];
          return rows.map((row) => ({ row, value: snap(response[row]), isOwned })).filter(({ value }) => value !== 0);
        });
      return [{ force: solid.force, outward: upper ? 1 : -1, shape, response }];
    });
  }

  /** Solves a system, with the plates at their forces at `time`. */
  async solve(
    solver: LinearSolver,
    x: Float64Array,
    system: StepSystem & Matrix,
    time: number,
    isMain: boolean,
  ): Promise<void> {
    if (this.plates.length === 0) return solver.solve(x, system, isMain);
    const { space, units } = this.setting;
    const stiffness = await this.stiffnessOf(solver, system);
    this.sizes ??= await this.along((_, value) => value);
    const [totals, sizes] = [await this.along((row) => x[row]), this.sizes];
    const prescribe = (vector: Float64Array) => {
      system.prescribe(vector);
      this.move(vector, (i) => totals[i] / sizes[i]);
    };
    await solver.solve(x, { ...system, prescribe }, isMain);
    const unit = units.stress * units.length ** (space.dimension - 1);
    const lacking = (await this.forcesOn(x, system.b, system.coefficients)).map((force, i) => [
      (-this.plates[i].outward * compile(this.plates[i].force)([], time)) / unit - force,
    ]);
    // The matrix is symmetric, so it does not matter that its rows were found as columns.
    for (const [i, move] of solveDense(stiffness, lacking).to1DArray().entries())
      addScaled(x, this.plates[i].response, move);
  }

  private async stiffnessOf(solver: LinearSolver, system: StepSystem & Matrix): Promise<number[][]> {
    const { coefficients } = system;
    if (this.stiffness?.coefficients === coefficients) return this.stiffness.matrix;
    const [matrix, nothing] = [[] as number[][], this.vector()];
    for (const [moved, { response }] of this.plates.entries()) {
      const prescribe = (vector: Float64Array) => this.move(vector, (i) => Number(i === moved));
      await solver.solve(response.fill(0), { ...system, b: nothing, prescribe }, false);
      matrix.push(await this.forcesOn(response, nothing, coefficients));
    }
    this.stiffness = { coefficients, matrix };
    return matrix;
  }

  private move(x: Float64Array, positionOf: (plate: number) => number): void {
    for (const [i, { shape }] of this.plates.entries())
      for (const { row, value } of shape) x[row] = positionOf(i) * value;
  }

  private forcesOn(x: Float64Array, b: Float64Array, coefficients: SiteData): Promise<number[]> {
    this.forces ??= this.vector();
    const { forces } = this;
    this.matrices.apply("whole", forces, x, coefficients);
    return this.along((row) => forces[row] - b[row]);
  }

  /** The product of each plate's shape with a vector. */
  private along(entry: (row: number, value: number) => number): Promise<number[]> {
    const sums = new ExactSums(this.plates.length, this.context);
    for (const [i, { shape }] of this.plates.entries()) {
      const owned = shape.filter(({ isOwned }) => isOwned);
      sums.addAll(
        i,
        Float64Array.from(owned, ({ row, value }) => value * entry(row, value)),
      );
    }
    return sums.total();
  }

  private vector(): Float64Array {
    return this.setting.subdomain.layout.allocate("f64", this.setting.space.arrays);
  }
}
