import { describe, expect, test } from "vitest";
import { KernelRuntime } from "../src/kernel/runtime.js";
import { AlgebraicMultigrid } from "../src/solve/amg.js";
import { gmres } from "../src/solve/gmres.js";
import { SparseBuilder } from "../src/solve/sparse.js";
import { range, sum, tupleIndex, tuples } from "../src/util.js";
import { randomNumbers, relativeDifference } from "./support/random.js";

const dot = (a, b) => sum(a.map((entry, i) => entry * b[i]));

describe("GMRES", () => {
  /** A convection-diffusion matrix with a known solution, and a preconditioner that differs from call to call. */
  function example(round = (value) => value) {
    const random = randomNumbers(3);
    const solution = range(40).map(random);
    const times = (v) => v.map((entry, i) => 3 * entry - 1.4 * (v[i - 1] ?? 0) - 0.6 * (v[i + 1] ?? 0));
    const [b, x, basis, directions] = [times(solution), solution.map(() => 0), [], []];
    const add = (w, others, factors) =>
      Object.assign(
        w,
        w.map(
          (entry, i) =>
            entry +
            dot(
              factors,
              others.map((v) => v[i]),
            ),
        ),
      );
    const system = {
      reach: 1e-10,
      basis: (i) => (basis[i] ??= []),
      direction: (i) => (directions[i] ??= []),
      defect: async (out) =>
        Math.hypot(
          ...Object.assign(
            out,
            times(x).map((entry, i) => entry - b[i]),
          ),
        ),
      precondition: async (z, v, factor) =>
        Object.assign(
          z,
          v.map((entry) => (factor * entry) / (3 + 0.2 * random())),
        ),
      apply: async (out, z) => Object.assign(out, times(z)),
      products: async (w, others) => others.map((v) => dot(w, v)),
      combine: async (w, others, factors) => Math.hypot(...add(w, others, factors)),
      advance: (others, factors) => Object.assign(x, add(x, others, factors).map(round)),
    };
    return { system, x, solution };
  }
  const settings = { target: 1e-12, maxIterations: 300, restart: 7 };

  test("converges through restarts", async () => {
    const { system, x, solution } = example();
    expect((await gmres(system, settings)).outcome).toBe("converged");
    expect(relativeDifference(x, solution)).toBeLessThan(1e-11);
  });

  test("needs no iteration where its hints span the solution, even if they repeat", async () => {
    const { system, solution } = example();
    const other = solution.map(Math.sin);
    const hints = [other, solution.map((entry, i) => 2 * entry - other[i]), other];
    expect(await gmres(system, { ...settings, hints })).toMatchObject({ outcome: "converged", iterations: 0 });
  });

  test("stops soon where rounding holds the residual up", async () => {
    const { outcome, iterations, residual } = await gmres(example(Math.fround).system, settings);
    expect(outcome).toBe("rounding");
    expect(iterations).toBeLessThan(60);
    expect(residual).toBeLessThan(1e-6);
  });

  test("stops at its limit of iterations", async () => {
    expect(await gmres(example().system, { ...settings, maxIterations: 9 })).toMatchObject({
      outcome: "iterations",
      iterations: 9,
    });
  });
});

test("algebraic multigrid solves anisotropic diffusion with six decades of contrast in few cycles", async () => {
  const [counts, random] = [[20, 20, 20], randomNumbers(4)];
  const cells = tuples(counts);
  const permeability = cells.map(() => 10 ** (6 * random()));
  const solution = cells.map(([x, y, z]) => Math.sin(x / 5) + Math.cos(y / 7) + z / 20);
  const [matrix, right] = [new SparseBuilder(cells.length, cells.length, 0), new Float64Array(cells.length)];
  cells.forEach((cell, row) => {
    const add = (column, value) => {
      matrix.add(column, value);
      right[row] += value * solution[column];
    };
    add(row, cell[2] === 0 ? permeability[row] : 0);
    for (const [axis, side] of tuples([3, 2])) {
      const neighbour = cell.with(axis, cell[axis] + 2 * side - 1);
      if (neighbour[axis] < 0 || neighbour[axis] === counts[axis]) continue;
      const column = tupleIndex(neighbour, counts);
      const link = [1, 4, 100][axis] / (1 / permeability[row] + 1 / permeability[column]);
      add(row, link);
      add(column, -link);
    }
    matrix.endRow();
  });
  const runtime = await KernelRuntime.open("native");
  await runtime.prepare(AlgebraicMultigrid.kernels);
  const x = new Float64Array(cells.length);
  const cycles = await new AlgebraicMultigrid(matrix.finish(), runtime).solve(x, right, 1e-7, 200);
  expect(relativeDifference(x, solution)).toBeLessThan(1e-6);
  // Diagonal scaling alone takes thousands.
  expect(cycles).toBeLessThan(60);
});
