import { wordsOf } from "../kernel/memory.js";
import type { Box } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import { range } from "../util.js";
import type { Communicator } from "./communicator.js";

// Limb j holds multiples of 2^(18 j + LOWEST_BIT). A double's 53 bits reach over four limbs, and a limb has room for
// 2^34 pieces before it would round. Bits below LOWEST_BIT are dropped; values from 2^HIGHEST_BIT count as infinite.
const LIMB_BITS = 18;
const LOWEST_BIT = -810;
const HIGHEST_BIT = 810;
const LIMBS = (HIGHEST_BIT - LOWEST_BIT) / LIMB_BITS + 2;

/** Adding and then subtracting ROUNDERS[j] rounds a value to the multiples that limb j holds. */
const ROUNDERS = Float64Array.from(range(LIMBS), (j) => 1.5 * 2 ** (52 + LIMB_BITS * j + LOWEST_BIT));
/** By a double's biased exponent: the limb that holds its leading bit. */
const TOP_LIMB = Int32Array.from(range(2048), (biased) =>
  Math.max(3, Math.floor((biased - 1023 - LOWEST_BIT) / LIMB_BITS)),
);

/** Terms that are in no array wait here for their exponents to be read. */
const TERMS = new Float64Array(1024);
const TERM_WORDS = wordsOf(TERMS);

/**
 * Sums over all ranks that round only at the very end, and so give the same bits whatever the order of the terms or
 * the rank that holds them.
 */
export class ExactSums {
  private readonly limbs: Float64Array;

  constructor(private readonly count: number) {
    this.limbs = new Float64Array(count * LIMBS);
  }

  add(which: number, value: number): void {
    TERMS[0] = value;
    this.addRun(which * LIMBS, TERMS, TERM_WORDS, 0, 1);
  }

  /** Adds the entries of `array` at the sites of a box. */
  addSites(which: number, array: Float64Array, layout: Layout, box: Box): void {
    const [words, length] = [wordsOf(array), box.hi[0] - box.lo[0]];
    layout.forEachRow(box, (start) => this.addRun(which * LIMBS, array, words, start, start + length));
  }

  /** Adds a[i] b[i] for each entry of `a`. */
  addProducts(which: number, a: Float64Array, b: Float64Array): void {
    for (let first = 0; first < a.length; first += TERMS.length) {
      const count = Math.min(TERMS.length, a.length - first);
      for (let i = 0; i < count; i++) TERMS[i] = a[first + i] * b[first + i];
      this.addRun(which * LIMBS, TERMS, TERM_WORDS, 0, count);
    }
  }

  async total(comm: Communicator): Promise<number[]> {
    const limbs = await comm.sum(this.limbs);
    return range(this.count).map((which) =>
      limbs.subarray(which * LIMBS, (which + 1) * LIMBS).reduceRight((a, b) => a + b),
    );
  }

  private addRun(base: number, values: Float64Array, words: Int32Array, begin: number, end: number): void {
    const { limbs } = this;
    for (let i = begin; i < end; i++) {
      const top = TOP_LIMB[(words[2 * i + 1] >> 20) & 0x7ff];
      let rest = values[i];
      if (top >= LIMBS - 2) {
        limbs[base + LIMBS - 1] += rest * Number.POSITIVE_INFINITY;
        continue;
      }
      for (let j = top; j > top - 4; j--) {
        const piece = rest + ROUNDERS[j] - ROUNDERS[j];
        limbs[base + j] += piece;
        rest -= piece;
      }
    }
  }
}
