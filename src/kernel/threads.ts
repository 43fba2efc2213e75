/** Starts the worker threads of a rank, and divides kernel calls among them. */
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { StaticPool } from "node-worker-threads-pool";
import { packagePath, range } from "../runtime/util.js";
import type { Argument, EntryPoint, Executable, KernelLaunch } from "./executable.js";
import { elementOf, type Storage } from "./memory.js";
import type { ScalarType } from "./program.js";
import { subrange, WorkQueue } from "./work-queue.js";

/**
 * A message that every worker gets before the first call that needs it. Kernels and arrays are each numbered in order
 * of arrival.
 */
export type Announcement =
  | "forget arrays"
  | { readonly executable: Executable; readonly isArray: boolean[] }
  // A posted view would have its offset and length cut to 32 bits, so the parts travel separately.
  | {
      readonly buffer: ArrayBufferLike;
      readonly element: ScalarType;
      readonly byteOffset: number;
      readonly length: number;
    };

/** The start-up message of a worker: its number, the memory of the work queue, and its port for announcements. */
export interface Assignment {
  readonly thread: number;
  readonly threads: number;
  readonly queue: SharedArrayBuffer;
  readonly announcements: MessagePort;
}

/** The worker threads of a rank. They keep every array that they have seen until told to forget, so pass them only long-lived ones. */
export class Threads {
  private readonly queue: WorkQueue;
  private readonly pool: StaticPool<(assignment: Assignment) => void>;
  private readonly ports: MessagePort[];
  private readonly served: Promise<unknown>;
  private readonly arrayNumbers = new Map<Storage, number>();
  private kernels = 0;

  /** `count` includes the calling thread. */
  constructor(count: number) {
    this.queue = new WorkQueue(0, count);
    this.pool = new StaticPool({ size: count - 1, task: packagePath("dist/src/kernel/worker.js") });
    const channels = range(count - 1).map(() => new MessageChannel());
    this.ports = channels.map(({ port1 }) => port1);
    // Each task lasts until the queue closes, so each goes to a different worker.
    const tasks = channels.map(({ port2 }, i) =>
      this.pool
        .createExecutor()
        .setTransferList([port2])
        .exec({ thread: i + 1, threads: count, queue: this.queue.buffer, announcements: port2 }),
    );
    this.served = Promise.all(tasks);
  }

  /** Returns a launcher of the same kernel as `entry`, which divides the work items among the threads. */
  parallel(entry: EntryPoint, executable: Executable, isArray: boolean[], grain: number): KernelLaunch {
    const kernel = this.kernels++;
    const threads = range(this.ports.length + 1);
    this.announce({ executable, isArray });
    return (ranges, args) => {
      const [begin, end] = ranges;
      if (ranges.length === 2 && end - begin <= grain) return entry(begin, end, args);
      const threadRanges = threads.flatMap((t) =>
        ranges.length > 2
          ? [ranges[2 * t] ?? 0, ranges[2 * t + 1] ?? 0]
          : subrange(begin, end, grain, t, threads.length),
      );
      this.queue.run({
        call: { kernel, ranges: threadRanges, grain, args: args.map((arg) => this.encode(arg)) },
        entry,
        args,
      });
    };
  }

  forgetArrays(): void {
    this.arrayNumbers.clear();
    this.announce("forget arrays");
  }

  async close(): Promise<void> {
    this.queue.close();
    await this.served;
    for (const port of this.ports) port.close();
    await this.pool.destroy();
  }

  /** Turns an argument into a number. An array is announced on first use. */
  private encode(arg: Argument): number {
    if (typeof arg === "number") return arg;
    let number = this.arrayNumbers.get(arg);
    if (number === undefined) {
      const { buffer, byteOffset, length } = arg;
      if (!(buffer instanceof SharedArrayBuffer)) throw new Error("a threaded kernel was given an unshared array");
      number = this.arrayNumbers.size;
      this.arrayNumbers.set(arg, number);
      this.announce({ buffer, element: elementOf(arg), byteOffset, length });
    }
    return number;
  }

  private announce(announcement: Announcement): void {
    for (const port of this.ports) port.postMessage(announcement);
  }
}
