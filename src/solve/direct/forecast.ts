/** Predicts a factorisation's memory from its assembly tree. */
import { sum } from "../../runtime/util.js";
import { frontLength } from "./front.js";
import type { Supernode } from "./symbolic.js";

/** The counts of doubles that a factorisation takes if no pivot is delayed. */
export interface Forecast {
  /** The length of L and U together. */
  readonly factors: number;
  /** The length of the largest front. */
  readonly front: number;
  /** The greatest height of the stack of Schur complements. */
  readonly stack: number;
}

export function forecastOf(tree: readonly Supernode[]): Forecast {
  const forecast = { factors: 0, front: 0, stack: 0 };
  const waiting: number[] = [];
  let height = 0;
  for (const { unknowns, boundary, childCount } of tree) {
    const size = unknowns.length + boundary.length;
    forecast.factors += size ** 2 - boundary.length ** 2;
    forecast.front = Math.max(forecast.front, frontLength(size));
    height += boundary.length ** 2 - sum(waiting.splice(waiting.length - childCount));
    waiting.push(boundary.length ** 2);
    forecast.stack = Math.max(forecast.stack, height);
  }
  return forecast;
}
