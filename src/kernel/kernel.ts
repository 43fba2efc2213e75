/** Defines kernels: their signatures, and the functions that record them. */
import { mapValues } from "../runtime/util.js";
import { Builder, type Target, type Value } from "./language.js";
import type { Storage } from "./memory.js";
import type { Memory, Program, ScalarType } from "./program.js";

export interface ArrayParameter {
  readonly element: ScalarType;
  readonly writable: boolean;
}

/** A kernel's parameters by name: scalars (`"i32"`, `"f64"`) and arrays (`reads`, `writes`). */
export type Signature = Record<string, "i32" | "f64" | ArrayParameter>;
/** The parameters as a kernel's body sees them while it is recorded. */
export type Symbols<S extends Signature> = { [K in keyof S]: S[K] extends ArrayParameter ? Memory : Value };
/** The values of the parameters in a call. */
export type Arguments<S extends Signature> = {
  readonly [K in keyof S]: S[K] extends ArrayParameter ? Storage : number;
};

/** Declares an array that the kernel only reads. */
export const reads = (element: ScalarType): ArrayParameter => ({ element, writable: false });

/** Declares an array that the kernel may change. No other argument of the same call may overlap it. */
export const writes = (element: ScalarType): ArrayParameter => ({ element, writable: true });

/** A kernel that can be recorded on demand. */
export interface KernelDefinition<S extends Signature = Signature> {
  /** The name is unique in the process, so it must include all that the kernel is specialised to. */
  readonly name: string;
  readonly signature: S;
  /** Threads take multiples of this many work items; a call with no more than that stays on one thread. */
  readonly grain: number;
  record(target: Target): Program;
}

/**
 * A function that runs the work items of a range: begin, end. Items must be independent, as threads take them in any
 * order. With several ranges, at most one for each thread, each thread starts on its own.
 */
export type Kernel<S extends Signature> = (args: Arguments<S>, ...ranges: number[]) => void;

/** The grain of a kernel that always stays on the calling thread, and so may be given unshared arrays. */
export const SERIAL = Number.POSITIVE_INFINITY;

/** Defines a kernel whose `body` records the work on the items from `begin` up to `end`. */
export function defineKernel<const S extends Signature>(
  header: { name: string; grain: number; signature: S },
  body: (k: Builder, symbols: Symbols<S>, begin: Value, end: Value) => void,
): KernelDefinition<S> {
  const record = (target: Target) => {
    const k = new Builder(target);
    const begin = k.parameter("i32");
    const end = k.parameter("i32");
    const symbols = mapValues(header.signature as Signature, (parameter, name): Value | Memory =>
      typeof parameter === "string" ? k.parameter(parameter) : { kind: "memory", name: `_${name}`, ...parameter },
    );
    body(k, symbols as Symbols<S>, begin, end);
    return k.finish([begin, end, ...Object.values(symbols)]);
  };
  return { ...header, record };
}
