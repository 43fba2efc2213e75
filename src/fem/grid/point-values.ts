/** Evaluates fields and their gradients in space, at some points of one cell at a time. */
import type { Hexahedron } from "../../mesh/hexahedron.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { product, sum, tuples } from "../../runtime/util.js";
import { gauss, type Quadrature } from "../elements/polynomials.js";
import { addPiolaGradient, piolaValue } from "../mapped/values.js";
import { averager, pointSampler, type Sampler } from "./sampling.js";
import type { GridField, SpaceOperand } from "./space.js";

/** A scalar field, or the components of a Raviart-Thomas one. */
export type FieldComponents = GridField | readonly GridField[];

/** A function of a vector and of a cell, which is given both by its site index and by its coordinates. */
type OnCell<T> = (x: Float64Array, index: number, cell: readonly number[]) => T;

/** A set of points in every cell. The functions that it returns overwrite their results on the next call. */
export class CellPoints {
  /** The points in the unit cell, x fastest. */
  readonly points: number[][];
  private readonly weights: number[];

  private constructor(
    private readonly subdomain: Subdomain,
    rules: readonly Quadrature[],
    private readonly samplerOf: (operand: SpaceOperand) => Sampler,
  ) {
    const choices = tuples(rules.map(({ points }) => points.length));
    this.points = choices.map((choice) => choice.map((q, axis) => rules[axis].points[q]));
    this.weights = choices.map((choice) => product(choice.map((q, axis) => rules[axis].weights[q])));
  }

  /** Uses the same rule along every axis. */
  static of(subdomain: Subdomain, rule: Quadrature): CellPoints {
    const rules = subdomain.grid.counts.map(() => rule);
    return new CellPoints(subdomain, rules, (operand) => pointSampler(operand, subdomain.layout, () => rule.points));
  }

  static at(subdomain: Subdomain, local: readonly number[]): CellPoints {
    const rules = local.map((x) => ({ points: [x], weights: [1] }));
    return new CellPoints(subdomain, rules, (operand) => pointSampler(operand, subdomain.layout, (a) => [local[a]]));
  }

  /**
   * Uses enough points for exact means of functions with so many modes. On a Cartesian grid, one point stands for the
   * mean.
   */
  static forMeans(subdomain: Subdomain, modes: number): CellPoints {
    if (subdomain.grid.mapping) return CellPoints.of(subdomain, gauss(modes));
    const rules = subdomain.grid.counts.map(() => gauss(1));
    return new CellPoints(subdomain, rules, (operand) => averager(operand, subdomain.layout));
  }

  /** Gives the volume that each point stands for. */
  volumes(cell: readonly number[]): number[] {
    const { grid } = this.subdomain;
    const shape = grid.mapping?.cell(cell);
    const volume = grid.volume(cell);
    return this.weights.map((weight, q) => weight * (shape?.at(this.points[q]).volume ?? volume));
  }

  /** Returns a function that evaluates a field, as [component][point]. */
  values(components: FieldComponents): OnCell<Float64Array[]> {
    const samplers = [components].flat().map((field) => this.samplerOf(field.value));
    const values = samplers.map((sampler) => sampler.values);
    const reference = [0, 0, 0];
    const mapped = [0, 0, 0];
    const { grid } = this.subdomain;
    return (x, index, cell) => {
      for (const sampler of samplers) sampler.evaluate(x, index);
      if (!grid.mapping || samplers.length === 1) return values;
      const shape = grid.mapping.cell(cell);
      for (let q = 0; q < this.points.length; q++) {
        for (let a = 0; a < 3; a++) reference[a] = values[a][q] * grid.area(cell, a);
        piolaValue(shape.at(this.points[q]), reference, mapped);
        for (let a = 0; a < 3; a++) values[a][q] = mapped[a];
      }
      return values;
    };
  }

  /** Returns a function that gives the volume-weighted mean of each component. */
  mean(components: FieldComponents): OnCell<number[]> {
    const valuesOn = this.values(components);
    const means = [components].flat().map(() => 0);
    return (x, index, cell) => {
      const values = valuesOn(x, index, cell);
      const volumeFractions = this.volumeFractions(cell);
      means.fill(0);
      for (let a = 0; a < means.length; a++)
        for (let q = 0; q < volumeFractions.length; q++) means[a] += volumeFractions[q] * values[a][q];
      return means;
    };
  }

  /**
   * Returns a function that gives the mean of a vector's gradient per metre. That is 3 x 3, with row i for component i.
   */
  meanGradient(components: readonly GridField[]): OnCell<number[][]> {
    const { grid } = this.subdomain;
    const values = components.map((field) => this.samplerOf(field.value));
    const slopes = components.map((_, b) => components.map((field) => this.samplerOf(field.along(b, "slope"))));
    const gradient = [0, 1, 2].map(() => [0, 0, 0]);
    const addMapped = (shape: Hexahedron, cell: readonly number[]) => {
      const areas = components.map((_, a) => grid.area(cell, a));
      for (const [q, fraction] of this.volumeFractions(cell).entries()) {
        const onCube = (samplers: Sampler[]) => samplers.map((sampler, a) => sampler.values[q] * areas[a]);
        addPiolaGradient(gradient, fraction, shape.at(this.points[q]), onCube(values), slopes.map(onCube));
      }
    };
    return (x, index, cell) => {
      for (const along of slopes) for (const sampler of along) sampler.evaluate(x, index);
      if (grid.mapping) {
        for (const sampler of values) sampler.evaluate(x, index);
        for (const row of gradient) row.fill(0);
        addMapped(grid.mapping.cell(cell), cell);
      } else {
        for (let a = 0; a < slopes.length; a++)
          for (let b = 0; b < slopes.length; b++) gradient[a][b] = slopes[b][a].values[0] / grid.widths[b][cell[b]];
      }
      return gradient;
    };
  }

  private volumeFractions(cell: readonly number[]): number[] {
    if (!this.subdomain.grid.mapping) return this.weights;
    const volumes = this.volumes(cell);
    const total = sum(volumes);
    return volumes.map((volume) => volume / total);
  }
}
