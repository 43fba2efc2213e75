/**
 * The interface through which ranks communicate, which takes the place of MPI, and the helpers for its raw messages.
 */

/** A communicator connects a rank to the others. Every rank makes the same calls in the same order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /**
   * The allreduce: it sums each entry over all ranks. The order of the terms is not fixed, so they should be whole
   * numbers or the limbs of `ExactSums`.
   */
  sum(values: Float64Array): Promise<Float64Array>;
  /**
   * Returns a reusable, aligned send buffer for the next message to a rank. Fresh memory would cost more than the copy
   * into it.
   */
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

/** A service is work that the coordinator does on one part from each rank. It returns an answer for each rank. */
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

/** Returns a view of an array's bytes. */
export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** Returns the doubles in a message, as a copy because received bytes need not be aligned. */
export function doublesOf(bytes: Uint8Array): Float64Array {
  return new Float64Array(new Uint8Array(bytes).buffer);
}

/** The entry-wise sum of some messages of doubles. */
export function addUp(parts: readonly Uint8Array[]): Uint8Array {
  const [total, ...others] = parts.map(doublesOf);
  for (const other of others) for (let i = 0; i < total.length; i++) total[i] += other[i];
  return bytesOf(total);
}
