/** Arithmetic on distributed vectors, with sums whose bits do not depend on the ranks or threads. */
import { ExactSums } from "../comm/exact-sums.js";
import { SITE_GRAIN } from "../fem/grid/site-view.js";
import { defineKernel, type KernelDefinition, reads, type Symbols, writes } from "../kernel/kernel.js";
import { type Builder, MAX_LANES, type Memory, type Precision, type Value } from "../kernel/language.js";
import { allocate, mapSparingly, precisionOf, type Reals } from "../kernel/memory.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { range, roundUp } from "../runtime/util.js";
import type { Context } from "./context.js";

/**
 * The count of vectors that one pass handles together. A shorter group repeats its first, which costs no memory
 * traffic.
 */
const GROUP = 4;
/** Added to a divisor, it turns 0 / 0 into 0 and changes no other quotient. */
const TINY = 1e-300;
const SHAPE = { stride: "i32", arrays: "i32", firstConfined: "i32", supportBegin: "i32", supportEnd: "i32" } as const;

/** Records a SIMD loop over a range of sites in each array, as far as it lies in the array's support. */
function forEachEntry(
  k: Builder,
  p: Symbols<typeof SHAPE>,
  precision: Precision,
  [begin, end]: Value[],
  body: (at: Value, site: Value) => void,
): void {
  k.loop(0, p.arrays, (array) => {
    const isWhole = array.below(p.firstConfined);
    const from = k.choose(isWhole, begin, begin.max(p.supportBegin));
    const to = k.choose(isWhole, end, end.min(p.supportEnd));
    k.lanes(precision, from, to, (site) => body(array.times(p.stride).plus(site), site));
  });
}

/**
 * Records a pass over all arrays of a range of sites. `entry` returns terms to be summed by site, into one array of
 * `sums` each; a site's sum is then the same on every rank and thread, and `ExactSums` adds up the sites.
 */
function pass(
  k: Builder,
  p: Symbols<typeof SHAPE> & { sums?: Memory },
  [begin, end]: Value[],
  sumCount: number,
  entry: (at: Value) => Value[],
): void {
  const sumAt = (i: number, site: Value) => p.stride.times(i).plus(site);
  const block = (first: Value) => {
    const last = first.plus(2 * SITE_GRAIN).min(end);
    for (const i of range(sumCount))
      k.lanes("f64", first, last, (site) => k.store(p.sums as Memory, sumAt(i, site), 0));
    forEachEntry(k, p, "f64", [first, last], (at, site) => {
      for (const [i, term] of entry(at).entries()) k.addTo(p.sums as Memory, sumAt(i, site), term);
    });
  };
  k.loop(begin, end, block, 2 * SITE_GRAIN);
}

const group = (precision: Precision) => ({
  v0: reads(precision),
  v1: reads(precision),
  v2: reads(precision),
  v3: reads(precision),
});

/** Computes, site by site, the dot products of w with a group of vectors. */
function productsKernel(precision: Precision) {
  return defineKernel(
    {
      name: `vector-products-${precision}`,
      grain: SITE_GRAIN,
      signature: { sums: writes("f64"), w: reads(precision), ...group(precision), ...SHAPE },
    },
    (k, p, ...sites) =>
      pass(k, p, sites, GROUP, (at) => [p.v0, p.v1, p.v2, p.v3].map((v) => k.load(v, at).times(k.load(p.w, at)))),
  );
}

/** Adds the sum of c_i v_i to w, and sums the squares of the result. */
function combineKernel(target: Precision, precision: Precision) {
  const factors = { c0: "f64", c1: "f64", c2: "f64", c3: "f64" } as const;
  const signature = { sums: writes("f64"), w: writes(target), ...group(precision), ...factors, ...SHAPE };
  return defineKernel(
    { name: `vector-combine-${target}-${precision}`, grain: SITE_GRAIN, signature },
    (k, p, ...sites) =>
      pass(k, p, sites, 1, (at) => {
        const vectors = [p.v0, p.v1, p.v2, p.v3];
        const terms = [p.c0, p.c1, p.c2, p.c3].map((c, i) => k.load(vectors[i], at).times(c));
        const result = k.sum([k.load(p.w, at), ...terms]);
        k.store(p.w, at, result);
        return [result.times(result)];
      }),
  );
}

/** Sets out = weights (v - factor b). */
function weighKernel(precision: Precision) {
  const inputs = { v: reads("f64"), weights: reads("f32"), b: reads("f64") };
  const signature = { out: writes(precision), ...inputs, factor: "f64", ...SHAPE } as const;
  return defineKernel({ name: `vector-weigh-${precision}`, grain: SITE_GRAIN, signature }, (k, p, ...sites) =>
    pass(k, p, sites, 0, (at) => {
      k.store(p.out, at, k.load(p.v, at).minus(k.load(p.b, at).times(p.factor)).times(k.load(p.weights, at)));
      return [];
    }),
  );
}

/** Sets out = factor v / weights. Where a weight is zero, so is v, and the result is zero. */
function unweightKernel(precision: Precision) {
  const signature = {
    out: writes(precision),
    v: reads(precision),
    weights: reads("f32"),
    factor: "f64",
    ...SHAPE,
  } as const;
  return defineKernel({ name: `vector-unweight-${precision}`, grain: SITE_GRAIN, signature }, (k, p, ...sites) =>
    pass(k, p, sites, 0, (at) => {
      k.store(p.out, at, k.load(p.v, at).times(p.factor).over(k.load(p.weights, at).plus(TINY)));
      return [];
    }),
  );
}

function copyKernel(to: Precision, from: Precision) {
  const signature = { out: writes(to), v: reads(from), ...SHAPE };
  return defineKernel({ name: `vector-copy-${to}-${from}`, grain: SITE_GRAIN, signature }, (k, p, ...sites) =>
    pass(k, p, sites, 0, (at) => {
      k.store(p.out, at, k.load(p.v, at));
      return [];
    }),
  );
}

function clearKernel(precision: Precision) {
  return defineKernel(
    { name: `vector-clear-${precision}`, grain: SITE_GRAIN, signature: { out: writes(precision), ...SHAPE } },
    (k, p, ...sites) => forEachEntry(k, p, precision, sites, (at) => k.store(p.out, at, 0)),
  );
}

/** Where the entries of a rank's vectors lie: in `arrays` arrays, `stride` apart, with one entry for each site. */
export interface VectorShape {
  readonly stride: number;
  readonly arrays: number;
  readonly length: number;
  /** The range of the local sites, ghosts included. */
  readonly sites: readonly [number, number];
  /** If the arrays from `firstArray` on are zero outside some sites, those. Their memory there is never touched. */
  readonly support?: { readonly firstArray: number; readonly sites: readonly [number, number] };
  /** Adds the entries of one array, at the owned sites, to sum number `which`. */
  addOwned(totals: ExactSums, which: number, array: Float64Array): void;
}

/** Returns the shape of vectors with so many arrays on a subdomain of a grid. */
export function shapeOnGrid({ layout, owned }: Subdomain, arrays: number): VectorShape {
  const addOwned: VectorShape["addOwned"] = (totals, which, array) => totals.addSites(which, array, layout, owned);
  return { stride: layout.stride, arrays, length: layout.length(arrays), sites: layout.span(layout.box), addOwned };
}

/** Returns the shape of a vector that is one array, with the owned entries first. */
export function plainShape(length: number, ownCount: number): VectorShape {
  const addOwned: VectorShape["addOwned"] = (totals, which, array) => totals.addAll(which, array.subarray(0, ownCount));
  return { stride: roundUp(length, MAX_LANES), arrays: 1, length, sites: [0, length], addOwned };
}

/**
 * Returns the shape of a plain vector that is cut into `arrays` equal pieces, which leaves that many times fewer terms
 * to sum exactly. The bits then depend on the partition. Ghosts count too, which is correct if one factor of every
 * product is weighted.
 */
export function foldedShape(length: number, arrays: number): VectorShape {
  const stride = length / arrays;
  return { ...plainShape(stride, stride), arrays, length };
}

/** Vector arithmetic on one rank. Updates include the ghosts; sums count owned sites only. */
export class Vectors {
  private readonly sums: Float64Array;
  private readonly shape: Record<keyof typeof SHAPE, number>;
  private readonly sites: readonly [number, number];

  constructor(
    private readonly layout: VectorShape,
    private readonly context: Context,
  ) {
    this.sums = allocate("f64", GROUP * layout.stride);
    const { stride, arrays, support = { firstArray: arrays, sites: layout.sites } } = layout;
    const [supportBegin, supportEnd] = support.sites;
    this.shape = { stride, arrays, firstConfined: support.firstArray, supportBegin, supportEnd };
    this.sites = layout.sites;
  }

  /** Lists the kernels that are needed for Krylov vectors of this precision. */
  static kernels(precision: Precision): KernelDefinition[] {
    return [
      ExactSums.kernel,
      productsKernel(precision),
      combineKernel("f64", precision),
      combineKernel(precision, precision),
      weighKernel(precision),
      unweightKernel(precision),
      copyKernel("f64", precision),
      clearKernel("f32"),
      clearKernel("f64"),
    ];
  }

  /** Allocates a zero vector. Clearing it maps its pages, each from the thread that will use it. */
  create<P extends Precision>(precision: P) {
    const { length, stride, support } = this.layout;
    const vector = allocate(precision, length);
    if (support)
      mapSparingly(vector.subarray(support.firstArray * stride), stride - (support.sites[1] - support.sites[0]));
    return this.clear(vector);
  }

  clear<V extends Reals>(out: V): V {
    this.context.kernels.get(clearKernel(precisionOf(out)))({ out, ...this.shape }, ...this.sites);
    return out;
  }

  /** Returns the dot products of w with each of the others, from one allreduce. */
  products(w: Reals, others: readonly Reals[]): Promise<number[]> {
    const totals = new ExactSums(others.length, this.context);
    for (let first = 0; first < others.length; first += GROUP) {
      const args = { sums: this.sums, w, ...members(others, first), ...this.shape };
      this.context.kernels.get(productsKernel(precisionOf(w)))(args, ...this.sites);
      for (let i = first; i < Math.min(first + GROUP, others.length); i++) this.collect(totals, i, i - first);
    }
    return this.allreduce(totals);
  }

  /** Adds the sum of factors[i] others[i] to w. */
  add(w: Reals, others: readonly Reals[], factors: readonly number[]): void {
    for (let first = 0; first < others.length; first += GROUP) {
      const [c0, c1 = 0, c2 = 0, c3 = 0] = factors.slice(first);
      const args = { sums: this.sums, w, ...members(others, first), c0, c1, c2, c3, ...this.shape };
      this.context.kernels.get(combineKernel(precisionOf(w), precisionOf(others[0])))(args, ...this.sites);
    }
  }

  /** Does the same as `add`, and returns the norm of the result from the same pass. */
  async addAndMeasure(w: Reals, others: readonly Reals[], factors: readonly number[]): Promise<number> {
    this.add(w, others, factors);
    const totals = new ExactSums(1, this.context);
    this.collect(totals, 0, 0);
    return Math.sqrt((await this.allreduce(totals))[0]);
  }

  async norm(v: Reals): Promise<number> {
    return Math.sqrt((await this.products(v, [v]))[0]);
  }

  /** Sets out = weights (v - factor b). */
  weigh(out: Reals, v: Float64Array, weights: Reals, b: Float64Array, factor: number): void {
    this.context.kernels.get(weighKernel(precisionOf(out)))(
      { out, v, weights, b, factor, ...this.shape },
      ...this.sites,
    );
  }

  /** Sets out = factor v / weights. */
  unweight(out: Reals, v: Reals, weights: Reals, factor: number): void {
    this.context.kernels.get(unweightKernel(precisionOf(out)))(
      { out, v, weights, factor, ...this.shape },
      ...this.sites,
    );
  }

  copy(out: Reals, v: Reals): void {
    this.context.kernels.get(copyKernel(precisionOf(out), precisionOf(v)))({ out, v, ...this.shape }, ...this.sites);
  }

  /** Adds the site sums that the last pass left in one array of `sums` to total number `which`. */
  private collect(totals: ExactSums, which: number, array: number): void {
    const { stride } = this.shape;
    const terms = this.sums.subarray(array * stride, (array + 1) * stride);
    this.context.clock.time("sums", () => this.layout.addOwned(totals, which, terms));
  }

  private allreduce(totals: ExactSums): Promise<number[]> {
    return this.context.clock.timeAsync("reduction", () => totals.total());
  }
}

/** Returns the kernel arguments for the group of vectors that starts at `first`. */
function members(vectors: readonly Reals[], first: number) {
  const [v0, v1 = v0, v2 = v0, v3 = v0] = vectors.slice(first);
  return { v0, v1, v2, v3 };
}
