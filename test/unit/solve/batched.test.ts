/** The factors, solves and inverses of batches of small matrices, against ml-matrix. */
import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { defineKernel, reads, writes } from "../../../src/kernel/kernel.js";
import { MAX_LANES } from "../../../src/kernel/language.js";
import { allocate } from "../../../src/kernel/memory.js";
import { KernelRuntime } from "../../../src/kernel/runtime.js";
import { randomNumbers, range } from "../../../src/runtime/util.js";
import {
  factor,
  invert,
  LaneArray,
  packedIndex,
  packedSize,
  panelSize,
  solve,
} from "../../../src/solve/direct/batched.js";
import { relativeDifference } from "../../support/random.js";

/** The matrices have condition numbers of some tens, once they are scaled to a unit diagonal. */
const TOLERANCE = { f32: 1e-5, f64: 1e-13 };

/** Solves for x in place, and inverts. Number i of a lane lies at i * MAX_LANES + lane. */
function batchKernel(order, precision) {
  const signature = { matrices: reads(precision), x: writes(precision), inverses: writes(precision) };
  return defineKernel({ name: `test-batched-${order}-${precision}`, grain: 1, signature }, (k, p) => {
    const size = packedSize(order);
    const arrays = [size, size, order, panelSize(order)].map((count) => new LaneArray(k, precision, count, MAX_LANES));
    k.lanes(precision, 0, MAX_LANES, (lane) => {
      const [a, inverted, x, panel] = arrays.map((array) => array.at(lane));
      const at = (i) => i.times(MAX_LANES).plus(lane);
      k.loop(0, size, (i) => a.set(i, k.load(p.matrices, at(i))));
      k.loop(0, order, (i) => x.set(i, k.load(p.x, at(i))));
      factor(k, a, order, panel, precision);
      solve(k, a, order, x);
      invert(k, a, order, inverted);
      k.loop(0, order, (i) => k.store(p.x, at(i), x.get(i)));
      k.loop(0, size, (i) => k.store(p.inverses, at(i), inverted.get(i)));
    });
  });
}

/**
 * Draws a Gram matrix, and its inverse on the unknowns that have a pivot. An unknown has none if its vector is zero, or
 * repeats an earlier one. The first always has one.
 */
function randomSystem(order, droppedShare, scale, random) {
  const kept = range(order).filter((i) => i === 0 || random() >= droppedShare);
  const vectors = [];
  for (const i of range(order)) {
    if (kept.includes(i)) vectors.push(range(3 * order).map(() => random() - 0.5));
    else vectors.push(random() < 0.5 ? vectors[0].map(() => 0) : vectors[Math.floor(i * random())]);
  }
  const root = new Matrix(vectors);
  const matrix = root.mmul(root.transpose()).mul(scale);
  const onKept = inverse(matrix.selection(kept, kept));
  const expected = Matrix.zeros(order, order);
  for (const [i, row] of kept.entries())
    for (const [j, column] of kept.entries()) expected.set(row, column, onKept.get(i, j));
  return {
    matrix,
    expected,
    dropped: range(order).filter((i) => !kept.includes(i)),
    rhs: range(order).map(() => random() - 0.5),
  };
}

test.each([
  { backend: "native", precision: "f64", order: 4 },
  { backend: "native", precision: "f64", order: 20 },
  { backend: "native", precision: "f32", order: 12 },
  { backend: "js", precision: "f64", order: 12 },
  { backend: "js", precision: "f32", order: 8 },
])(
  "$backend kernels solve and invert matrices of order $order in $precision, without the unknowns that have no pivot",
  async ({ backend, precision, order }) => {
    const kernel = batchKernel(order, precision);
    const runtime = await KernelRuntime.with([kernel], { backend });
    const lower = range(order).flatMap((i) => range(i + 1).map((j) => [i, j]));
    const seeds = fc.integer({ min: 1, max: 2 ** 30 });
    const decades = fc.integer({ min: -12, max: 12 });
    const property = fc.property(seeds, fc.constantFrom(0, 0.1, 0.6), decades, (seed, droppedShare, decade) => {
      const random = randomNumbers(seed);
      const systems = range(MAX_LANES).map(() => randomSystem(order, droppedShare, 10 ** decade, random));
      const matrices = allocate(precision, packedSize(order) * MAX_LANES);
      const inverses = allocate(precision, matrices.length);
      const x = allocate(precision, order * MAX_LANES);
      for (const [lane, { matrix, rhs }] of systems.entries()) {
        for (const [i, j] of lower) matrices[packedIndex(i, j) * MAX_LANES + lane] = matrix.get(i, j);
        for (const i of range(order)) x[i * MAX_LANES + lane] = rhs[i];
      }
      runtime.get(kernel)({ matrices, x, inverses }, 0, 1);

      for (const [lane, { expected, dropped, rhs }] of systems.entries()) {
        const solution = range(order).map((i) => x[i * MAX_LANES + lane]);
        const expectedSolution = expected.mmul(Matrix.columnVector(rhs)).to1DArray();
        const entries = lower.map(([i, j]) => inverses[packedIndex(i, j) * MAX_LANES + lane]);
        const expectedEntries = lower.map(([i, j]) => expected.get(i, j));
        expect(relativeDifference(solution, expectedSolution)).toBeLessThan(TOLERANCE[precision]);
        expect(relativeDifference(entries, expectedEntries)).toBeLessThan(TOLERANCE[precision]);
        expect(dropped.filter((i) => solution[i] !== 0)).toEqual([]);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 20 });
  },
);
