/**
 * The signature of a patch decides which elastic matrix, or that of a viscous flux, it is solved with. Patches that
 * differ only by a factor in size or stiffness share one. Where that leaves too many, as when stiffness differs in
 * every cell, surrogates with ever more coarsely quantised coefficients take their place.
 */

import { range, sum, tupleIndex, tuples } from "../../../runtime/util.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import type { Sheared } from "../grid/space.js";

/** A patch and one layer around it, whose widths and stiffness enter the terms on its outer faces. */
export const WINDOW = 4;

/** Steps of rounding, in powers of two; 0 keeps a thing as it is. */
export interface Roughness {
  /**
   * Each cell's mu is rounded up, in steps down from the patch's largest, and one lambda / mu covers all cells. Too stiff
   * a surrogate only slows the smoother; the mean, which is too soft for some cells, stalls it.
   */
  readonly stiffnessStep: number;
  readonly shapeStep: number;
}

/** So large a step that every cell takes the largest mu. */
const UNIFORM = 256;

export const ROUGHNESS: readonly Roughness[] = [
  ...[0, 2, 4, UNIFORM].map((stiffnessStep) => ({ stiffnessStep, shapeStep: 0 })),
  ...[0.25, 0.5].flatMap((shapeStep) => [4, UNIFORM].map((stiffnessStep) => ({ stiffnessStep, shapeStep }))),
  ...[1, 2].map((shapeStep) => ({ stiffnessStep: UNIFORM, shapeStep })),
];

/** (lambda + 2 mu) / mu is rounded up in these steps, from its value for a Poisson's ratio of 0.3. */
const RATIO_STEP = 0.5;
const USUAL_RATIO = 3.5;

/** In a surrogate, the largest drag is rounded up in these steps, and one below this fraction of mu / h^2 is dropped. */
const DRAG_STEP = 2;
const NEGLIGIBLE_DRAG = 1;
/** As fractions of the drag times h^2: a viscosity that makes no difference, and one that stands for none. */
const NEGLIGIBLE_SHEAR = 1e-6;
const INVISCID = 1e-20;

/** Six digits: widths that differ by rounding alone then agree. */
const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);
function rounded(value: number): number {
  single[0] = value;
  singleBits[0] = (singleBits[0] + 4) & ~7;
  return single[0];
}

const onSteps = (value: number, step: number, round = Math.round) => 2 ** (step * round(Math.log2(value) / step));
const nearestInner = (position: number) => (position < 2 ? 1 : 2);

const INSIDE = -1;
const CORNER = -2;

/** A site in the patch, or across one of its faces. */
interface WindowSite {
  readonly at: number;
  readonly positions: readonly number[];
  /** The axis along which it lies outside the patch, or -1. */
  readonly outerAxis: number;
  /** The patch's cell that it is, or touches. */
  readonly nearest: number;
}

/** The window of one patch at a time, in units of its own size and stiffness. */
export class ElasticSignature {
  /** All of the arrays below, end to end: equal patches have equal numbers here. */
  readonly numbers: Float64Array;
  /** The cells' widths by axis, then position. They are 0 outside the grid. */
  readonly widths: Float64Array;
  // By site of the window, x fastest; 0 where they make no difference.
  readonly mu: Float64Array;
  readonly lambda: Float64Array;
  readonly fixedNormal: Float64Array;
  readonly clamped: Float64Array;
  readonly drags: Float64Array[];
  /** The arrays above that the field has, by the model's names. */
  readonly properties: Map<string, Float64Array>;
  private readonly sites: WindowSite[];
  /** The patch's own cells. */
  private readonly cells: number[];

  constructor(
    private readonly dimension: number,
    private readonly block: Sheared,
  ) {
    const count = WINDOW ** dimension;
    const names = [block.mu, block.lambda, block.fixedNormal, block.clamped, ...block.drags];
    this.numbers = new Float64Array(names.length * count + WINDOW * dimension);
    const arrays = names.map((_, i) => this.numbers.subarray(i * count, (i + 1) * count));
    [this.mu, this.lambda, this.fixedNormal, this.clamped, ...this.drags] = arrays;
    this.properties = new Map(names.flatMap((name, i) => (name ? [[name, arrays[i]]] : [])));
    this.widths = this.numbers.subarray(names.length * count);
    const sizes = range(dimension).map(() => WINDOW);
    this.sites = tuples(sizes).flatMap((positions, at) => {
      const outer = range(dimension).filter((axis) => positions[axis] !== nearestInner(positions[axis]));
      return outer.length > 1
        ? []
        : [{ at, positions, outerAxis: outer[0] ?? -1, nearest: tupleIndex(positions.map(nearestInner), sizes) }];
    });
    this.cells = this.sites.filter(({ outerAxis }) => outerAxis < 0).map(({ at }) => at);
  }

  /** Describes patches of a level. Each call returns the factor by which the true inverse exceeds that of the signature. */
  on(
    { subdomain, properties }: GridLevel,
    lengthUnit: number,
    roughness: Roughness,
  ): (index: number, vertex: readonly number[]) => number {
    const { grid, layout } = subdomain;
    const { block } = this;
    const mu = properties.get(block.mu);
    const fixedNormal = properties.get(block.fixedNormal);
    const clamped = properties.get(block.clamped);
    const drags = block.drags.map((name) => properties.get(name));
    const lambda = block.lambda === undefined ? undefined : properties.get(block.lambda);
    const offsets = this.sites.map(({ positions }) => layout.offset(positions.map((i) => i - 2)));
    const { widths } = this;

    return (index, vertex) => {
      this.numbers.fill(0);
      for (let i = 0; i < widths.length; i++) widths[i] = grid.width(i >> 2, vertex[i >> 2] + (i & 3) - 2) / lengthUnit;
      for (let s = 0; s < offsets.length; s++) {
        const site = this.sites[s];
        const from = index + offsets[s];
        const outsideAxis = this.outsideAxis(site.positions);
        if (outsideAxis === INSIDE) {
          // Zero stands for no cell.
          this.mu[site.at] = mu[from] || INVISCID * drags[0][from];
          if (site.outerAxis >= 0) continue;
          if (lambda) this.lambda[site.at] = lambda[from];
          for (let a = 0; a < drags.length; a++) this.drags[a][site.at] = drags[a][from];
        } else if (outsideAxis !== CORNER && this.bordersPatch(site, outsideAxis)) {
          this.clamped[site.at] = clamped[from];
          if (site.outerAxis < 0) this.fixedNormal[site.at] = fixedNormal[from];
        }
      }
      const size = this.meanWidth(0);
      let stiffest = this.scaleStiffness(roughness.stiffnessStep);
      if (drags.length > 0) stiffest *= this.scaleDrag(size ** 2 / stiffest, roughness.stiffnessStep);
      const excess = roughness.shapeStep > 0 ? this.roundShape(size, roughness.shapeStep) : 1;
      for (let i = 0; i < widths.length; i++) widths[i] = rounded(widths[i] / size);
      return size ** this.dimension / (stiffest * excess);
    };
  }

  /** The axes, as bits, along which the window equals its mirror image. */
  get symmetry(): number {
    const isSymmetric = (axis: number) =>
      range(WINDOW).every((i) => this.widths[WINDOW * axis + i] === this.widths[WINDOW * axis + WINDOW - 1 - i]) &&
      this.sites.every(({ at, positions }) => {
        const image = at + (WINDOW - 1 - 2 * positions[axis]) * WINDOW ** axis;
        return [...this.properties.values()].every((values) => values[at] === values[image]);
      });
    return sum(range(this.dimension).map((axis) => Number(isSymmetric(axis)) << axis));
  }

  /** The one axis along which a site lies outside the grid. */
  private outsideAxis(positions: readonly number[]): number {
    let found = INSIDE;
    for (let axis = 0; axis < positions.length; axis++) {
      if (this.widths[WINDOW * axis + positions[axis]] === 0) found = found === INSIDE ? axis : CORNER;
    }
    return found;
  }

  /** Whether an outside site stands for a face of one of the patch's cells. */
  private bordersPatch({ positions, outerAxis }: WindowSite, axis: number): boolean {
    return outerAxis < 0 || (outerAxis === axis && this.widths[WINDOW * axis + nearestInner(positions[axis])] > 0);
  }

  /** Divides by the largest mu of the patch's cells, and returns that. */
  private scaleStiffness(step: number): number {
    const { mu, lambda, cells } = this;
    let stiffest = 0;
    for (const at of cells) stiffest = Math.max(stiffest, mu[at]);
    if (step === 0) {
      for (const { at } of this.sites) {
        mu[at] = rounded(mu[at] / stiffest);
        lambda[at] = rounded(lambda[at] / stiffest);
      }
      return stiffest;
    }
    let ratio = 0;
    for (const at of cells) {
      if (mu[at] === 0) continue;
      const surrogate = onSteps(mu[at] / stiffest, step, Math.ceil);
      ratio = Math.max(ratio, rounded((lambda[at] + 2 * mu[at]) / (surrogate * stiffest)));
      mu[at] = surrogate;
    }
    ratio = USUAL_RATIO * onSteps(ratio / USUAL_RATIO, RATIO_STEP, Math.ceil);
    for (const { at, nearest } of this.sites) if (mu[at] > 0) mu[at] = mu[nearest];
    for (const at of cells) lambda[at] = (ratio - 2) * mu[at];
    return stiffest;
  }

  /** Multiplies the drags by `factor`. If even the least then exceeds mu, divides all by that, and returns it. */
  private scaleDrag(factor: number, step: number): number {
    const { drags, cells, mu } = this;
    const present = cells.filter((at) => mu[at] > 0);
    const unit = Math.max(1, factor * Math.min(...drags.flatMap((drag) => present.map((at) => drag[at]))));
    // Rounded, it must be a step too, or every patch would have a viscosity of its own.
    const top = step > 0 ? onSteps(unit, Math.min(step, DRAG_STEP), Math.ceil) : unit;
    for (const drag of drags) {
      const most = onSteps(
        (factor * Math.max(...present.map((at) => drag[at]))) / top,
        Math.min(step, DRAG_STEP),
        Math.ceil,
      );
      for (const at of present) {
        const value = (factor * drag[at]) / top;
        if (step === 0) drag[at] = rounded(value);
        else drag[at] = top * value < NEGLIGIBLE_DRAG * mu[at] ? 0 : most * onSteps(value / most, step, Math.ceil);
      }
    }
    for (const { at } of this.sites)
      if (mu[at] > 0) mu[at] = rounded(Math.max(mu[at] / top, top > 1 ? NEGLIGIBLE_SHEAR : 0));
    return top;
  }

  private meanWidth(axis: number): number {
    const below = this.widths[WINDOW * axis + 1];
    const above = this.widths[WINDOW * axis + 2];
    return Math.sqrt((below || above) * (above || below));
  }

  /**
   * Rounds the widths, and returns how much stiffer the surrogate must be to cover that. In the patch's unknowns the
   * term of d_b u_a goes as (h_a / h_b)^2 / volume.
   */
  private roundShape(size: number, step: number): number {
    const least = [] as number[];
    const most = [] as number[];
    for (let axis = 0; axis < this.dimension; axis++) {
      const line = this.widths.subarray(WINDOW * axis, WINDOW * (axis + 1));
      const mean = size * onSteps(this.meanWidth(axis) / size, step);
      const spread = line[1] && line[2] ? Math.sqrt(onSteps(line[2] / line[1], step)) : 1;
      const surrogates = [mean / spread, mean * spread];
      const errors = surrogates.flatMap((width, i) => (line[1 + i] > 0 ? [line[1 + i] / width] : []));
      least.push(Math.min(...errors));
      most.push(Math.max(...errors));
      for (let i = 0; i < WINDOW; i++) if (line[i] > 0) line[i] = surrogates[i >> 1];
    }
    const volume = least.reduce((a, b) => a * b);
    return Math.max(1, ...most.flatMap((a, i) => least.map((b, j) => (i === j ? 1 : a / b)))) ** 2 / volume;
  }
}
