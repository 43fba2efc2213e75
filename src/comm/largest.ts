/** Finds the largest of some items over all ranks, and tells every rank of it. */
import type { Communicator } from "./communicator.js";

/** Sizes within this fraction of the largest count as equal, so that rounding cannot choose among symmetric items. */
const TIE = 1e-3;

/** The items that one rank owns. */
export interface SizedItems {
  forEach(visit: (item: number, size: number) => void): void;
  /** A number that no other item has, and that does not depend on the partition. The lowest wins a tie. */
  numberOf(item: number): number;
  describe(item: number): string;
}

/** Returns the description of the largest item, and on its owner the item too. Returns undefined if no size is positive. */
export async function largestOf(
  items: SizedItems,
  comm: Communicator,
): Promise<{ description: string; item?: number } | undefined> {
  let ownLargest = 0;
  items.forEach((_, size) => {
    if (size > ownLargest) ownLargest = size;
  });
  const largest = Math.max(...(await fromEveryRank(ownLargest, comm)));
  if (largest === 0) return undefined;

  let candidate: number | undefined;
  let lowest = Number.MAX_VALUE;
  items.forEach((item, size) => {
    if (!(size >= (1 - TIE) * largest) || items.numberOf(item) >= lowest) return;
    candidate = item;
    lowest = items.numberOf(item);
  });
  const item = lowest === Math.min(...(await fromEveryRank(lowest, comm))) ? candidate : undefined;

  // All other ranks add zeros, which turns the allreduce into a broadcast.
  const text = new TextEncoder().encode(item === undefined ? "" : items.describe(item));
  const [length] = await comm.sum(Float64Array.of(text.length));
  const codes = new Float64Array(length);
  codes.set(text);
  return { description: new TextDecoder().decode(Uint8Array.from(await comm.sum(codes))), item };
}

function fromEveryRank(value: number, comm: Communicator): Promise<Float64Array> {
  const values = new Float64Array(comm.size);
  values[comm.rank] = value;
  return comm.sum(values);
}
