import { MessageChannel, type MessagePort } from "node:worker_threads";
import { StaticPool } from "node-worker-threads-pool";
import { packagePath, range, roundUp } from "../util.js";
import { Board } from "./board.js";
import type { Argument, Entry, Executable } from "./executable.js";
import { elementOf, type Storage } from "./memory.js";
import type { Element } from "./program.js";

/** Sent to every worker before the first call that needs it; each kind is numbered in order of arrival. */
export type Announcement =
  | { readonly executable: Executable; readonly isArray: boolean[] }
  // A posted view would have its offset and length cut to 32 bits, so the parts travel separately.
  | {
      readonly buffer: ArrayBufferLike;
      readonly element: Element;
      readonly byteOffset: number;
      readonly length: number;
    };

export interface Assignment {
  readonly board: SharedArrayBuffer;
  readonly announcements: MessagePort;
}

/** Enough chunks to even out the load when one thread is held up. */
const CHUNKS_PER_THREAD = 8;

/** The worker threads of a rank. They keep every array that they have seen, so pass them only long-lived ones. */
export class Threads {
  private readonly board = new Board();
  private readonly pool: StaticPool<(assignment: Assignment) => void>;
  private readonly ports: MessagePort[];
  private readonly served: Promise<unknown>;
  private readonly arrayNumbers = new Map<Storage, number>();
  private kernels = 0;

  /** `count` includes the calling thread. */
  constructor(private readonly count: number) {
    this.pool = new StaticPool({ size: count - 1, task: packagePath("dist/src/kernel/worker.js") });
    const channels = range(count - 1).map(() => new MessageChannel());
    this.ports = channels.map(({ port1 }) => port1);
    // Each task lasts until the board closes, so each goes to a different worker.
    const tasks = channels.map(({ port2 }) =>
      this.pool.createExecutor().setTransferList([port2]).exec({ board: this.board.buffer, announcements: port2 }),
    );
    this.served = Promise.all(tasks);
  }

  /** The same kernel as `entry`, with its work items shared among the threads. */
  parallel(entry: Entry, executable: Executable, isArray: boolean[], grain: number): Entry {
    const kernel = this.kernels++;
    this.announce({ executable, isArray });
    return (begin, end, args) => {
      if (end - begin <= grain) return entry(begin, end, args);
      const chunk = roundUp((end - begin) / (CHUNKS_PER_THREAD * this.count), grain);
      this.board.run({ call: { kernel, begin, end, chunk, args: args.map((arg) => this.encode(arg)) }, entry, args });
    };
  }

  async close(): Promise<void> {
    this.board.close();
    await this.served;
    for (const port of this.ports) port.close();
    await this.pool.destroy();
  }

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
