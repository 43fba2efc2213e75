/** A flux that lags behind its gradient, under the scheme kelvin-voigt-dg. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath, range, sum } from "../../src/runtime/util.js";
import { scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

const lastProbes = async (problem, options) => Object.values((await scratchRun(problem, options)).steps.at(-1).probes);

/** Two Gauss points in each cell, whose mean is that of the bar. */
const POINTS = range(16).flatMap((cell) =>
  [-1, 1].map((sign) => [(cell + 0.5 + sign / Math.sqrt(12)) / 16, 0.125 + 0.25 / Math.sqrt(12)]),
);

const bar = (rock, boundaries, others = {}) => ({
  model: "poro-viscoelastic",
  mesh: { box: { size: [1, 0.25], cells: [16, 1] } },
  degree: 2,
  fluid: { viscosity: 1 },
  materials: [{ mu: 1, lambda: 1, density: 1, biot: 0, storage: 1, permeability: 1, fluxRelaxation: 1 }, ...rock],
  boundaries: [{ at: "all", roller: true }, ...boundaries],
  time: { end: 1, steps: 50 },
  probes: { ...POINTS },
  ...others,
});
const LAYERS = [{ where: "x > 0.5", permeability: 0.1, fluxRelaxation: 0.1 }];

test.each([
  [1, 1 - 1 / Math.E],
  [1e-9, 1],
])("under a steady gradient, a flux that relaxes in %d s has reached %d", async (fluxRelaxation, expected) => {
  const ends = [
    { at: "xmin", pressure: 1 },
    { at: "xmax", pressure: 0 },
  ];
  for (const { flux } of await lastProbes(bar([{ fluxRelaxation }], ends, { initial: { pressure: "1 - x" } })))
    expect(flux[0]).toBeCloseTo(expected, 6);
});

test("where the relaxation varies, the bar holds just what a source, an inlet and a piston have put in", async () => {
  const ends = [
    { at: "xmin", flux: -2 },
    { at: "xmax", displacement: ["-0.1 * min(t, 0.5)", 0] },
  ];
  const problem = bar([{ biot: 1 }, ...LAYERS], ends, {
    initial: { pressure: "cos(pi * x)" },
    sources: { fluid: "t" },
  });
  const probes = await lastProbes(problem);
  expect(sum(probes.map(({ pressure }) => pressure)) / probes.length).toBeCloseTo(0.5 + 2 + 0.05, 6);
});

test("its pressure and flux are then those of zener-hdg, which solves for the flux", async () => {
  const problem = bar([{ biot: 0.5 }, ...LAYERS], [], { initial: { pressure: "cos(pi * x)^3" } });
  const own = await lastProbes(problem, { ranks: 2 });
  const other = await lastProbes({ ...problem, scheme: "zener-hdg" });
  for (const [i, { pressure, flux }] of own.entries()) {
    expect(Math.abs(pressure - other[i].pressure)).toBeLessThan(0.01);
    expect(Math.abs(flux[0] - other[i].flux[0])).toBeLessThan(0.01);
  }
});

test.each([1, 2])("a checkpoint of version %d resumes", async (version) => {
  const folder = scratchFolder();
  cpSync(packagePath(`test/fixtures/v${version}-relaxing`), folder, { recursive: true });
  const source = join(folder, "case.yaml");
  const resumed = await coordinate(source, { out: join(folder, "interrupted"), resume: true });
  const [whole] = await lastProbes(source);
  expect(resumed.resumedFromStep).toBe(4);
  expect(resumed.steps.at(-1).probes.a.pressure).toBeCloseTo(whole.pressure, 8);
  // Version 1 has only the flux that it reported, which had not relaxed.
  if (version > 1) expect(resumed.steps.at(-1).probes.a.flux[0]).toBeCloseTo(whole.flux[0], 8);
});
