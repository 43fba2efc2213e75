/** Small helpers for numbers, lists and promises, which every layer uses. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** Returns [0, 1, ..., count - 1]. */
export function range(count: number): number[] {
  // Many times faster than Array.from, which counts on large meshes.
  const numbers: number[] = [];
  for (let i = 0; i + 1 <= count; i++) numbers.push(i);
  return numbers;
}

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function product(values: Iterable<number>): number {
  let total = 1;
  for (const value of values) total *= value;
  return total;
}

/** target[first + i] += factor source[i] */
export function addScaled(target: Float64Array, source: Float64Array, factor: number, first = 0): void {
  for (let i = 0; i < source.length; i++) target[first + i] += factor * source[i];
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** Writes 1234567 as "1,234,567". */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** Every tuple with 0 <= tuple[axis] < sizes[axis], first axis fastest. */
export function tuples(sizes: readonly number[]): number[][] {
  return sizes.reduce<number[][]>((inner, size) => range(size).flatMap((i) => inner.map((t) => [...t, i])), [[]]);
}

/** The position of a tuple in the order of `tuples`. */
export function tupleIndex(tuple: readonly number[], sizes: readonly number[]): number {
  return tuple.reduceRight((index, i, axis) => index * sizes[axis] + i, 0);
}

export function mapValues<K extends string, A, B>(record: Record<K, A>, map: (value: A, key: K) => B): Record<K, B> {
  const entries = Object.entries(record) as [K, A][];
  return Object.fromEntries(entries.map(([key, value]) => [key, map(value, key)])) as Record<K, B>;
}

/** The value under `key`, created on first use. */
export function memo<K, V>(cache: Map<K, V>, key: K, create: () => V): V {
  if (!cache.has(key)) cache.set(key, create());
  return cache.get(key) as V;
}

/** A path inside the installed package, whether this module runs from the sources or from `dist`. */
export function packagePath(relative: string): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json"))) folder = dirname(folder);
  return join(folder, relative);
}

/** The items that share a key, in the order in which the keys first come. */
export function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) memo(groups, keyOf(item), () => []).push(item);
  return [...groups.values()];
}

/** A promise that is settled from outside, and that may reject before anyone awaits it. */
export function deferred<T>() {
  let resolve = (_: T) => {};
  let reject = (_: unknown) => {};
  const promise = new Promise<T>((...settlers) => {
    [resolve, reject] = settlers;
  });
  promise.catch(() => {});
  return { promise, resolve, reject };
}

/** Counts the entries of an increasing list that are at most `limit`, by bisection. */
export function countUpTo(sorted: ArrayLike<number>, limit: number): number {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Returns the dot product, over the length of `a`. */
export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Returns a seeded linear congruential generator of numbers in [0, 1). */
export function randomNumbers(seed: number): () => number {
  let state = seed >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}
