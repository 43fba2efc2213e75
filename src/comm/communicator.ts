/** How a rank talks to the others. Every rank makes the same calls in the same order. */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** The entry-wise sum over all ranks. See `ExactSums` for sums that do not depend on the partition. */
  sum(values: Float64Array): Promise<Float64Array>;
  /** Sends each message, which must not be touched afterwards, and receives one from each of `sources`. */
  exchange(messages: readonly Message[], sources: readonly number[]): Promise<Uint8Array[]>;
  /** Hands this rank's part of a problem to a service of the coordinator, and returns its part of the answer. */
  consult(service: string, part: Uint8Array): Promise<Uint8Array>;
}

export interface Message {
  readonly to: number;
  readonly data: Uint8Array;
}

/** Work that the coordinator does on one part from each rank; it answers each rank. */
export type Service = (parts: readonly Uint8Array[]) => Promise<Uint8Array[]>;
export type Services = Readonly<Record<string, Service>>;

/** The communicator of a process that works alone, and is its own coordinator. */
export function soloCommunicator(services: Services = {}): Communicator {
  return {
    rank: 0,
    size: 1,
    sum: async (values) => values,
    exchange: async () => [],
    consult: async (service, part) => (await services[service]([part]))[0],
  };
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A copy, because received bytes need not be aligned. */
export function doublesOf(bytes: Uint8Array): Float64Array {
  return new Float64Array(new Uint8Array(bytes).buffer);
}
