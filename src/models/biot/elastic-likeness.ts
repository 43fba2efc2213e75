/**
 * Which elastic matrix stands for a patch. Patches that differ only by a factor in size or stiffness share one. Where
 * that leaves too many, as when stiffness differs in every cell, ever rougher stand-ins take their place.
 */
import type { GridLevel } from "../../solve/discretisation.js";
import { range, tuples } from "../../util.js";
import { SUPPORT } from "./coefficients.js";

/** A patch and one layer around it, whose widths and stiffness enter the terms on its outer faces. */
export const WINDOW = 4;

export interface Roughness {
  /** Whether the largest mu and lambda stand for all cells. The largest is safe; the mean stalls the smoother. */
  readonly uniform: boolean;
  /** Steps, in powers of two, to which lambda / mu and the shape of the cells are rounded; 0 keeps the shape. */
  readonly ratioStep: number;
  readonly shapeStep: number;
}

export const ROUGHNESS: readonly Roughness[] = [
  { uniform: false, ratioStep: 0, shapeStep: 0 },
  { uniform: true, ratioStep: 0.5, shapeStep: 0 },
  ...[0.25, 0.5, 1, 2].map((shapeStep) => ({ uniform: true, ratioStep: 1, shapeStep })),
];

/** Six digits: widths that differ by rounding alone then agree. */
const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);
function rounded(value: number): number {
  single[0] = value;
  singleBits[0] = (singleBits[0] + 4) & ~7;
  return single[0];
}

const onSteps = (value: number, step: number, round = Math.round) => 2 ** (step * round(Math.log2(value) / step));
const isInner = (position: number) => position === 1 || position === 2;

/** The window of one patch at a time, in units of its own size and stiffness. */
export class ElasticLikeness {
  /** All of the arrays below, end to end: equal patches have equal numbers here. */
  readonly numbers: Float64Array;
  /** By axis, then position; 0 outside the grid. */
  readonly widths: Float64Array;
  // By site of the window, x fastest; 0 where they make no difference.
  readonly mu: Float64Array;
  readonly lambda: Float64Array;
  readonly support: Float64Array;
  /** The sites in the patch or across one of its faces, and the axis along which each lies outside the patch, or -1. */
  private readonly sites: { at: number; positions: number[]; outerAxis: number }[];

  constructor(private readonly dimension: number) {
    const count = WINDOW ** dimension;
    this.numbers = new Float64Array(3 * count + WINDOW * dimension);
    [this.mu, this.lambda, this.support] = range(3).map((i) => this.numbers.subarray(i * count, (i + 1) * count));
    this.widths = this.numbers.subarray(3 * count);
    this.sites = tuples(range(dimension).map(() => WINDOW)).flatMap((positions, at) => {
      const outer = range(dimension).filter((axis) => !isInner(positions[axis]));
      return outer.length > 1 ? [] : [{ at, positions, outerAxis: outer[0] ?? -1 }];
    });
  }

  /** Describes patches of a level. Each call returns the factor by which the true inverse exceeds that of the likeness. */
  on(
    { subdomain, properties }: GridLevel,
    lengthUnit: number,
    roughness: Roughness,
  ): (index: number, vertex: readonly number[]) => number {
    const { grid, layout } = subdomain;
    const [mu, lambda, support] = ["mu", "lambda", "support"].map((name) => properties.get(name));
    const offsets = this.sites.map(({ positions }) => layout.offset(positions.map((i) => i - 2)));
    const { dimension, sites, widths } = this;

    return (index, vertex) => {
      this.numbers.fill(0);
      for (let i = 0; i < widths.length; i++) widths[i] = grid.width(i >> 2, vertex[i >> 2] + (i & 3) - 2) / lengthUnit;
      let stiffest = 0;
      let mostModulus = 0;
      for (let s = 0; s < sites.length; s++) {
        const { at, positions, outerAxis } = sites[s];
        const site = index + offsets[s];
        let outsideAxis = -1;
        let outsideCount = 0;
        for (let axis = 0; axis < dimension; axis++) {
          if (widths[WINDOW * axis + positions[axis]] > 0) continue;
          outsideAxis = axis;
          outsideCount++;
        }
        if (outsideCount === 0) {
          this.mu[at] = mu[site];
          if (outerAxis >= 0) continue;
          this.lambda[at] = lambda[site];
          stiffest = Math.max(stiffest, mu[site]);
          mostModulus = Math.max(mostModulus, lambda[site] + 2 * mu[site]);
        } else if (outsideCount === 1 && (outerAxis < 0 || outerAxis === outsideAxis)) {
          // A boundary face of one of the patch's cells. Beyond the patch only a fixed one has terms.
          const i = vertex[outsideAxis] + positions[outsideAxis] - 2;
          const counts = i >= -1 && i <= grid.counts[outsideAxis] && (outerAxis < 0 || support[site] === SUPPORT.fixed);
          if (counts) this.support[at] = support[site];
        }
      }
      const uniformLambda = roughness.uniform
        ? onSteps(mostModulus / stiffest / 3.5, roughness.ratioStep, Math.ceil) * 3.5 - 2
        : 0;
      for (const { at, outerAxis } of sites) {
        if (this.mu[at] === 0) continue;
        this.mu[at] = roughness.uniform ? 1 : rounded(this.mu[at] / stiffest);
        if (outerAxis < 0) this.lambda[at] = roughness.uniform ? uniformLambda : rounded(this.lambda[at] / stiffest);
      }
      const size = this.meanWidth(0);
      const excess = roughness.shapeStep > 0 ? this.roundShape(size, roughness.shapeStep) : 1;
      for (let i = 0; i < widths.length; i++) widths[i] = rounded(widths[i] / size);
      return size ** dimension / (stiffest * excess);
    };
  }

  private meanWidth(axis: number): number {
    const [below, above] = [this.widths[WINDOW * axis + 1], this.widths[WINDOW * axis + 2]];
    return Math.sqrt((below || above) * (above || below));
  }

  /**
   * Rounds the widths, and returns how much stiffer the stand-in must be to cover that. In the patch's unknowns the
   * term of d_b u_a goes as (h_a / h_b)^2 / volume.
   */
  private roundShape(size: number, step: number): number {
    const [least, most] = [[] as number[], [] as number[]];
    for (let axis = 0; axis < this.dimension; axis++) {
      const line = this.widths.subarray(WINDOW * axis, WINDOW * (axis + 1));
      const mean = size * onSteps(this.meanWidth(axis) / size, step);
      const spread = line[1] && line[2] ? Math.sqrt(onSteps(line[2] / line[1], step)) : 1;
      const standIns = [mean / spread, mean * spread];
      const errors = standIns.flatMap((width, i) => (line[1 + i] > 0 ? [line[1 + i] / width] : []));
      least.push(Math.min(...errors));
      most.push(Math.max(...errors));
      for (let i = 0; i < WINDOW; i++) if (line[i] > 0) line[i] = standIns[i >> 1];
    }
    const volume = least.reduce((a, b) => a * b);
    return Math.max(1, ...most.flatMap((a, i) => least.map((b, j) => (i === j ? 1 : a / b)))) ** 2 / volume;
  }
}
