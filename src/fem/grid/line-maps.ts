/** The algebra of one-dimensional maps, and their tensor products inside a kernel. */
import type { Builder, Value } from "../../kernel/language.js";
import { memo } from "../../runtime/util.js";
import type { LineMap } from "./line.js";

/** Returns the map that applies `inner` and then `outer`. */
export function composed(outer: LineMap, inner: LineMap): LineMap {
  return outer.map((row) =>
    row.flatMap((tap) =>
      inner[tap.mode].map(({ site, mode, weight }) => ({ site: site + tap.site, mode, weight: weight * tap.weight })),
    ),
  );
}

/** Transposes a map that reads no more modes than it has rows, and divides each row of the result by a number. */
export function transposed(map: LineMap, divisors: readonly number[] = map.map(() => 1)): LineMap {
  return map.map((_, i) =>
    map.flatMap((row, mode) =>
      row
        .filter((tap) => tap.mode === i)
        .map(({ site, weight }) => ({ site: -site, mode, weight: weight / divisors[i] })),
    ),
  );
}

/** Gives an entry of some data on sites, by its index along each axis and its shift from the sites in view. */
export type TensorEntry = (indices: readonly number[], shift: readonly number[]) => Value;

/** Records the tensor product of a map along each axis, by sum factorisation. */
export function mapped(k: Builder, maps: readonly LineMap[], source: TensorEntry): TensorEntry {
  const once = (entry: TensorEntry): TensorEntry => {
    const known = new Map<string, Value>();
    return (indices, shift) => memo(known, `${indices};${shift}`, () => entry(indices, shift));
  };
  const alongAxis = (inner: TensorEntry, map: LineMap, axis: number) =>
    once((indices, shift) =>
      k.sum(
        map[indices[axis]]
          .filter(({ weight }) => weight !== 0)
          .map(({ site, mode, weight }) =>
            inner(indices.with(axis, mode), shift.with(axis, shift[axis] + site)).times(weight),
          ),
      ),
    );
  return maps.reduce(alongAxis, once(source));
}
