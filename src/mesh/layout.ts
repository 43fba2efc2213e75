/** The memory layout of vectors on a grid. */
import { MAX_LANES, type Precision } from "../kernel/language.js";
import { allocate, type Reals } from "../kernel/memory.js";
import { product, roundUp } from "../runtime/util.js";
import { type Box, extents, pointCount } from "./box.js";

/** The padding before the first site, for a SIMD vector that starts early and reads its lower neighbours. */
const HEAD = 2 * MAX_LANES;

/**
 * Where the sites of a box lie in memory. A vector is a series of *arrays*, one per component and mode, each holding
 * one number per site, x fastest:
 *
 *     vector[array * stride + index(site)]
 *
 * Neighbours are thus at fixed distances, and a kernel runs over a plain range of indices, across the ends of rows.
 * What it reads beyond the box is finite, and reaches only results that are masked or belong to another rank.
 */
export class Layout {
  /** The difference in index from a site to its neighbour, along each axis. */
  readonly steps: number[];
  /** The distance from one array to the next. */
  readonly stride: number;

  constructor(readonly box: Box) {
    const counts = extents(box);
    const last = counts.length - 1;
    // Layers along the last axis are whole SIMD vectors, so that work on one never spills into the next.
    this.steps = counts.map((_, axis) => roundUp(product(counts.slice(0, axis)), axis === last ? MAX_LANES : 1));
    // An odd number of cache lines, or the same site of every array would compete for one cache set.
    this.stride = roundUp(HEAD + this.steps[last] * counts[last], 2 * MAX_LANES) + MAX_LANES;
  }

  index(site: readonly number[]): number {
    return HEAD + this.offset(site) - this.offset(this.box.lo);
  }

  /** Returns the site at an index. */
  site(index: number, site: number[] = []): number[] {
    let rest = index - HEAD;
    for (let axis = this.steps.length - 1; axis >= 0; axis--) {
      const i = Math.floor(rest / this.steps[axis]);
      site[axis] = this.box.lo[axis] + i;
      rest -= i * this.steps[axis];
    }
    return site;
  }

  /** Returns the difference in index that a difference in site makes. */
  offset(shift: readonly number[]): number {
    let offset = 0;
    for (let axis = 0; axis < shift.length; axis++) offset += shift[axis] * this.steps[axis];
    return offset;
  }

  /** Returns the length of a vector of `arrays` arrays, with room to read the upper neighbours of the last site. */
  length(arrays: number): number {
    return arrays * this.stride + this.offset(this.steps.map(() => 1));
  }

  allocate(precision: "f64", arrays: number): Float64Array;
  allocate(precision: Precision, arrays: number): Reals;
  allocate(precision: Precision, arrays: number): Reals {
    return allocate(precision, this.length(arrays));
  }

  /** Returns a view of one array of a vector. */
  array<V extends Reals>(vector: V, array: number): V {
    return vector.subarray(array * this.stride, (array + 1) * this.stride) as V;
  }

  /** Returns a range of indices, in whole SIMD vectors, that covers a box. */
  span(box: Box): [begin: number, end: number] {
    if (pointCount(box) === 0) return [0, 0];
    const first = this.index(box.lo);
    const last = this.index(box.hi.map((high) => high - 1));
    return [first - (first % MAX_LANES), roundUp(last + 1, MAX_LANES)];
  }

  /** The scalar arguments by which a kernel knows this layout. */
  get strides(): { stride: number; stepY: number; stepZ: number } {
    return { stride: this.stride, stepY: this.steps[1], stepZ: this.steps[2] ?? 0 };
  }

  /** Sets array[site] to the product over the axes of factors[axis][the site's position in the box]. */
  fillWithProduct(array: Float64Array, factors: readonly (readonly number[])[]): void {
    array.set(factors[0], HEAD);
    for (let axis = 1; axis < factors.length; axis++) {
      const step = this.steps[axis];
      // Backwards, so that the first layer, which the others are made from, changes last.
      for (let i = factors[axis].length - 1; i >= 0; i--) {
        const first = HEAD + i * step;
        const factor = factors[axis][i];
        array.copyWithin(first, HEAD, HEAD + step);
        if (factor !== 1) scale(array, first, first + step, factor);
      }
    }
  }

  /** Visits the sites of a box, x fastest. `site` is overwritten from one visit to the next. */
  forEach(box: Box, visit: (index: number, site: readonly number[]) => void): void {
    const first = box.lo[0];
    const end = box.hi[0];
    this.forEachRow(box, (start, site) => {
      for (let x = first; x < end; x++) {
        site[0] = x;
        visit(start + x - first, site);
      }
    });
  }

  /** Visits the first site of each row of a box. */
  forEachRow(box: Box, visit: (index: number, site: number[]) => void): void {
    if (pointCount(box) === 0) return;
    const site = [...box.lo];
    for (let axis = 1; axis < site.length; ) {
      site[0] = box.lo[0];
      visit(this.index(site), site);
      // Advance like an odometer. The outer loop ends when the last axis overflows.
      for (axis = 1; axis < site.length && ++site[axis] === box.hi[axis]; axis++) site[axis] = box.lo[axis];
    }
  }
}

function scale(array: Float64Array, begin: number, end: number, factor: number): void {
  for (let i = begin; i < end; i++) array[i] *= factor;
}
