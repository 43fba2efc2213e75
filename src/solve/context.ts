/** The services of one process that every solver uses. */
import type { Communicator } from "../comm/communicator.js";
import { Packer } from "../comm/packing.js";
import type { KernelRuntime } from "../kernel/runtime.js";
import { freeMemoryBytes } from "../runtime/free-memory.js";
import { Stopwatch } from "../runtime/stopwatch.js";

/** A process's kernels, communicator and clock, which solvers share. */
export interface Context {
  readonly kernels: KernelRuntime;
  readonly comm: Communicator;
  readonly packer: Packer;
  readonly clock: Stopwatch;
  /** Returns the memory that the process can still allocate. */
  readonly freeBytes: () => number;
  /** Reports what this rank has found. The user sees each message once, however many ranks send it. */
  readonly warn: (message: string) => void;
}

export function createContext(kernels: KernelRuntime, comm: Communicator, clock = new Stopwatch()): Context {
  return { kernels, comm, packer: new Packer(kernels), clock, freeBytes: freeMemoryBytes, warn: process.emitWarning };
}
