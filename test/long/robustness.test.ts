import { expect, test } from "vitest";
import { range, sum } from "../../src/runtime/util.js";
import { footingCase } from "../../src/verify/analytic/standard-cases.js";
import { scratchRun } from "../support/solving.js";

const ROCK = { young: 1e9, poisson: 0.3, storage: 1e-10, permeability: 1e-14 };
/** Uniform in (-1, 1), and unrelated from cell to cell. */
const NOISE = "(2 * mod(43758.5453 * sin(12.9898 * x + 78.233 * y + 37.719 * z), 1) - 1)";

const box = (cells) => ({ box: { size: [100, 100, 100], cells } });
const graded = (count, ratio) => {
  const widths = range(count).map((i) => ratio ** Math.abs(i - (count - 1) / 2));
  return range(count + 1).map((i) => (100 * sum(widths.slice(0, i))) / sum(widths));
};

test.each([
  {
    name: "nearly incompressible, undrained rock",
    most: 15,
    rock: { poisson: 0.4999999, storage: 0, permeability: 1e-22 },
  },
  { name: "drained gravel", most: 15, rock: { poisson: 0, storage: 1e-7, permeability: 1e-9 } },
  { name: "no permeability and no storage", most: 15, rock: { storage: 0, permeability: 0 } },
  { name: "permeability over six decades", most: 30, rock: { permeability: `1e-14 * 1000^${NOISE}` } },
  {
    name: "another stiffness in every cell",
    most: 20,
    rock: { young: `1e9 * 2^${NOISE}`, poisson: `0.3 + 0.05 * ${NOISE}` },
  },
  { name: "drainage within a trillionth of the step", most: 15, rock: { permeability: 1e-13 }, time: { end: 1e17 } },
  { name: "prime counts of cells", most: 15, mesh: box([13, 11, 17]) },
  { name: "one cell across x", most: 15, mesh: box([1, 12, 12]) },
  { name: "one cell across z", most: 15, mesh: box([12, 12, 1]) },
  { name: "a single cell", most: 2, mesh: box([1, 1, 1]) },
  { name: "flat cells", most: 15, mesh: box([6, 6, 60]) },
  { name: "graded cells", most: 20, mesh: { grid: { x: graded(14, 1.2), y: graded(12, 1.25), z: graded(13, 1.3) } } },
])("$name: at most $most iterations", async ({ most, rock, mesh = box([12, 12, 12]), time = { end: "1 day" } }) => {
  const [{ iterations, residual, massBalance }] = (
    await scratchRun({ ...footingCase(1), mesh, time, materials: [{ ...ROCK, ...rock }] })
  ).steps;
  expect(residual).toBeLessThan(1e-8);
  expect(iterations).toBeLessThanOrEqual(most);
  if (rock?.storage !== 0) expect(massBalance).toBeLessThan(1e-7);
});

const slab = { box: { size: [1200, 1200, 50], cells: [12, 12, 10] } };

test.each([
  { name: "thin undrained layers under a sealed, free surface", mesh: slab, rock: { storage: 0, permeability: 1e-20 } },
  { name: "thin layers in a thick burden", mesh: { ...slab, burden: { over: 2000, under: 1000 } } },
])("$name: at most 15 iterations", async ({ mesh, rock }) => {
  const boundaries = [
    { at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true },
    { at: "zmax", load: "1e6 * sin(x / 500) * cos(y / 700)" },
  ];
  const problem = { mesh, fluid: { viscosity: 1e-3 }, materials: [{ ...ROCK, ...rock }], boundaries };
  const [{ iterations }] = (await scratchRun({ ...problem, time: { end: "30 day" } })).steps;
  expect(iterations).toBeLessThanOrEqual(15);
});

test("a well drains a lens in impermeable rock within 15 iterations, and the rock keeps its fluid", async () => {
  const problem = {
    mesh: { box: { size: [240, 240, 28], cells: [18, 18, 7] } },
    fluid: { viscosity: 1e-3 },
    materials: [
      { young: 1e10, poisson: 0.25, biot: 0, storage: 2e-11, permeability: 1e-12 },
      { where: "(x - 120)^2 + (y - 110)^2 > 95^2 or z > 20", permeability: 0 },
    ],
    boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true }],
    wells: [{ name: "w", from: [85, 85, 0], to: [85, 85, 20], radius: 0.1, pressure: -1e6 }],
    time: { end: "50 day" },
    probes: { lens: [180, 130, 10], seal: [180, 130, 26] },
  };
  const { steps } = await scratchRun(problem);
  const [{ iterations, probes }] = steps;
  expect(iterations).toBeLessThanOrEqual(15);
  expect(probes.lens.pressure / 1e6).toBeCloseTo(-1, 3);
  expect(probes.seal.pressure / 1e6).toBeCloseTo(0, 3);
  expect((await scratchRun(problem, { ranks: 3 })).steps).toEqual(steps);
});

test("later steps of a smooth transient start from a good guess", async () => {
  const { steps } = await scratchRun({ ...footingCase(8), time: { end: "10 day", steps: 20 } });
  expect(steps.at(-1).iterations).toBeLessThanOrEqual(steps[0].iterations / 2);
});

test("a tolerance below rounding ends the solve soon, and says why", async () => {
  const problem = { ...footingCase(8), solver: { tolerance: 1e-30 } };
  const error = await scratchRun(problem).catch((failure) => failure);
  expect(error).toMatchObject({
    exitCode: 3,
    message: expect.stringMatching(/rounding holds the residual at .* after [1-3]?\d iterations/),
  });

  const reached = Number(/residual at (\S+)/.exec(error.message)[1]);
  const { warnings } = await scratchRun({ ...problem, solver: { tolerance: reached / 30 } }, { onWarning: () => {} });
  expect(warnings.join()).toMatch(/stopped early: rounding/);
});
