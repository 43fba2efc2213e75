/** Hashes by which patches with equal data find each other. They depend on the data alone, never on the partition. */

import type { Communicator } from "../comm/communicator.js";
import { allocate } from "../kernel/memory.js";
import type { Subdomain } from "../mesh/subdomain.js";
import { patchCells, patchVertices } from "./patches.js";

/** Two independent 32-bit hashes of a stream of numbers. */
class Hasher {
  private readonly number = new Float64Array(1);
  private readonly words = new Int32Array(this.number.buffer);
  private low = 0;
  private high = 0;

  add(value: number): void {
    this.number[0] = value;
    const low = Math.imul(this.low ^ this.words[0] ^ (this.high >>> 13), 0x9e3779b1) + this.words[1];
    const high = Math.imul(this.high ^ this.words[1] ^ (this.words[1] >>> 16), 0x85ebca6b) + this.words[0];
    this.low = Math.imul(low ^ (low >>> 15), 0x2c1b3c6d) + 1;
    this.high = Math.imul(high ^ (high >>> 16), 0x297a2d39) + 1;
  }

  /** A 53-bit integer; the hasher then starts afresh. */
  finish(): number {
    this.add(0);
    const result = (this.high >>> 11) * 2 ** 32 + (this.low >>> 0);
    this.low = this.high = 0;
    return result;
  }
}

const hasher = new Hasher();

export function fingerprint(values: ArrayLike<number>): number {
  for (let i = 0; i < values.length; i++) hasher.add(values[i]);
  return hasher.finish();
}

/**
 * By site index of the vertex: a fingerprint of the data of each patch's cells. `onCells` are arrays with a value per
 * cell; `onFaces[axis]` have one per lower face, and count on both faces of a cell.
 */
export function patchFingerprints(
  subdomain: Subdomain,
  onCells: readonly Float64Array[],
  onFaces: readonly Float64Array[][],
): Float64Array {
  const { layout } = subdomain;
  const [cells, patches] = [allocate("f64", layout.stride), allocate("f64", layout.stride)];
  const sources = [
    ...onCells,
    ...onFaces.flatMap((arrays, axis) => arrays.flatMap((array) => [array, array.subarray(layout.steps[axis])])),
  ];
  layout.forEach(subdomain.heldCells, (index) => {
    for (const source of sources) hasher.add(source[index]);
    cells[index] = hasher.finish();
  });
  const offsets = patchCells(subdomain.grid.dimension).map((shift) => layout.offset(shift));
  layout.forEach(patchVertices(subdomain), (index) => {
    for (const offset of offsets) hasher.add(cells[index + offset]);
    patches[index] = hasher.finish();
  });
  return patches;
}

/** Counts different fingerprints over all ranks, in a table of fixed size; collisions make the count a little low. */
export class Census {
  private readonly slots: Float64Array;
  private occupied = 0;

  constructor(private readonly limit: number) {
    this.slots = new Float64Array(4 * Math.ceil(limit) + 1);
  }

  /** Returns false once this rank alone is over the limit, when there is no need to go on. */
  add(print: number): boolean {
    if (this.slots[print % this.slots.length]++ === 0) this.occupied++;
    return this.occupied <= this.limit;
  }

  async isWithinLimit(comm: Communicator): Promise<boolean> {
    return (await comm.sum(this.slots)).reduce((count, slot) => count + Number(slot > 0), 0) <= this.limit;
  }
}
