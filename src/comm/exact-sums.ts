/** Reproducible global sums, by a fixed-point accumulator that is split into limbs. */
import { defineKernel, type KernelDefinition, reads, SERIAL, writes } from "../kernel/kernel.js";
import { wordsOf } from "../kernel/memory.js";
import type { KernelRuntime } from "../kernel/runtime.js";
import { type Box, extents, pointCount } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import { range } from "../runtime/util.js";
import type { Communicator } from "./communicator.js";

// Limb j holds multiples of 2^(18 j + LOWEST_BIT). A double's 53 bits reach over four limbs, and a limb has room for
// 2^34 pieces before it would round. Bits below LOWEST_BIT are dropped; values from 2^HIGHEST_BIT count as infinite.
const LIMB_BITS = 18;
const LOWEST_BIT = -810;
const HIGHEST_BIT = 810;
const LIMBS = (HIGHEST_BIT - LOWEST_BIT) / LIMB_BITS + 2;
const LIMBS_PER_VALUE = 4;

/** Adding and then subtracting ROUNDERS[j] rounds a value to the multiples that limb j holds. The last makes it NaN. */
const ROUNDERS = Float64Array.from(range(LIMBS), (j) =>
  j < LIMBS - 1 ? 1.5 * 2 ** (52 + LIMB_BITS * j + LOWEST_BIT) : Infinity,
);
/** This table maps a double's biased exponent to the limb that holds its leading bit. */
const TOP_LIMB = Int32Array.from(range(2048), (biased) => {
  const limb = Math.floor((biased - 1023 - LOWEST_BIT) / LIMB_BITS);
  return limb >= LIMBS - 2 ? LIMBS - 1 : Math.max(LIMBS_PER_VALUE - 1, limb);
});

/** Adds a box of values, which `words` shows as integers, to the limbs from `base` on. A work item is a layer. */
const splitKernel = defineKernel(
  {
    name: "exact-sum",
    grain: SERIAL,
    signature: {
      limbs: writes("f64"),
      base: "i32",
      rounders: reads("f64"),
      topLimb: reads("i32"),
      values: reads("f64"),
      words: reads("i32"),
      first: "i32",
      nx: "i32",
      ny: "i32",
      stepY: "i32",
      stepZ: "i32",
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (z) =>
      k.loop(0, p.ny, (y) => {
        const start = k.sum([p.first, z.times(p.stepZ), y.times(p.stepY)]);
        k.loop(start, start.plus(p.nx), (i) => {
          const word = k.read(p.words, i.times(2).plus(1));
          // The sign bit is taken off in two halves, since JavaScript's integers stop short of it.
          const half = word.below(0).times(2 ** 30);
          const top = k.read(
            p.topLimb,
            word
              .plus(half)
              .plus(half)
              .over(2 ** 20),
          );
          let rest = k.read(p.values, i);
          for (const limb of range(LIMBS_PER_VALUE).map((j) => top.minus(j))) {
            const piece = rest.plus(k.read(p.rounders, limb)).minus(k.read(p.rounders, limb));
            k.addTo(p.limbs, p.base.plus(limb), piece);
            rest = rest.minus(piece);
          }
        });
      }),
    ),
);

/**
 * A set of `count` sums over all ranks. They round only at the very end, and so give the same bits whatever the order
 * of the terms or the rank that holds them.
 */
export class ExactSums {
  static readonly kernel: KernelDefinition = splitKernel;
  private readonly limbs: Float64Array;
  private readonly split;
  private readonly single = new Float64Array(1);

  constructor(
    private readonly count: number,
    private readonly context: { readonly kernels: KernelRuntime; readonly comm: Communicator },
  ) {
    this.limbs = new Float64Array(count * LIMBS);
    this.split = context.kernels.bind(splitKernel, { limbs: this.limbs, rounders: ROUNDERS, topLimb: TOP_LIMB });
  }

  /** Adds a term to the sum with the index `which`. */
  add(which: number, value: number): void {
    this.addAll(which, this.single.fill(value));
  }

  addAll(which: number, values: Float64Array): void {
    const row = { first: 0, nx: values.length, ny: 1, stepY: 0, stepZ: 0 };
    this.split({ base: which * LIMBS, values, words: wordsOf(values), ...row }, 0, Math.min(1, values.length));
  }

  /** Adds the entries of `values` at the sites of a box. */
  addSites(which: number, values: Float64Array, layout: Layout, box: Box): void {
    if (pointCount(box) === 0) return;
    const [nx, ny, nz = 1] = extents(box);
    const shape = { first: layout.index(box.lo), nx, ny, ...layout.strides };
    this.split({ base: which * LIMBS, values, words: wordsOf(values), ...shape }, 0, nz);
  }

  copy(): ExactSums {
    const copy = new ExactSums(this.count, this.context);
    copy.limbs.set(this.limbs);
    return copy;
  }

  /** Returns the sums over all ranks, by one allreduce. */
  async total(): Promise<number[]> {
    const limbs = await this.context.comm.sum(this.limbs);
    return range(this.count).map((which) =>
      limbs.subarray(which * LIMBS, (which + 1) * LIMBS).reduceRight((a, b) => a + b),
    );
  }
}
