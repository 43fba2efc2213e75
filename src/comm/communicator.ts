/** How a rank talks to the others. Every rank makes the same calls in the same order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** The entry-wise sum over all ranks, in no fixed order: of whole numbers, or of the limbs of `ExactSums`. */
  sum(values: Float64Array): Promise<Float64Array>;
  /** Aligned room for the next message to a rank. Fresh memory would cost more than the copy into it. */
  draft(to: number, bytes: number): Uint8Array;
  /** Sends each message, which must not be touched afterwards, and receives one from each of `sources`. */
  exchange(messages: readonly Message[], sources: readonly number[]): Promise<Uint8Array[]>;
  /** Hands this rank's part of a problem to a service of the coordinator, and returns its part of the answer. */
  callCoordinator(service: string, part: Uint8Array): Promise<Uint8Array>;
}

export interface Message {
  readonly to: number;
  readonly data: Uint8Array;
}

/** Work that the coordinator does on one part from each rank; it answers each rank. */
export type Service = (parts: readonly Uint8Array[]) => Promise<Uint8Array[]>;
export type Services = Readonly<Record<string, Service>>;

/** The communicator of a process that works alone. */
export function soloCommunicator(): Communicator {
  return {
    rank: 0,
    size: 1,
    sum: async (values) => values,
    draft: (_, bytes) => new Uint8Array(bytes),
    exchange: async () => [],
    callCoordinator: (service) => Promise.reject(new Error(`there is no coordinator to ask for ${service}`)),
  };
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A copy, because received bytes need not be aligned. */
export function doublesOf(bytes: Uint8Array): Float64Array {
  return new Float64Array(new Uint8Array(bytes).buffer);
}

/** The entry-wise sum of some messages of doubles. */
export function addUp(parts: readonly Uint8Array[]): Uint8Array {
  const [total, ...others] = parts.map(doublesOf);
  for (const other of others) for (let i = 0; i < total.length; i++) total[i] += other[i];
  return bytesOf(total);
}
