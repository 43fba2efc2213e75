/** The chunking by which lists of byte arrays of any size cross streams whose messages are bounded. */
import { bytesOf, doublesOf } from "../src/comm/communicator.js";
import { range, sum } from "../src/runtime/util.js";

/** The most bytes that one message carries. gRPC copies a message several times, so this is far below its limit. */
export const CHUNK_BYTES = 2 ** 23;

/** Cuts an array into views that each fit a message. */
export function chunksOf(bytes: Uint8Array, chunkBytes = CHUNK_BYTES): Uint8Array[] {
  return range(Math.ceil(bytes.length / chunkBytes)).map((i) => bytes.subarray(i * chunkBytes, (i + 1) * chunkBytes));
}

/** The messages that carry a list: an empty header and the list if it is short, or else its sizes and then its chunks. */
export function messagesOf(list: readonly Uint8Array[], chunkBytes = CHUNK_BYTES): Uint8Array[][] {
  const sizes = list.map(({ length }) => length);
  if (sum(sizes) <= chunkBytes) return [[new Uint8Array(0), ...list]];
  const chunks = list.flatMap((bytes) => chunksOf(bytes, chunkBytes));
  return [bytesOf(Float64Array.from(sizes)), ...chunks].map((bytes) => [bytes]);
}

/** The receiving end of a stream of the messages of `messagesOf`. */
export class Reassembly {
  /** The list that is being received. Its arrays before `index` are complete, and that one has `filled` bytes. */
  private list?: Uint8Array[];
  private index = 0;
  private filled = 0;

  /** Takes the next message, and returns the list once that is whole. */
  add([first, ...rest]: readonly Uint8Array[]): Uint8Array[] | undefined {
    if (!this.list && first.length === 0) return rest;
    if (this.list) {
      this.list[this.index].set(first, this.filled);
      this.filled += first.length;
    } else {
      this.list = Array.from(doublesOf(first), (size) => new Uint8Array(size));
      this.index = 0;
    }
    const { list } = this;
    while (this.filled === list[this.index]?.length) {
      this.filled = 0;
      this.index++;
    }
    if (this.index < list.length) return undefined;
    this.list = undefined;
    return list;
  }
}
