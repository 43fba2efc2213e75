import fc from "fast-check";
import { expect, test } from "vitest";
import { ExactSums } from "../../../src/comm/exact-sums.js";
import { pointSampler } from "../../../src/fem/grid/sampling.js";
import { Space } from "../../../src/fem/grid/space.js";
import { GridTransfer } from "../../../src/fem/grid/transfer.js";
import { KernelRuntime } from "../../../src/kernel/runtime.js";
import { contains, extents, intersect, pointCount } from "../../../src/mesh/box.js";
import { coarsenings } from "../../../src/mesh/coarsening.js";
import { Grid } from "../../../src/mesh/grid.js";
import { partition } from "../../../src/mesh/partition.js";
import { Subdomain } from "../../../src/mesh/subdomain.js";
import { randomNumbers, range, sum, tuples } from "../../../src/runtime/util.js";
import { roughGrid } from "../../support/rough-level.js";

fc.configureGlobal({ seed: 20261218, numRuns: 40 });

const countsUpTo = (most) => fc.array(fc.integer({ min: 1, max: most }), { minLength: 2, maxLength: 3 });

test("every site of every level has exactly one owner", () => {
  const covers = (counts, ranks, seed) => {
    const finest = roughGrid(counts, randomNumbers(seed));
    let boxes = partition(finest, ranks);
    expect(boxes).toHaveLength(ranks);
    for (const step of [undefined, ...coarsenings(finest, () => false)]) {
      if (step) boxes = boxes.map((box) => step.coarseBox(box));
      const { sites } = step?.coarse ?? finest;
      const owners = tuples(extents(sites)).map(
        (tuple) =>
          boxes.filter((box) =>
            contains(
              box,
              tuple.map((i) => i - 1),
            ),
          ).length,
      );
      expect(new Set(owners)).toEqual(new Set([1]));
      expect(sum(boxes.map(pointCount))).toBe(pointCount(sites));
    }
  };
  fc.assert(fc.property(countsUpTo(9), fc.integer({ min: 1, max: 40 }), fc.nat(), covers));
});

test("ranks get nearly equal shares", () => {
  const isBalanced = (counts, ranks) => {
    const grid = Grid.box(
      counts,
      counts.map((count) => count + 30),
    );
    const shares = partition(grid, ranks).map((box) => pointCount(intersect(box, grid.cells)));
    return Math.max(...shares) < (1.25 * grid.cellCount) / ranks;
  };
  fc.assert(fc.property(countsUpTo(60), fc.integer({ min: 1, max: 24 }), isBalanced));
});

test("short axes are coarsened first, and an odd cell is left unmerged", () => {
  const levels = coarsenings(Grid.box([1200, 2200, 170], [60, 220, 85]), () => false).map(
    ({ coarse }) => coarse.counts,
  );
  expect(levels.slice(0, 4)).toEqual([
    [60, 220, 43],
    [60, 220, 22],
    [60, 110, 11],
    [30, 55, 6],
  ]);
  expect(levels.at(-1)).toEqual([1, 1, 1]);
});

test("prolongation keeps a function as it is, and restriction is its transpose", async () => {
  const runtime = await KernelRuntime.open("native");
  const holds = async (counts, modes, seed) => {
    const random = randomNumbers(seed);
    const space = new Space("test", counts.length, modes);
    space.addRaviartThomas();
    space.addField(() => true);
    await runtime.prepare(GridTransfer.kernels(space, "f64"));
    const [step] = coarsenings(roughGrid(counts.with(0, counts[0] + 1), random), () => false);
    const [fine, coarse] = [step.fine, step.coarse].map((grid) => Subdomain.whole(grid));
    const transfer = new GridTransfer(space, "f64", runtime, step, fine.layout, coarse.layout);
    const [prolonged, r, x, restricted] = [fine, fine, coarse, coarse].map(({ layout }) =>
      layout.allocate("f64", space.arrays),
    );
    x.set(x.map(random));
    r.set(r.map(random));
    transfer.prolong(prolonged, x, false);
    transfer.restrict(restricted, r);
    expect(
      sum(x.map((value, i) => value * restricted[i])) / sum(r.map((value, i) => value * prolonged[i])),
    ).toBeCloseTo(1, 12);

    const point = fine.grid.nodes.map((line) => line[0] + random() * (line.at(-1) - line[0]));
    const valueIn = ({ grid, layout }, field, vector) => {
      const cell = grid.nodes.map((line, axis) => line.findLastIndex((x) => x <= point[axis]));
      const local = (axis) => [(point[axis] - grid.nodes[axis][cell[axis]]) / grid.widths[axis][cell[axis]]];
      return pointSampler(field.value, layout, local).evaluate(vector, layout.index(cell))[0];
    };
    for (const field of space.fields)
      expect(valueIn(fine, field, prolonged)).toBeCloseTo(valueIn(coarse, field, x), 11);
  };
  await fc.assert(fc.asyncProperty(countsUpTo(7), fc.integer({ min: 1, max: 4 }), fc.nat(), holds));
});

test.each(["native", "js"])(
  "a %s sum has the same bits in any order and any partition, and loses nothing to cancellation",
  async (backend) => {
    const kernels = await KernelRuntime.with([ExactSums.kernel], { backend });
    const totalOf = async (groups) => {
      const parts = [];
      for (const group of groups) {
        const sums = new ExactSums(1, { kernels, comm: { sum: async (limbs) => parts[parts.push(limbs) - 1] } });
        for (const value of group) sums.add(0, value);
        await sums.total();
      }
      const joined = parts[0].map((_, i) => sum(parts.map((limbs) => limbs[i])));
      return (await new ExactSums(1, { kernels, comm: { sum: async () => joined } }).total())[0];
    };
    const holds = async (values, ranks) => {
      const shared = range(ranks).map((rank) => values.toReversed().filter((_, i) => i % ranks === rank));
      expect(await totalOf(shared)).toBe(await totalOf([values]));
      expect(await totalOf([values, [0.1], values.map((value) => -value)])).toBe(0.1);
    };
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.double({ noNaN: true, min: -1e200, max: 1e200 })),
        fc.integer({ min: 1, max: 7 }),
        holds,
      ),
    );
    expect(await totalOf([[1, Number.NaN]])).toBeNaN();
  },
);
