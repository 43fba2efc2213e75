import { expect, test } from "vitest";
import { adviceOn, isNearlySolved, shortfallOf } from "../../../rank/convergence.js";

const choices = (placed, solver = {}, precision = "f32") => ({
  problem: { ...placed, solver: { tolerance: 1e-8, ...solver } },
  statistics: { precision },
  restart: 30,
});
const GRID = { grid: {} };
const MESH = { mesh: {} };

test("the forecast of iterations follows the latest rate", () => {
  const result = { outcome: "iterations", iterations: 4, residual: 2e-3 };
  expect(adviceOn(result, [0.21, 0.2, 2e-2, 2e-3], choices(GRID))).toMatch(/about 6 more.*maxIterations: 20$/);
});

test("stagnation is met with the choices that are left, and not with more iterations", () => {
  const result = { outcome: "iterations", iterations: 200, residual: 0.5 };
  const flat = Array(200).fill(0.5);
  expect(adviceOn(result, flat, choices(GRID))).toBe(
    "it had all but stopped falling, so try solver.precision: double, or a solver.restart above 30",
  );
  expect(adviceOn(result, flat, choices(MESH, { method: "minres" }, "f64"))).toMatch(
    /try solver.method: gmres, or solver.preconditioner: direct$/,
  );
});

test.each([[[0.9]], [[0.9, 0.9]]])("a plateau in the first iterations is no stagnation", (history) => {
  const result = { outcome: "iterations", iterations: history.length, residual: 0.9 };
  expect(adviceOn(result, history, choices(MESH))).toMatch(/try a larger solver.maxIterations$/);
});

test("a large residual that stagnates is a failure, which no tolerance is offered for", () => {
  const result = { outcome: "rounding", iterations: 9, residual: 0.02 };
  expect(isNearlySolved(result, 1e-4)).toBe(false);
  expect(shortfallOf(result, 1e-4)).toMatch(/^stagnation holds/);
  expect(adviceOn(result, [], choices(MESH))).toBe("try solver.precision: double, or solver.preconditioner: direct");
});
