import { chmodSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { defineKernel, reads, writes } from "../../../src/kernel/kernel.js";
import { allocate, share } from "../../../src/kernel/memory.js";
import { KernelRuntime } from "../../../src/kernel/runtime.js";
import { randomNumbers, range } from "../../../src/runtime/util.js";
import { Dense, padded } from "../../../src/solve/direct/dense.js";
import { relativeDifference } from "../../support/random.js";
import { scratchFolder } from "../../support/running.js";

/** out[i] = sqrt(sum over j < terms of (v[i] + j)^2), in double lanes over single-precision input. */
const example = defineKernel(
  { name: "test-example", grain: 16, signature: { out: writes("f64"), v: reads("f32"), terms: "i32" } },
  (k, p, begin, end) =>
    k.routine(() =>
      k.exactLanes("f64", begin, end, (i) => {
        const total = k.variable(0);
        k.loop(0, p.terms, (j) => total.add(k.load(p.v, i).plus(j).times(k.load(p.v, i).plus(j))));
        k.store(p.out, i, total.get().sqrt());
      }),
    ),
);

afterEach(() => vi.unstubAllEnvs());

describe.each([
  ["native", 1],
  ["native", 3],
  ["js", 1],
  ["js", 2],
])("the %s back end on %i thread(s)", (backend, threads) => {
  test("runs a kernel with a hundred arrays of its own", async () => {
    const wide = defineKernel(
      { name: "test-wide", grain: 16, signature: { out: writes("f64"), factor: "f64", shift: "i32" } },
      (k, p, begin, end) => {
        const arrays = range(100).map(() => k.scratch("f64", 1));
        k.loop(begin, end, (i) => {
          for (const [j, array] of arrays.entries()) k.store(array, 0, p.factor.times(j));
          k.store(p.out, i.plus(p.shift), k.sum(arrays.map((array) => k.load(array, 0))));
        });
      },
    );
    const runtime = await KernelRuntime.open(backend, threads);
    await runtime.prepare([wide]);
    const out = allocate("f64", 4);
    runtime.get(wide)({ out, factor: 0.5, shift: 1 }, 0, 2);
    expect([...out]).toEqual([0, 2475, 2475, 0]);
  });

  test("runs exactly the items that it is asked for, call after call", async () => {
    const runtime = await KernelRuntime.open(backend, threads);
    await runtime.prepare([example]);
    const v = share("f32", range(5003).map(randomNumbers(1)));
    const out = allocate("f64", v.length);
    for (const terms of range(200)) {
      runtime.get(example)({ out: out.fill(-1), v, terms: terms % 5 }, 3, 4990);
      const expected = Array.from(v, (x, i) =>
        i < 3 || i >= 4990 ? -1 : Math.hypot(...range(terms % 5).map((j) => x + j)),
      );
      expect(relativeDifference(out, expected)).toBeLessThan(1e-15);
    }
    await runtime.close();
  });

  test.each(["f32", "f64"])(
    "compares vectors of %s lane by lane, and takes their minima and maxima",
    async (precision) => {
      const operations = [
        [(a, b) => a.min(b), Math.min],
        [(a, b) => a.max(b), Math.max],
        [(a, b) => a.below(b), (a, b) => Number(a < b)],
        [(a, b) => a.above(b), (a, b) => Number(a > b)],
        [(a, b) => a.equals(b), (a, b) => Number(a === b)],
        [(a) => a.max(0.5), (a) => Math.max(a, 0.5)],
        [(a, _, scalar) => scalar.min(a), (a) => Math.min(1, a)],
        [(a, _, scalar) => scalar.below(a), (a) => Number(1 < a)],
        // A comparison is a real in each lane, so this division does not truncate.
        [(a, b) => a.above(b).over(4), (a, b) => Number(a > b) / 4],
      ];
      const values = [-Infinity, -2.5, -(2 ** -100), 0, 0.5, 1, 1 + 2 ** -23, 2 ** 100, Infinity];
      const left = values.flatMap((value) => values.map(() => value));
      const right = values.flatMap(() => values);
      const signature = { out: writes(precision), a: reads(precision), b: reads(precision), scalar: "f64" };
      const comparing = defineKernel(
        { name: `test-comparing-${precision}`, grain: 16, signature },
        (k, p, begin, end) =>
          k.exactLanes(precision, begin, end, (i) => {
            for (const [j, [record]] of operations.entries())
              k.store(p.out, i.plus(j * left.length), record(k.load(p.a, i), k.load(p.b, i), p.scalar));
          }),
      );
      const runtime = await KernelRuntime.open(backend, threads);
      await runtime.prepare([comparing]);
      const out = allocate(precision, operations.length * left.length);
      runtime.get(comparing)({ out, a: share(precision, left), b: share(precision, right), scalar: 1 }, 0, left.length);
      expect([...out]).toEqual(operations.flatMap(([, compute]) => left.map((a, i) => compute(a, right[i]))));
      await runtime.close();
    },
  );

  test("inverts a matrix, leaving out an unknown that has no pivot", async () => {
    const runtime = await KernelRuntime.open(backend);
    await runtime.prepare(Dense.kernels);
    const order = 21;
    const absent = 9;
    const random = randomNumbers(2);
    const n = padded(order);
    const root = range(n).map((i) => range(2 * n).map(() => (i < order && i !== absent ? random() - 0.5 : 0)));
    const matrix = root.flatMap((a) => root.map((b) => a.reduce((total, entry, m) => total + entry * b[m], 0)));
    const inverse = share("f64", matrix);
    new Dense(runtime).invert(inverse, n);
    const product = matrix.map((_, e) =>
      range(n).reduce((total, m) => total + inverse[e - (e % n) + m] * matrix[m * n + (e % n)], 0),
    );
    const identity = range(n).flatMap((i) => range(n).map((j) => Number(i === j && i < order && i !== absent)));
    expect(relativeDifference(product, identity)).toBeLessThan(1e-13);
  });
});

test("a kernel is compiled once, into a folder of the user's alone", async () => {
  const cache = join(scratchFolder(), "kernels");
  vi.stubEnv("POROLITH_CACHE", cache);
  const build = async () => {
    await (await KernelRuntime.open("native")).prepare([example]);
    return readdirSync(cache).map((file) => [file, statSync(join(cache, file)).mtimeMs]);
  };
  const first = await build();
  expect(first.filter(([file]) => file.endsWith(".so"))).toHaveLength(1);
  expect(await build()).toEqual(first);
  expect(statSync(cache).mode & 0o077).toBe(0);

  chmodSync(cache, 0o777);
  await expect(build()).rejects.toThrow(/not writable by this user alone/);
});
