/**
 * The shared memory on which a rank posts one kernel call at a time, and from which its threads take chunks. Kernel
 * calls stay synchronous this way, and cost microseconds where a message to a worker would cost tens.
 */
import type { Argument, Entry } from "./executable.js";

const MAX_ARGUMENTS = 64;
/** Polls before a thread goes to sleep; they last about as long as the pause between two calls. */
const SPINS = 20_000;

// Counters, a cache line apart.
const UNCLAIMED = 0;
const UNFINISHED = 16;
const FAILED = 32;
const CLOSED = -1;

export interface Call {
  /** The kernel's number, as announced to the workers. */
  readonly kernel: number;
  readonly begin: number;
  readonly end: number;
  readonly chunk: number;
  /** Scalars as they are, arrays by their announced numbers. */
  readonly args: readonly number[];
}

export interface Job {
  readonly call: Call;
  readonly entry: Entry;
  readonly args: readonly Argument[];
}

export class Board {
  private readonly counters: Int32Array;
  private readonly posted: Float64Array;

  constructor(readonly buffer = new SharedArrayBuffer(256 + 8 * (MAX_ARGUMENTS + 5))) {
    this.counters = new Int32Array(buffer, 0, 64);
    this.posted = new Float64Array(buffer, 256);
  }

  /** Posts a call, takes part in it, and returns once every chunk is done. */
  run(job: Job): void {
    const { kernel, begin, end, chunk, args } = job.call;
    const chunks = Math.ceil((end - begin) / chunk);
    this.posted.set([kernel, begin, end, chunk, args.length, ...args]);
    Atomics.store(this.counters, UNFINISHED, chunks);
    Atomics.store(this.counters, UNCLAIMED, chunks);
    Atomics.notify(this.counters, UNCLAIMED);
    this.work(() => job);
    for (let left = chunks; left > 0; ) left = this.awaitChange(UNFINISHED, left);
    if (Atomics.load(this.counters, FAILED)) throw new Error("a kernel failed on a worker thread");
  }

  /** A worker's life: takes chunks until the board closes. */
  serve(resolve: (call: Call) => Job): void {
    const read = () => {
      const [kernel, begin, end, chunk, count] = this.posted;
      return resolve({ kernel, begin, end, chunk, args: Array.from(this.posted.subarray(5, 5 + count)) });
    };
    while (this.awaitChange(UNCLAIMED, 0) !== CLOSED) this.work(read);
  }

  close(): void {
    Atomics.store(this.counters, UNCLAIMED, CLOSED);
    Atomics.notify(this.counters, UNCLAIMED);
  }

  /** The call is read only after a chunk is claimed: until that chunk is finished, no other can be posted. */
  private work(current: () => Job): void {
    for (;;) {
      const unclaimed = Atomics.load(this.counters, UNCLAIMED);
      if (unclaimed <= 0) return;
      if (Atomics.compareExchange(this.counters, UNCLAIMED, unclaimed, unclaimed - 1) !== unclaimed) continue;
      try {
        const { call, entry, args } = current();
        const first = call.begin + (Math.ceil((call.end - call.begin) / call.chunk) - unclaimed) * call.chunk;
        entry(first, Math.min(first + call.chunk, call.end), args);
      } catch (error) {
        Atomics.store(this.counters, FAILED, 1);
        throw error;
      } finally {
        if (Atomics.sub(this.counters, UNFINISHED, 1) === 1) Atomics.notify(this.counters, UNFINISHED);
      }
    }
  }

  private awaitChange(counter: number, from: number): number {
    for (let spin = 0; spin < SPINS && Atomics.load(this.counters, counter) === from; spin++);
    Atomics.wait(this.counters, counter, from);
    return Atomics.load(this.counters, counter);
  }
}
