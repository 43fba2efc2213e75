/** The numbering of elements that a file may list more than once. */
import type { Listings } from "./elements.js";

/** A numbering of the distinct elements among the listings of one shape. */
export interface ListingNumbering {
  readonly count: number;
  /** Elements are numbered in the order of their first listings. */
  readonly elementOfListing: Int32Array;
}

export function numberEachListing({ tags }: Listings): ListingNumbering {
  return { count: tags.length, elementOfListing: new Int32Array(tags.length).map((_, listing) => listing) };
}

/**
 * MSH 2.2 lists an element once for each of its groups, under a new tag, and reversed where the group holds its
 * entity with a minus sign. So only the set of its corners tells that it is the same.
 */
export function numberDistinctListings({ tags, corners, cornerCount }: Listings): ListingNumbering {
  const sorted = corners.values.slice();
  const bits = Math.ceil(Math.log2(2 * tags.length));
  // This is a hash table with linear probing, at most half full.
  const listingInSlot = new Int32Array(2 ** bits).fill(-1);
  const elementOfListing = new Int32Array(tags.length);
  const haveSameCorners = (a: number, b: number) => {
    for (let n = 0; n < cornerCount; n++) if (sorted[a * cornerCount + n] !== sorted[b * cornerCount + n]) return false;
    return true;
  };
  let count = 0;
  for (let listing = 0; listing < tags.length; listing++) {
    const first = listing * cornerCount;
    /** Sorts a short range in place, by insertion. The built-in `sort` would need a view for each element. */
    sortFew(sorted, first, first + cornerCount);
    let hash = 0;
    for (let n = 0; n < cornerCount; n++) hash = Math.imul((hash ^ (hash >>> 15)) + sorted[first + n], 0x9e3779b1);
    let slot = hash >>> (32 - bits);
    while (listingInSlot[slot] >= 0 && !haveSameCorners(listingInSlot[slot], listing))
      slot = (slot + 1) % listingInSlot.length;
    if (listingInSlot[slot] < 0) {
      listingInSlot[slot] = listing;
      elementOfListing[listing] = count++;
    } else elementOfListing[listing] = elementOfListing[listingInSlot[slot]];
  }
  return { count, elementOfListing };
}

/** In place, where `sort` would need a view for each element. */
function sortFew(values: Int32Array, first: number, end: number): void {
  for (let next = first + 1; next < end; next++) {
    const value = values[next];
    let at = next;
    for (; at > first && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
}
