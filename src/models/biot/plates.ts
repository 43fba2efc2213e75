/**
 * Rigid, smooth plates. To the solver a plate is a roller that has moved. The system is linear, so once it is solved with
 * the plates where they were, adding their responses to a unit move brings each to its force.
 */

import { solve as solveDense } from "ml-matrix";
import { compile } from "../../case/formula.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { addScaled } from "../../runtime/util.js";
import type { Context } from "../../solve/context.js";
import type { StepSystem } from "../../solve/system-solver.js";
import type { LinearSolver } from "../model.js";
import type { BiotSystem, PlateShape } from "./system.js";

export class Plates<Matrix extends object> {
  private readonly responses: Float64Array[];
  private forces?: Float64Array;
  /** The squared norm of each plate's shape. */
  private squaredNorms?: number[];
  /** The forces of the responses, as of the matrix that they were solved for. */
  private stiffness?: { readonly matrix: Matrix; readonly rows: number[][] };

  constructor(
    private readonly plates: readonly PlateShape[],
    private readonly system: BiotSystem<Matrix>,
    private readonly context: Context,
  ) {
    this.responses = plates.map(() => system.vector());
  }

  /** Solves a step, with the plates at their forces at `time`. */
  async solve(
    solver: LinearSolver,
    x: Float64Array,
    step: StepSystem,
    matrix: Matrix,
    time: number,
    isMain: boolean,
  ): Promise<void> {
    const { dimension, units } = this.system;
    const stiffness = await this.stiffnessOf(solver, step, matrix);
    this.squaredNorms ??= await this.dotShapes((_, value) => value);
    const totals = await this.dotShapes((row) => x[row]);
    const squaredNorms = this.squaredNorms;
    const prescribe = (vector: Float64Array) => {
      step.prescribe(vector);
      this.move(vector, (i) => totals[i] / squaredNorms[i]);
    };
    await solver.solve(x, { ...matrix, ...step, prescribe }, isMain);
    const unit = units.stress * units.length ** (dimension - 1);
    const lacking = (await this.forcesOn(x, step.b, matrix)).map((force, i) => [
      (-this.plates[i].outward * compile(this.plates[i].force)([], time)) / unit - force,
    ]);
    // The matrix is symmetric, so it does not matter that its rows were found as columns.
    for (const [i, move] of solveDense(stiffness, lacking).to1DArray().entries()) addScaled(x, this.responses[i], move);
  }

  private async stiffnessOf(solver: LinearSolver, step: StepSystem, matrix: Matrix): Promise<number[][]> {
    if (this.stiffness?.matrix === matrix) return this.stiffness.rows;
    const rows = [] as number[][];
    const zeroRhs = this.system.vector();
    for (const [moved, response] of this.responses.entries()) {
      const prescribe = (vector: Float64Array) => this.move(vector, (i) => Number(i === moved));
      await solver.solve(response.fill(0), { ...matrix, ...step, b: zeroRhs, prescribe }, false);
      rows.push(await this.forcesOn(response, zeroRhs, matrix));
    }
    this.stiffness = { matrix, rows };
    return rows;
  }

  private move(x: Float64Array, positionOf: (plate: number) => number): void {
    for (const [i, { shape }] of this.plates.entries())
      for (const { row, value } of shape) x[row] = positionOf(i) * value;
  }

  /** The reaction on each plate: the product of its shape with A x - b. */
  private forcesOn(x: Float64Array, b: Float64Array, matrix: Matrix): Promise<number[]> {
    this.forces ??= this.system.vector();
    const { forces } = this;
    this.system.apply("whole", forces, x, matrix);
    return this.dotShapes((row) => forces[row] - b[row]);
  }

  /** The product of each plate's shape with a vector. */
  private dotShapes(entry: (row: number, value: number) => number): Promise<number[]> {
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
}
