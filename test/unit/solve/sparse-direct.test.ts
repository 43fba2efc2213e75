import fc from "fast-check";
import { Matrix, SingularValueDecomposition, solve as solveDense } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { KernelRuntime } from "../../../src/kernel/runtime.js";
import { runBlocking } from "../../../src/runtime/interruptible.js";
import { product, randomNumbers, range, sum, tupleIndex, tuples } from "../../../src/runtime/util.js";
import { graphOf } from "../../../src/solve/direct/graph.js";
import { nestedDissection } from "../../../src/solve/direct/ordering.js";
import { SparseLu } from "../../../src/solve/direct/sparse-lu.js";
import { analyse } from "../../../src/solve/direct/symbolic.js";
import { emptyMatrix } from "../../../src/solve/sparse/matrix.js";
import { relativeDifference } from "../../support/random.js";

// A system is a list of rows, each a list of [column, value].

function compressed(rows) {
  const matrix = emptyMatrix(rows.length, rows.length, sum(rows.map((row) => row.length)));
  let count = 0;
  for (const [i, row] of rows.entries()) {
    for (const entry of row) [matrix.columns[count], matrix.values[count++]] = entry;
    matrix.starts[i + 1] = count;
  }
  return matrix;
}

function dense(rows) {
  const matrix = Matrix.zeros(rows.length, rows.length);
  for (const [i, row] of rows.entries()) for (const [j, value] of row) matrix.set(i, j, matrix.get(i, j) + value);
  return matrix;
}

const times = (rows, x) => Float64Array.from(rows, (row) => sum(row.map(([j, value]) => value * x[j])));

function randomVector(length, seed = 1) {
  const random = randomNumbers(seed);
  return range(length).map(() => 2 * random() - 1);
}

/** Finite differences on a grid, with zeros around it. */
function laplacian(counts) {
  return tuples(counts).map((point, i) => [
    [i, 2 * counts.length],
    ...tuples([counts.length, 2])
      .map(([axis, side]) => point.with(axis, point[axis] + 2 * side - 1))
      .filter((other) => other.every((x, axis) => x >= 0 && x < counts[axis]))
      .map((other) => [tupleIndex(other, counts), -1]),
  ]);
}

/**
 * [A B'; B 0] on a staggered grid, pressures last. A closed box fixes them only up to a constant; an open one has no
 * lid.
 */
function staggered(counts, { flow, isOpen }) {
  const faceCounts = counts.map((count, axis) => counts.with(axis, isOpen && axis === 0 ? count : count - 1));
  const velocities = sum(faceCounts.map(product));
  const rows = [];
  const divergence = tuples(counts).map(() => []);
  const random = randomNumbers(2);
  for (const [axis, faces] of faceCounts.entries()) {
    const first = rows.length;
    const viscous = laplacian(faces);
    for (const [i, face] of tuples(faces).entries()) {
      const row = flow === "Stokes" ? viscous[i].map(([j, v]) => [first + j, v]) : [[first + i, 100 ** random()]];
      for (const side of face[axis] + 1 < counts[axis] ? [0, 1] : [0]) {
        const cell = tupleIndex(face.with(axis, face[axis] + side), counts);
        row.push([velocities + cell, 2 * side - 1]);
        divergence[cell].push([first + i, 2 * side - 1]);
      }
      rows.push(row);
    }
  }
  return { rows: [...rows, ...divergence], velocities };
}

/** No diagonal, and an unsymmetric pattern around a cyclic shift. */
const hollowSystems = fc
  .record({ n: fc.integer({ min: 2, max: 130 }), extra: fc.nat(6), seed: fc.nat() }, { noNullPrototype: true })
  .map(({ n, extra, seed }) => {
    const random = randomNumbers(seed);
    const anyBut = (i) => (i + 1 + Math.floor(random() * (n - 1))) % n;
    return range(n).map((i) => [[(i + 1) % n, 1 + random()], ...range(extra).map(() => [anyBut(i), 2 * random() - 1])]);
  });

describe.each(["js", "native"])("with %s kernels", async (backend) => {
  const kernels = await KernelRuntime.open(backend);
  await kernels.prepare(SparseLu.kernels);

  /** Solves R A C y = R b, and returns x = C y. */
  function solve(rows, b, rowScale = (_) => 1, columnScale = rowScale) {
    const scaled = rows.map((row, i) => row.map(([j, value]) => [j, rowScale(i) * value * columnScale(j)]));
    const lu = new SparseLu(compressed(scaled), kernels);
    const y = new Float64Array(rows.length).fill(Number.NaN);
    lu.solve(
      y,
      Float64Array.from(b, (value, i) => rowScale(i) * value),
    );
    return { x: y.map((value, j) => columnScale(j) * value), nullity: lu.nullity };
  }

  function expectRecovery(rows, ...scales) {
    const known = randomVector(rows.length);
    const { x, nullity } = solve(rows, times(rows, known), ...scales);
    expect(nullity).toBe(0);
    expect(relativeDifference(x, known)).toBeLessThan(1e-10);
  }

  test.each([[[1]], [[700]], [[40, 30]], [[13, 12, 11]]])("solves a Laplacian on %j points", (counts) =>
    expectRecovery(laplacian(counts)),
  );

  test("solves for several unknowns a point, coupled without symmetry or a diagonal", () => {
    const random = randomNumbers(3);
    const block = (i, j, value, c) =>
      range(3).map((d) => [3 * j + d, i === j ? (c === d ? 0 : 30 + random()) : value * random()]);
    expectRecovery(
      laplacian([7, 6, 6]).flatMap((row, i) => range(3).map((c) => row.flatMap(([j, v]) => block(i, j, v, c)))),
    );
  });

  test("agrees with a dense solve on unsymmetric matrices with no diagonal", () => {
    const agrees = (rows) => {
      const b = randomVector(rows.length);
      const expected = solveDense(dense(rows), Matrix.columnVector(b)).to1DArray();
      const { x, nullity } = solve(rows, b);
      expect(nullity).toBe(0);
      expect(relativeDifference(x, expected)).toBeLessThan(1e-9);
    };
    fc.assert(fc.property(hollowSystems, agrees), { seed: 1, numRuns: 60 });
  });

  test("finds the rank that the singular values show, and solves consistent systems", () => {
    const agrees = (regular, period) => {
      // Some rows become combinations of the two before them.
      const combination = (i) => [...regular[i - 1], ...regular[i - 2].map(([j, value]) => [j, 0.3 * value])];
      const rows = regular.map((row, i) => (i % period === 2 ? combination(i) : row));
      const b = times(rows, randomVector(rows.length));
      const { x, nullity } = solve(rows, b);
      const { diagonal } = new SingularValueDecomposition(dense(rows));
      expect(nullity).toBe(diagonal.filter((value) => value < 1e-13).length);
      expect(relativeDifference(times(rows, x), b)).toBeLessThan(1e-10);
    };
    fc.assert(fc.property(hollowSystems, fc.integer({ min: 3, max: 40 }), agrees), { seed: 2, numRuns: 30 });
  });

  describe.each([
    ["Stokes", [20, 18]],
    ["Stokes", [7, 6, 6]],
    ["Darcy", [8, 7, 7]],
  ])("%s flow on %j cells", (flow, counts) => {
    /** The scales of velocity and pressure, in the rows and in the columns. */
    const scalings = [
      [1, 1, 1, 1],
      [1e-10, 1e10, 1e-10, 1e10],
      [1e9, 1e-9, 1e9, 1e-9],
      [1e-17, 3, 1e4, 1e19],
    ];
    const byField = (velocities, [ru, rp, cu, cp]) => [
      (i) => (i < velocities ? ru : rp),
      (j) => (j < velocities ? cu : cp),
    ];

    test("is solved in any units", () => {
      const { rows, velocities } = staggered(counts, { flow, isOpen: true });
      for (const scaling of scalings) expectRecovery(rows, ...byField(velocities, scaling));
    });

    test("is solved up to a constant pressure in a closed box", () => {
      const { rows, velocities } = staggered(counts, { flow, isOpen: false });
      const known = randomVector(rows.length);
      for (const scaling of scalings) {
        const { x, nullity } = solve(rows, times(rows, known), ...byField(velocities, scaling));
        expect(nullity).toBe(1);
        expect(x.subarray(velocities)).toContain(0);
        const shifted = x.map((value, i) => (i < velocities ? value : value - x.at(-1) + known.at(-1)));
        expect(relativeDifference(shifted, known)).toBeLessThan(1e-10);
      }
    });

    test("is solved with a multiplier for the mean pressure", () => {
      const { rows, velocities } = staggered(counts, { flow, isOpen: false });
      const bordered = rows.map((row, i) => (i < velocities ? row : [...row, [rows.length, 1]]));
      expectRecovery([...bordered, range(rows.length - velocities).map((cell) => [velocities + cell, 1])]);
    });
  });

  test("solves a grid half of whose equations, or unknowns, are in other units", () => {
    const rows = laplacian([30, 30]);
    const halves = (i) => (i < 450 ? 1 : 1e16);
    const ones = () => 1;
    expectRecovery(rows, halves, ones);
    expectRecovery(rows, ones, halves);
  });

  test.each([1e-4, 1e-8, 1e-12])("finds the constant in a closed reservoir with a contrast of %d", (k) => {
    const resistance = (i) => (i < 300 ? 1 : 1 / k);
    const rows = laplacian([50, 50]).map((row, i) => {
      const links = row.slice(1).map(([j]) => [j, -1 / (resistance(i) + resistance(j))]);
      return [...links, [i, -sum(links.map(([, value]) => value))]];
    });
    const known = randomVector(rows.length);
    const { x, nullity } = solve(rows, times(rows, known));
    expect(nullity).toBe(1);
    expect(
      relativeDifference(
        x.map((value) => value - x[0] + known[0]),
        known,
      ),
    ).toBeLessThan(1e-13 / k);
  });

  test("drops the unknown of an empty row, unless the other rows need it", () => {
    const rows = laplacian([20, 20]).map((row, i) => (i < 20 ? [] : row));
    const known = randomVector(rows.length).fill(0, 0, 20);
    const { x, nullity } = solve(rows, times(rows, known));
    expect(nullity).toBe(20);
    expect(relativeDifference(x, known)).toBeLessThan(1e-12);
    expect(solve([[], [[0, 2]]], [0, 6])).toEqual({ x: Float64Array.of(3, 0), nullity: 1 });
  });

  test("gives 0 to the unknowns of empty rows and of stored zeros", () => {
    const rows = [
      [],
      [
        [1, 2],
        [2, 0],
      ],
      [
        [1, 0],
        [2, 0],
      ],
      [],
      [[4, 4]],
    ];
    expect(solve(rows, [0, 6, 0, 0, 2])).toEqual({ x: Float64Array.of(0, 3, 0, 0, 0.5), nullity: 3 });
    expect(solve([], [])).toEqual({ x: new Float64Array(0), nullity: 0 });
  });

  test("gives the same bits every time, also in place", () => {
    const { rows } = staggered([6, 6, 5], { flow: "Stokes", isOpen: false });
    const b = times(rows, randomVector(rows.length));
    const lu = new SparseLu(compressed(rows), kernels);
    const x = b.slice();
    lu.solve(new Float64Array(b.length), Float64Array.from(randomVector(b.length, 5)));
    lu.solve(x, x);
    expect(x).toEqual(solve(rows, b).x);
  });

  test("refuses a matrix that is not square or not finite", () => {
    expect(() => new SparseLu(emptyMatrix(2, 3, 0), kernels)).toThrow("not square");
    expect(() => solve([[[0, 1]], [[1, Number.NaN]]], [1, 1])).toThrow("row 1");
  });
});

describe("nested dissection", () => {
  const symmetricGraph = (rows) => graphOf(compressed(rows), compressed(rows));

  test("orders every vertex once, in graphs with islands, hubs and cliques", () => {
    const isPermutation = (size, edges, clique, hasHub, seed) => {
      const rows = range(size).map(() => []);
      const random = randomNumbers(seed);
      const links = [
        ...range(edges).map(() => [random(), random()].map((share) => Math.floor(share * size))),
        ...tuples([Math.min(clique, size), Math.min(clique, size)]),
        ...range(hasHub ? size : 0).map((v) => [v, size - 1]),
      ];
      for (const [u, v] of links)
        for (const [i, j] of [
          [u, v],
          [v, u],
        ])
          rows[i].push([j, 1]);
      expect(runBlocking(nestedDissection(symmetricGraph(rows))).sort((a, b) => a - b)).toEqual(range(size));
    };
    const graphs = [fc.integer({ min: 1, max: 600 }), fc.nat(1500), fc.nat(150), fc.boolean(), fc.nat()];
    fc.assert(fc.property(...graphs, isPermutation), { seed: 3, numRuns: 40 });
  });

  test("fills far less than the band of a 3D Laplacian", () => {
    const side = 20;
    const tree = runBlocking(analyse(symmetricGraph(laplacian([side, side, side]))));
    const lower = sum(tree.map(({ unknowns: { length }, boundary }) => length * ((length - 1) / 2 + boundary.length)));
    const band = side ** 2 * (side ** 3 - side ** 2);
    expect(lower).toBeLessThan(band / 3.5);
  });
});
