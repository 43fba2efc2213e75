import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { soloCommunicator } from "../../src/comm/communicator.js";
import { Halo } from "../../src/comm/halo.js";
import { Packer } from "../../src/comm/packing.js";
import { ColumnBalance } from "../../src/fem/mapped/column-balance.js";
import { MappedOperators } from "../../src/fem/mapped/operators.js";
import { KernelRuntime } from "../../src/kernel/runtime.js";
import { Grid } from "../../src/mesh/grid.js";
import { Lattice } from "../../src/mesh/lattice.js";
import { Subdomain } from "../../src/mesh/subdomain.js";
import { mappedBiotForm } from "../../src/models/biot/grid/mapped-form.js";
import { memo, randomNumbers, sum } from "../../src/runtime/util.js";
import { smoothDeformation } from "../../src/verify/analytic/deformed.js";
import { referenceProduct } from "../support/biot-reference.js";
import { relativeDifference } from "../support/random.js";
import { roughLevel } from "../support/rough-level.js";
import { relativeError } from "../support/running.js";

const mappedGrid = (frame, pointAt) =>
  new Grid({ ...frame.spec, mapped: { points: [...Lattice.of(frame.counts, pointAt).points], subdivision: 1 } });
describe.each([
  { counts: [3, 2, 3], degree: 1, backend: "native" },
  { counts: [2, 2, 1], degree: 2, backend: "js" },
])("the mapped operator of degree $degree, as a $backend kernel,", async ({ counts, degree, backend }) => {
  const level = await roughLevel(counts, degree);
  const { space, grid, layout, free, coefficients } = level;
  const form = mappedBiotForm(space, "whole");
  const runtime = await KernelRuntime.open(backend);
  await runtime.prepare(MappedOperators.kernels([form], space.displacement, "f64"));
  const operatorsOn = (map) =>
    new MappedOperators(space, Subdomain.whole(mappedGrid(grid, (node) => map(grid.vertex(node)))), 1, runtime);
  const productOf = (operators, x) => {
    const out = layout.allocate("f64", space.arrays);
    operators.product(form, out, x, coefficients);
    return out;
  };
  const dot = (a, b) => sum(free.map((i) => a[i] * b[i]));

  test("agrees with plain quadrature on a grid that is only turned", () => {
    const x = level.randomVector();
    const turned = operatorsOn(([a, b, c]) => [0.6 * a - 0.8 * c, b, 0.8 * a + 0.6 * c]);
    const [actual, expected] = [productOf(turned, x), referenceProduct(level, x)].map((y) => free.map((i) => y[i]));
    expect(relativeDifference(actual, expected)).toBeLessThan(1e-12);
  });

  test("is symmetric on a deformed one, and the two stretches are each other's transpose", () => {
    const deformed = operatorsOn((point) => smoothDeformation(point.map((x) => x / 3)).map((x) => 3 * x));
    const x = level.randomVector();
    const y = level.randomVector();
    expect(relativeError(dot(y, productOf(deformed, x)), dot(x, productOf(deformed, y)))).toBeLessThan(1e-11);
    const [stretched, pulled] = [x, y].map((vector, i) => {
      const copy = layout.allocate("f64", space.arrays);
      copy.set(vector);
      deformed.stretch(form, space.displacement, copy, coefficients, i === 1);
      return copy;
    });
    expect(relativeDifference(stretched, x)).toBeGreaterThan(0.01);
    expect(relativeError(dot(y, stretched), dot(x, pulled))).toBeLessThan(1e-11);
  });

  describe("with its columns balanced,", () => {
    const deform = (point) => smoothDeformation(point.map((x) => x / 3)).map((x) => 3 * x);
    const subdomain = Subdomain.whole(mappedGrid(grid, (node) => deform(grid.vertex(node))));
    const operators = new MappedOperators(space, subdomain, 1, runtime);
    const halo = new Halo(subdomain, soloCommunicator(), new Packer(runtime));
    const balance = new ColumnBalance(space.displacement, subdomain, halo);
    const stretch = (x, isTransposed) => operators.stretch(form, space.displacement, x, coefficients, isTransposed);
    const copyOf = (x) => {
      const copy = layout.allocate("f64", space.arrays);
      copy.set(x);
      return copy;
    };

    test("the two stretches are still each other's transpose", async () => {
      const x = level.randomVector();
      const y = level.randomVector();
      const stretched = copyOf(x);
      const pulled = copyOf(y);
      await balance.apply(stretched, async () => stretch(stretched, false));
      await balance.applyTransposed(pulled, async () => stretch(pulled, true));
      expect(relativeError(dot(y, stretched), dot(x, pulled))).toBeLessThan(1e-11);
    });

    test("a field without divergence stays so, which the plain stretch does not do", async () => {
      // Each component is constant along its own axis, and random along the others.
      const random = randomNumbers(3);
      const x = layout.allocate("f64", space.arrays);
      for (const [axis, component] of space.displacement.entries()) {
        const faces = { lo: grid.cells.lo, hi: grid.cells.hi.with(axis, counts[axis] + 1) };
        for (const modes of component.modeTuples.filter((tuple) => tuple[axis] === 0)) {
          const array = layout.array(x, component.array(modes));
          const lines = new Map();
          layout.forEach(faces, (index, site) => {
            array[index] = memo(lines, String(site.with(axis, 0)), random);
          });
        }
      }
      const pressures = free.filter((position) => position >= space.pressure.firstArray * layout.stride);
      const largestDivergence = (u) => {
        const product = referenceProduct(level, u);
        return Math.max(...pressures.map((position) => Math.abs(product[position])));
      };
      const plain = copyOf(x);
      const balanced = copyOf(x);
      stretch(plain, false);
      await balance.apply(balanced, async () => stretch(balanced, false));
      expect(largestDivergence(plain)).toBeGreaterThan(0.01);
      expect(largestDivergence(balanced)).toBeLessThan(1e-12);
      expect(relativeDifference(balanced, x)).toBeGreaterThan(0.01);
    });
  });
});

test("a point of a deformed, refined grid is found in its cell, and one above it is not", () => {
  const frame = Grid.box([1, 1, 1], [5, 4, 6]);
  const grid = mappedGrid(frame, (node) => smoothDeformation(frame.vertex(node))).refined();
  const places = fc.tuple(...grid.counts.map((count) => fc.integer({ min: 0, max: 8 * count - 1 }).map((i) => i / 8)));
  const property = fc.property(places, (place) => {
    const positionOf = (at) =>
      grid.position(
        at.map(Math.floor),
        at.map((i) => i % 1),
      );
    expect(grid.placeOf(positionOf(place))).toEqual(place.map((i) => (i % 1 === 0 ? i : expect.closeTo(i, 9))));
    expect(grid.placeOf(positionOf(place).with(2, 1.5))).toBeUndefined();
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
