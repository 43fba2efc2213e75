import { describe, expect, test } from "vitest";
import { randomNumbers, range, sum } from "../../../src/runtime/util.js";
import { iterate } from "../../../src/solve/krylov/krylov.js";
import { relativeDifference } from "../../support/random.js";

const dot = (a, b) => sum(a.map((entry, i) => entry * b[i]));

describe("GMRES", () => {
  /** A convection-diffusion matrix with a known solution, and a preconditioner that differs from call to call. */
  function example(round = (value) => value) {
    const random = randomNumbers(3);
    const solution = range(40).map(random);
    const times = (v) => v.map((entry, i) => 3 * entry - 1.4 * (v[i - 1] ?? 0) - 0.6 * (v[i + 1] ?? 0));
    const b = times(solution);
    const x = solution.map(() => 0);
    const basis = [];
    const directions = [];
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
      attainableReduction: 1e-10,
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
    expect((await iterate(system, settings)).outcome).toBe("converged");
    expect(relativeDifference(x, solution)).toBeLessThan(1e-11);
  });

  test("needs no iteration where its hints span the solution, even if they repeat", async () => {
    const { system, solution } = example();
    const other = solution.map(Math.sin);
    const guessBasis = [other, solution.map((entry, i) => 2 * entry - other[i]), other];
    expect(await iterate(system, { ...settings, guessBasis })).toMatchObject({ outcome: "converged", iterations: 0 });
  });

  test("stops soon where rounding holds the residual up", async () => {
    const { outcome, iterations, residual } = await iterate(example(Math.fround).system, settings);
    expect(outcome).toBe("rounding");
    expect(iterations).toBeLessThan(60);
    expect(residual).toBeLessThan(1e-6);
  });

  test("stops at its limit of iterations", async () => {
    expect(await iterate(example().system, { ...settings, maxIterations: 9 })).toMatchObject({
      outcome: "iterations",
      iterations: 9,
    });
  });
});
