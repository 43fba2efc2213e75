/** Arrays that kernels work on: shared with the worker threads, and aligned to cache lines. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { madvise, memmove } from "../runtime/libc.js";
import { roundUp } from "../runtime/util.js";
import { MAX_LANES } from "./language.js";
import type { Precision, ScalarType } from "./program.js";

export const ARRAY_TYPES = { f32: Float32Array, f64: Float64Array, i32: Int32Array } as const;

export type Reals = Float32Array | Float64Array;
export type Storage = Reals | Int32Array;
type StorageOf<E extends ScalarType> = { f32: Float32Array; f64: Float64Array; i32: Int32Array }[E];

const CACHE_LINE = 64;
const HUGE_PAGE = 2 << 20;
const MADV_HUGEPAGE = 14;
const MADV_NOHUGEPAGE = 15;
const PAGE = 4096;

/** Small arrays are cut from slabs of this size. A slab is freed once all of its arrays are. */
const SLAB = 8 * HUGE_PAGE;

interface Region {
  readonly buffer: SharedArrayBuffer;
  next: number;
}

let slab: Region | undefined;

/** memmove returns its first argument, which makes it the shortest way to learn a buffer's address. */
function addressOf(buffer: ArrayBufferLike): number {
  const start = new Uint8Array(buffer, 0, 1);
  return Number(memmove?.(start, start, 0) ?? 0);
}

/**
 * Reserves memory in huge pages. Kernels follow hundreds of streams at once, more than the TLB covers in small pages,
 * and in a virtual machine the first touch of small pages can cost more than the whole solve.
 */
function reserve(bytes: number): Region {
  const buffer = new SharedArrayBuffer(bytes + HUGE_PAGE);
  const address = addressOf(buffer);
  const next = roundUp(address, HUGE_PAGE) - address;
  madvise?.(new Uint8Array(buffer, next, 1), bytes, MADV_HUGEPAGE);
  return { buffer, next };
}

/**
 * Allocates a zeroed array. Its buffer extends one SIMD vector further, so that the last load of a `lanes` loop is
 * safe.
 */
export function allocate<E extends ScalarType>(element: E, length: number): StorageOf<E> {
  const bytes = roundUp((length + MAX_LANES) * ARRAY_TYPES[element].BYTES_PER_ELEMENT, CACHE_LINE);
  let region: Region;
  if (bytes > SLAB / 2) region = reserve(roundUp(bytes, HUGE_PAGE));
  else {
    if (!slab || slab.next + bytes > slab.buffer.byteLength) slab = reserve(SLAB);
    region = slab;
  }
  region.next += bytes;
  return view(element, region.buffer, region.next - bytes, length);
}

/**
 * Prepares a fresh array that has gaps of so many entries which are never written, so that they take no memory. Huge
 * pages would cover all but very long gaps.
 */
export function mapSparingly(array: Storage, gap: number): void {
  const gapBytes = gap * array.BYTES_PER_ELEMENT;
  if (gapBytes < 8 * PAGE || gapBytes > 4 * HUGE_PAGE) return;
  const address = addressOf(array.buffer) + array.byteOffset;
  const skipped = roundUp(address, PAGE) - address;
  madvise?.(new Uint8Array(array.buffer, array.byteOffset + skipped, 1), array.byteLength - skipped, MADV_NOHUGEPAGE);
}

export function view<E extends ScalarType>(
  element: E,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): StorageOf<E> {
  const Type: new (buffer: ArrayBufferLike, byteOffset: number, length: number) => Storage = ARRAY_TYPES[element];
  return new Type(buffer, byteOffset, length) as StorageOf<E>;
}

/** Copies `values` into shared memory, where kernels can read them. */
export function share<E extends ScalarType>(element: E, values: ArrayLike<number>): StorageOf<E> {
  const array = allocate(element, values.length);
  array.set(values);
  return array;
}

export function precisionOf(array: Reals): Precision {
  return array instanceof Float32Array ? "f32" : "f64";
}

export function elementOf(array: Storage): ScalarType {
  return array instanceof Int32Array ? "i32" : precisionOf(array);
}

/** Views the bits of some doubles as two 32-bit words each. */
export function wordsOf(values: Float64Array): Int32Array {
  return view("i32", values.buffer, values.byteOffset, 2 * values.length);
}

export function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
}
