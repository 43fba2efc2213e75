/**
 * The numbering and halo exchange of vectors that are distributed in any pattern, as the rows of a sparse matrix are.
 */
import { memo } from "../runtime/util.js";
import { bytesOf, type Communicator, doublesOf } from "./communicator.js";
import { deliver } from "./delivery.js";

/**
 * A numbering lists the entries that a rank stores: its own, in rising order, and then ghosts. Every entry has a global
 * number that does not depend on the partition. Its *address* is that number times the count of ranks, plus its owner.
 */
export class Numbering {
  readonly ghosts: number[] = [];
  private readonly ghostIndices = new Map<number, number>();

  constructor(
    readonly own: Float64Array,
    readonly comm: Pick<Communicator, "rank" | "size">,
  ) {}

  get length(): number {
    return this.own.length + this.ghosts.length;
  }

  addressAt(index: number): number {
    return index < this.own.length ? this.own[index] : this.ghosts[index - this.own.length];
  }

  numberAt(index: number): number {
    return Math.floor(this.addressAt(index) / this.comm.size);
  }

  ownerAt(index: number): number {
    return this.addressAt(index) % this.comm.size;
  }

  /** Returns the local index of an address. Another rank's entry becomes a ghost when it is first asked for. */
  indexOf(address: number): number {
    const { own, ghosts, comm } = this;
    if (address % comm.size !== comm.rank)
      return memo(this.ghostIndices, address, () => own.length + ghosts.push(address) - 1);
    let low = 0;
    for (let high = own.length - 1; low < high; ) {
      const middle = (low + high) >>> 1;
      if (own[middle] < address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** The entries that travel between this rank and one other. */
interface Route {
  readonly rank: number;
  readonly indices: Int32Array;
}

/**
 * The halo exchange that brings the ghosts of a numbering from their owners. The numbering must not grow afterwards.
 */
export class Ghosts {
  private constructor(
    private readonly comm: Communicator,
    private readonly outgoing: readonly Route[],
    private readonly incoming: readonly Route[],
  ) {}

  static async of(numbering: Numbering, comm: Communicator): Promise<Ghosts> {
    const wanted = new Map<number, number[]>();
    for (const address of numbering.ghosts) memo(wanted, address % comm.size, () => []).push(address);
    const routes = (lists: ReadonlyMap<number, Iterable<number>>) =>
      [...lists].map(([rank, list]) => ({
        rank,
        indices: Int32Array.from([...list].map((a) => numbering.indexOf(a))),
      }));
    return new Ghosts(comm, routes(await deliver(comm, wanted)), routes(wanted));
  }

  async update(vector: Float64Array): Promise<void> {
    const received = await this.swap((indices) => {
      const values = new Float64Array(indices.length);
      for (let i = 0; i < indices.length; i++) values[i] = vector[indices[i]];
      return values;
    });
    for (const { indices, values } of received) for (let i = 0; i < indices.length; i++) vector[indices[i]] = values[i];
  }

  /**
   * Sends each neighbour the data that `describe` gives for the own entries that are its ghosts, and returns the data
   * for this rank's ghosts.
   */
  async swap(
    describe: (indices: Int32Array) => Float64Array,
  ): Promise<{ indices: Int32Array; values: Float64Array }[]> {
    const received = await this.comm.exchange(
      this.outgoing.map(({ rank, indices }) => ({ to: rank, data: bytesOf(describe(indices)) })),
      this.incoming.map(({ rank }) => rank),
    );
    return this.incoming.map(({ indices }, i) => ({ indices, values: doublesOf(received[i]) }));
  }
}
