/** How a patch kernel moves data between global vectors and the lanes of one batch. */
import type { Builder, Memory, Precision, Term, Value } from "../../kernel/language.js";
import { range } from "../../runtime/util.js";
import type { LaneEntries } from "../direct/batched.js";
import { BATCH, HEADER } from "./patches.js";

/** The count of lanes whose sites a gather or scatter keeps in registers. */
const UNROLLED_LANES = 8;

/** The patches of a colour lie at every other site, so the next batch of a row starts so many sites on. */
const NEXT_BATCH = 2 * BATCH;

/** One batch of patches, as a kernel sees it. Local data lies as local[entry * BATCH + lane]. */
export class BatchView {
  readonly patchClass: Value;
  readonly count: Value;
  private readonly first: Value;

  constructor(
    private readonly k: Builder,
    private readonly table: Memory,
    batch: Value,
  ) {
    this.first = batch.times(HEADER + BATCH);
    this.patchClass = k.read(table, this.first);
    this.count = k.read(table, this.first.plus(1));
  }

  /** Returns the site index of a patch's vertex. */
  site(lane: Term): Value {
    return this.k.read(this.table, this.first.plus(HEADER).plus(lane));
  }

  /** Sets local[i] = vector[vertex + offsets[i]] for i < length, and prefetches the same entries of `wanted`. */
  gather(local: Memory, vector: Memory, offsets: Memory, length: Term, wanted?: Memory): void {
    const { k } = this;
    const prefetch = (position: Value) => {
      k.prefetch(vector, position.plus(NEXT_BATCH));
      if (wanted) k.prefetch(wanted, position);
    };
    this.eachEntry(offsets, length, (at, position) => k.store(local, at, k.read(vector, position)), prefetch);
  }

  /** Does the same as `gather`, for data that is known to be the same in every patch of the batch. */
  broadcast(local: Memory, vector: Memory, offsets: Memory, length: Term): void {
    const { k } = this;
    k.loop(0, length, (i) => {
      const value = k.read(vector, this.site(0).plus(k.read(offsets, i)));
      k.lanes(local.element as Precision, 0, BATCH, (lane) => k.store(local, i.times(BATCH).plus(lane), value));
    });
  }

  /** Adds local[i] to vector[vertex + offsets[i]] for i < length. */
  scatterAdd(vector: Memory, local: Memory, offsets: Memory, length: Term): void {
    this.eachEntry(offsets, length, (at, position) => this.k.addTo(vector, position, this.k.read(local, at)));
  }

  /** Takes several lanes at a time, with their sites in registers, while there are enough of them. */
  private eachEntry(
    offsets: Memory,
    length: Term,
    move: (local: Value, position: Value) => void,
    prefetch?: (position: Value) => void,
  ): void {
    const { k } = this;
    const inGroupsOf = (size: number, from: Value, to: Value) => {
      const group = (first: Value) => {
        const sites = range(size).map((lane) => this.site(first.plus(lane)));
        k.loop(0, length, (i) => {
          const offset = k.read(offsets, i);
          if (size > 1) prefetch?.(sites[size - 1].plus(offset));
          for (const [lane, site] of sites.entries()) move(i.times(BATCH).plus(first).plus(lane), site.plus(offset));
        });
      };
      k.loop(from, to, group, size);
    };
    k.routine(() => {
      const grouped = this.count.minus(this.count.modulo(UNROLLED_LANES));
      inGroupsOf(UNROLLED_LANES, k.value(0), grouped);
      inGroupsOf(1, grouped, this.count);
    });
  }
}

/** A view of a batch's local data from `firstRow` on, by row and lane. */
export class LaneRows {
  constructor(
    readonly k: Builder,
    private readonly memory: Memory,
    private readonly firstRow = 0,
  ) {}

  get(row: Term, lane: Value): Value {
    return this.k.load(this.memory, this.at(row, lane));
  }

  set(row: Term, lane: Value, value: Term): void {
    this.k.store(this.memory, this.at(row, lane), value);
  }

  /** Returns the rows from `first` on, in the lanes that start at `lane`. */
  inLanes(lane: Value, first: Term = 0): LaneEntries {
    const start = this.at(first, lane);
    const index = (row: Term, further: number) => start.plus(this.k.value(row).times(BATCH)).plus(further * BATCH);
    return {
      get: (row, further = 0) => this.k.load(this.memory, index(row, further)),
      set: (row, value, further = 0) => this.k.store(this.memory, index(row, further), value),
    };
  }

  private at(row: Term, lane: Value): Value {
    return this.k.value(row).plus(this.firstRow).times(BATCH).plus(lane);
  }
}
