/** The growing arrays in which a factorisation keeps its current front and its stack. */
import { allocate } from "../../kernel/memory.js";
import { LONGEST_ARRAY, type MemoryBudget } from "./memory-budget.js";

/**
 * The factor on a forecast that leaves room for delayed pivots, which the symbolic analysis cannot foresee. Pages cost
 * nothing until they are touched.
 */
const SPARE = 1.5;

const withSpare = (length: number) => allocate("f64", Math.min(Math.ceil(SPARE * length), LONGEST_ARRAY));

/** An array of doubles whose length is forecast, and which grows if it must. */
export class WorkSpace {
  values: Float64Array;
  private touched = 0;

  constructor(
    forecast: number,
    private readonly budget: MemoryBudget,
  ) {
    this.values = withSpare(forecast);
  }

  /** Returns an array of at least this length, with the first `kept` numbers of the present one. */
  grow(length: number, kept: number): Float64Array {
    if (length <= this.touched) return this.values;
    const fits = length <= this.values.length;
    this.budget.take(length, fits ? this.touched : 0);
    this.touched = length;
    if (!fits) {
      const earlier = this.values.subarray(0, kept);
      this.values = withSpare(length);
      this.values.set(earlier);
    }
    return this.values;
  }
}
