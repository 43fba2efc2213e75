import { beforeAll, describe, expect, test } from "vitest";
import { footingCase, unitPoissonCase } from "../../src/verify/analytic/standard-cases.js";
import { relativeDifference } from "../support/random.js";
import { scratchRun } from "../support/solving.js";

const numbersIn = (value) => (typeof value === "number" ? [value] : Object.values(value).flatMap(numbersIn));
const footing = {
  ...footingCase(1),
  mesh: { box: { size: [100, 100, 100], cells: [11, 9, 16] } },
  time: { end: "2 day", steps: 2 },
};
const rough = { young: "1e9 * (2 + sin(x * y + z))", permeability: "1e-14 * 100^sin(x + y * z)" };

describe.each([
  { name: "layered rock", problem: footing, ranks: [2, 9] },
  {
    name: "rock that differs in every cell",
    problem: { ...footing, materials: [...footing.materials, rough] },
    ranks: [4],
  },
  {
    name: "Poisson's problem",
    problem: { ...unitPoissonCase(3, 3, 13), probes: { inside: [0.3, 0.4, 0.5] } },
    ranks: [5],
  },
])("$name gives the same bits", ({ problem, ranks }) => {
  let expected = [];
  beforeAll(async () => {
    expected = (await scratchRun(problem, { set: ["solver.sweep=combined"] })).steps;
  });

  test.each([...ranks.map((count) => ({ ranks: count })), { threads: 2, set: ["solver.sweep=batched"] }])(
    "with %j",
    async (options) => {
      expect((await scratchRun(problem, options)).steps).toEqual(expected);
    },
  );

  test("with the separated sweep, up to the rounding of Poisson's local residuals", async () => {
    const { steps } = await scratchRun(problem, { ranks: 2, threads: 2, set: ["solver.sweep=separated"] });
    if (problem.model !== "poisson") expect(steps).toEqual(expected);
    expect(relativeDifference(numbersIn(steps), numbersIn(expected))).toBeLessThan(1e-9);
  });
});

test("more ranks than cells give the same bits", async () => {
  const problem = {
    ...footing,
    mesh: { box: { size: [100, 100, 100], cells: [1, 3, 2] } },
    degree: 2,
    materials: [{ ...footing.materials[0], ...rough }],
  };
  expect((await scratchRun(problem, { ranks: 7 })).steps).toEqual((await scratchRun(problem)).steps);
});

test("JavaScript kernels take the same iterations to the same values", async () => {
  const set = ["mesh.box.cells=[5,4,8]"];
  const native = await scratchRun(footing, { set });
  const js = await scratchRun(footing, { set, backend: "js", ranks: 2, threads: 2 });
  expect([native.backend, js.backend]).toEqual(["native", "js"]);
  for (const [i, step] of js.steps.entries()) {
    const valuesOf = ({ meanPressure, probes }) => [
      [meanPressure],
      ...["displacement", "flux", "pressure"].map((name) =>
        Object.values(probes).flatMap((probe) => numbersIn(probe[name])),
      ),
    ];
    expect(step.iterations).toBe(native.steps[i].iterations);
    for (const [j, values] of valuesOf(step).entries())
      expect(relativeDifference(values, valuesOf(native.steps[i])[j])).toBeLessThan(1e-9);
  }
});
