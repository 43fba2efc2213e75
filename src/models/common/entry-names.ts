/** Names the columns that a vector or a tensor takes in a table. */
import { AXIS_NAMES } from "../../mesh/grid.js";
import { range } from "../../runtime/util.js";
import { TENSOR_ENTRY_NAMES } from "./stress.js";

const wholeTensor = (dimension: number) =>
  range(dimension).flatMap((a) => range(dimension).map((b) => AXIS_NAMES[a] + AXIS_NAMES[b]));

const SUFFIXES: Record<number, readonly string[]> = {
  3: AXIS_NAMES,
  4: wholeTensor(2),
  6: TENSOR_ENTRY_NAMES,
  9: wholeTensor(3),
};

/** The names of the `count` entries of a quantity, as in `flux.z`. */
export function entryNames(quantity: string, count: number): string[] {
  return count === 1 ? [quantity] : (SUFFIXES[count] ?? range(count)).map((suffix) => `${quantity}.${suffix}`);
}
