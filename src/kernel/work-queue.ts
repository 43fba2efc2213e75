/**
 * The work queue in shared memory, to which a rank posts one kernel call at a time, and from which its threads take
 * chunks. Kernel calls stay synchronous this way, and cost microseconds where a message to a worker would cost tens.
 */
import type { Argument, EntryPoint } from "./executable.js";

const MAX_ARGUMENTS = 64;
/** A thread polls so many times before it sleeps, which lasts about as long as the pause between two calls. */
const SPINS = 20_000;

/** The count of 32-bit counters in a cache line. Each counter in use has a line to itself, to avoid false sharing. */
const CACHE_LINE = 16;
/** This counter has the serial number of the latest call, or `CLOSED`. */
const POSTED = 0;
/** This counter has the count of chunks that are not finished. */
const UNFINISHED = CACHE_LINE;
const FAILED = 2 * CACHE_LINE;
/** From here on, each thread has a counter of the chunks in its range that nobody has claimed. */
const UNCLAIMED = 3 * CACHE_LINE;
const CLOSED = -1;
/** Serial numbers wrap around here, and so never equal `CLOSED`. */
const SERIAL_MASK = 0x3fffffff;
/** A posted call has so many numbers before its ranges and arguments: the kernel, the grain and the count of arguments. */
const HEADER = 3;

const counterCount = (threads: number) => UNCLAIMED + CACHE_LINE * threads;
const bytesFor = (threads: number) =>
  Int32Array.BYTES_PER_ELEMENT * counterCount(threads) +
  Float64Array.BYTES_PER_ELEMENT * (HEADER + 2 * threads + MAX_ARGUMENTS);

/** Each thread's range is cut into so many chunks, which other threads steal if it falls behind. */
const CHUNKS_PER_THREAD = 8;

/** A kernel call, encoded as numbers that fit in shared memory. */
export interface Call {
  /** The kernel's number, as announced to the workers. */
  readonly kernel: number;
  /** The range of work items of each thread: begin, end, begin, end, ... */
  readonly ranges: readonly number[];
  readonly grain: number;
  /** The arguments: scalars as they are, and arrays by their announced numbers. */
  readonly args: readonly number[];
}

/** A call, with its kernel and arguments resolved for one thread. */
export interface ThreadJob {
  readonly call: Call;
  readonly entry: EntryPoint;
  readonly args: readonly Argument[];
}

/** Gives one of `parts` nearly equal parts of a range, cut at multiples of the grain. */
export function subrange(begin: number, end: number, grain: number, which: number, parts: number): number[] {
  const cut = (i: number) => Math.min(end, begin + grain * Math.round((i * Math.ceil((end - begin) / grain)) / parts));
  return [cut(which), cut(which + 1)];
}

/** One thread's view of the work queue. */
export class WorkQueue {
  private readonly counters: Int32Array;
  private readonly posted: Float64Array;

  /** Thread 0 is the one that posts. */
  constructor(
    private readonly thread: number,
    private readonly threads: number,
    readonly buffer = new SharedArrayBuffer(bytesFor(threads)),
  ) {
    this.counters = new Int32Array(buffer, 0, counterCount(threads));
    this.posted = new Float64Array(buffer, this.counters.byteLength);
  }

  /** Posts a call, takes part in it, and returns once every chunk is done. */
  run(job: ThreadJob): void {
    const { kernel, ranges, grain, args } = job.call;
    this.posted.set([kernel, grain, args.length, ...ranges, ...args]);
    Atomics.store(this.counters, UNFINISHED, CHUNKS_PER_THREAD * this.threads);
    for (let owner = 0; owner < this.threads; owner++)
      Atomics.store(this.counters, UNCLAIMED + CACHE_LINE * owner, CHUNKS_PER_THREAD);
    Atomics.store(this.counters, POSTED, (Atomics.load(this.counters, POSTED) + 1) & SERIAL_MASK);
    Atomics.notify(this.counters, POSTED);
    this.work(() => job);
    for (let left = Atomics.load(this.counters, UNFINISHED); left > 0; ) left = this.awaitChange(UNFINISHED, left);
    if (Atomics.load(this.counters, FAILED)) throw new Error("a kernel failed on a worker thread");
  }

  /** Runs a worker's main loop, which takes chunks until the queue closes. */
  serve(resolve: (call: Call) => ThreadJob): void {
    const { posted } = this;
    const firstArgument = HEADER + 2 * this.threads;
    const list = (from: number, count: number) => Array.from(posted.subarray(from, from + count));
    const read = () =>
      resolve({
        kernel: posted[0],
        grain: posted[1],
        ranges: list(HEADER, 2 * this.threads),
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
   * A thread starts with its own range, so that from call to call it meets the same part of the grid in its own cache.
   * The call is read only after a chunk is claimed: until that chunk is finished, no other can be posted.
   */
  private work(current: () => ThreadJob): void {
    for (let turn = 0; turn < this.threads; turn++) {
      const owner = (this.thread + turn) % this.threads;
      for (let left = this.claim(owner); left > 0; left = this.claim(owner)) {
        try {
          this.runChunk(current(), owner, CHUNKS_PER_THREAD - left);
        } catch (error) {
          Atomics.store(this.counters, FAILED, 1);
          throw error;
        } finally {
          if (Atomics.sub(this.counters, UNFINISHED, 1) === 1) Atomics.notify(this.counters, UNFINISHED);
        }
      }
    }
  }

  /** Claims a chunk of a thread's range. Returns how many were left, the claimed one included. */
  private claim(owner: number): number {
    for (;;) {
      const left = Atomics.load(this.counters, UNCLAIMED + CACHE_LINE * owner);
      if (left === 0 || Atomics.compareExchange(this.counters, UNCLAIMED + CACHE_LINE * owner, left, left - 1) === left)
        return left;
    }
  }

  private runChunk({ call: { ranges, grain }, entry, args }: ThreadJob, owner: number, chunk: number): void {
    const [first, last] = subrange(ranges[2 * owner], ranges[2 * owner + 1], grain, chunk, CHUNKS_PER_THREAD);
    if (first < last) entry(first, last, args);
  }

  private awaitChange(counter: number, from: number): number {
    for (let spin = 0; spin < SPINS && Atomics.load(this.counters, counter) === from; spin++);
    Atomics.wait(this.counters, counter, from);
    return Atomics.load(this.counters, counter);
  }
}
