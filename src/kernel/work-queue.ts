/**
 * The shared memory on which a rank posts one kernel call at a time, and from which its threads take chunks. Kernel
 * calls stay synchronous this way, and cost microseconds where a message to a worker would cost tens.
 */
import type { Argument, EntryPoint } from "./executable.js";

const MAX_ARGUMENTS = 64;
/** Polls before a thread goes to sleep; they last about as long as the pause between two calls. */
const SPINS = 20_000;

// Counters, a cache line apart. After these, each thread has one for the chunks of its share that nobody has claimed.
const LINE = 16;
const POSTED = 0;
const UNFINISHED = LINE;
const FAILED = 2 * LINE;
const SHARES = 3 * LINE;
const CLOSED = -1;

/** Each thread's share of a call is cut into so many chunks, for others to take if it is held up. */
const CHUNKS_A_SHARE = 8;

export interface Call {
  /** The kernel's number, as announced to the workers. */
  readonly kernel: number;
  /** The work items of each thread's share: begin, end, begin, end, ... */
  readonly shares: readonly number[];
  readonly grain: number;
  /** Scalars as they are, arrays by their announced numbers. */
  readonly args: readonly number[];
}

export interface ThreadJob {
  readonly call: Call;
  readonly entry: EntryPoint;
  readonly args: readonly Argument[];
}

/** One of `parts` nearly equal parts of a range, cut at multiples of the grain. */
export function part(begin: number, end: number, grain: number, which: number, parts: number): number[] {
  const cut = (i: number) => Math.min(end, begin + grain * Math.round((i * Math.ceil((end - begin) / grain)) / parts));
  return [cut(which), cut(which + 1)];
}

export class WorkQueue {
  private readonly counters: Int32Array;
  private readonly posted: Float64Array;

  /** Thread 0 is the one that posts. */
  constructor(
    private readonly thread: number,
    private readonly threads: number,
    readonly buffer = new SharedArrayBuffer(4 * (SHARES + LINE * threads) + 8 * (3 + 2 * threads + MAX_ARGUMENTS)),
  ) {
    this.counters = new Int32Array(buffer, 0, SHARES + LINE * threads);
    this.posted = new Float64Array(buffer, this.counters.byteLength);
  }

  /** Posts a call, takes part in it, and returns once every chunk is done. */
  run(job: ThreadJob): void {
    const { kernel, shares, grain, args } = job.call;
    this.posted.set([kernel, grain, args.length, ...shares, ...args]);
    Atomics.store(this.counters, UNFINISHED, CHUNKS_A_SHARE * this.threads);
    for (let share = 0; share < this.threads; share++)
      Atomics.store(this.counters, SHARES + LINE * share, CHUNKS_A_SHARE);
    Atomics.store(this.counters, POSTED, (Atomics.load(this.counters, POSTED) + 1) & 0x3fffffff);
    Atomics.notify(this.counters, POSTED);
    this.work(() => job);
    for (let left = Atomics.load(this.counters, UNFINISHED); left > 0; ) left = this.awaitChange(UNFINISHED, left);
    if (Atomics.load(this.counters, FAILED)) throw new Error("a kernel failed on a worker thread");
  }

  /** A worker's life: takes chunks until the board closes. */
  serve(resolve: (call: Call) => ThreadJob): void {
    const { posted } = this;
    const firstArgument = 3 + 2 * this.threads;
    const list = (from: number, count: number) => Array.from(posted.subarray(from, from + count));
    const read = () =>
      resolve({
        kernel: posted[0],
        grain: posted[1],
        shares: list(3, 2 * this.threads),
        args: list(firstArgument, posted[2]),
      });
    for (let seen = this.awaitChange(POSTED, 0); seen !== CLOSED; seen = this.awaitChange(POSTED, seen))
      this.work(read);
  }

  close(): void {
    Atomics.store(this.counters, POSTED, CLOSED);
    Atomics.notify(this.counters, POSTED);
  }

  /**
   * A thread starts with its own share, so that from call to call it meets the same part of the grid in its own cache.
   * The call is read only after a chunk is claimed: until that chunk is finished, no other can be posted.
   */
  private work(current: () => ThreadJob): void {
    for (let turn = 0; turn < this.threads; turn++) {
      const share = (this.thread + turn) % this.threads;
      for (let left = this.claim(share); left > 0; left = this.claim(share)) {
        try {
          this.runChunk(current(), share, CHUNKS_A_SHARE - left);
        } catch (error) {
          Atomics.store(this.counters, FAILED, 1);
          throw error;
        } finally {
          if (Atomics.sub(this.counters, UNFINISHED, 1) === 1) Atomics.notify(this.counters, UNFINISHED);
        }
      }
    }
  }

  /** How many chunks of the share were left, the claimed one included. */
  private claim(share: number): number {
    for (;;) {
      const left = Atomics.load(this.counters, SHARES + LINE * share);
      if (left === 0 || Atomics.compareExchange(this.counters, SHARES + LINE * share, left, left - 1) === left)
        return left;
    }
  }

  private runChunk({ call: { shares, grain }, entry, args }: ThreadJob, share: number, chunk: number): void {
    const [first, last] = part(shares[2 * share], shares[2 * share + 1], grain, chunk, CHUNKS_A_SHARE);
    if (first < last) entry(first, last, args);
  }

  private awaitChange(counter: number, from: number): number {
    for (let spin = 0; spin < SPINS && Atomics.load(this.counters, counter) === from; spin++);
    Atomics.wait(this.counters, counter, from);
    return Atomics.load(this.counters, counter);
  }
}
