/** Real decks and the examples that are too long for the quick tests, from their files to their results. */
import { expect, test } from "vitest";
import { coordinate } from "../../coordinator/coordinate.js";
import { packagePath } from "../../src/runtime/util.js";
import { FOOTING, footingCase } from "../../src/verify/analytic/standard-cases.js";
import { scratchRun } from "../../src/verify/support/scratch-run.js";
import { verify } from "../../src/verify/verify.js";
import { expectFooting } from "../support/footing.js";
import { squeezed } from "../support/meshes.js";
import { relativeError, scratchFolder, sharedFile } from "../support/running.js";

const passes = async (method, options = {}) => {
  const rows = [];
  for await (const row of verify([method], options)) rows.push(row);
  expect([rows.length > 1, rows.filter(({ pass }) => !pass)]).toEqual([true, []]);
};

test.for(["spe9", "spe10-model1", "decks", "cryer"])("verify %s passes on two ranks", (method, context) =>
  passes(method, { data: sharedFile("data", context), ranks: 2, onWarning: () => {} }),
);

test("the consolidation example settles under error control, and resumes in the middle with the same bits", async () => {
  const file = packagePath("examples/consolidation.yaml");
  const out = scratchFolder();
  const stop = new AbortController();
  const set = ["mesh.box.cells=[12,6]", "output.every=0"];
  const { steps } = await scratchRun(file, { set });
  const fine = await scratchRun(file, { set: [...set, "time={end: 2 year, steps: 146, scheme: bdf2}"] });
  expect(steps.length).toBeLessThan(60);
  expect(steps.map(({ time }) => time / 86400)).toEqual(expect.arrayContaining([10, 200]));
  expect(
    relativeError(steps.at(-1).probes.crest.displacement[1], fine.steps.at(-1).probes.crest.displacement[1]),
  ).toBeLessThan(0.005);

  const onProgress = ({ step }) => step === 12 && stop.abort();
  await expect(coordinate(file, { set, out, signal: stop.signal, onProgress })).rejects.toMatchObject({
    exitCode: 130,
  });
  expect((await coordinate(file, { set, out, resume: true, ranks: 2 })).steps).toEqual(steps);
});

test("the reservoir example sinks while it is drained, and recovers under injection", async () => {
  const { steps } = await scratchRun(packagePath("examples/reservoir.yaml"));
  const heights = [0, ...steps.map(({ probes }) => probes.surface.displacement[2])];
  expect(heights.slice(1).map((height, i) => Math.sign(height - heights[i]))).toEqual([-1, -1, -1, -1, 1, 1]);
});

test.for(["mandel", "barry-mercer", "theis", "geertsma", "bdf2", "deformed", "convergence"])(
  "verify %s passes",
  { timeout: 900_000 },
  (method) => passes(method),
);

test("the footing has an assembled model's values, and the series solution's, at degree 2", async () => {
  const summary = await scratchRun(footingCase(16, 2));
  expectFooting(summary, { settlement: -0.0220535, meanPressure: 213283, deepPressure: 337108 }, 1e-5);
  expectFooting(summary, FOOTING, 3e-4);
});

test("the SPE10 window has an assembled model's values, and the same bits on three ranks", async (context) => {
  const file = sharedFile("cases/spe10-window.yaml", context);
  const { steps } = await scratchRun(file);
  const [{ iterations, meanPressure, probes }] = steps;
  expect(relativeError(meanPressure, 86824.5)).toBeLessThan(1e-5);
  expect(relativeError(probes.top.displacement[2], -6.35844e-3)).toBeLessThan(1e-5);
  expect(relativeError(probes.deep.pressure, 147832)).toBeLessThan(1e-5);
  expect(iterations).toBeLessThanOrEqual(30);
  expect((await scratchRun(file, { ranks: 3 })).steps).toEqual(steps);
});

test.for([
  "beams",
  "box_hex_boundary_ascii",
  "box_tet_boundary_binary",
  "cube_hex",
  "gmsh-3d-binary-32",
  "mesh-3d-box-innersphere_bin",
])("%s.msh, squeezed all round, takes the undrained pressure", async (name, context) => {
  const { steps } = await scratchRun(squeezed(sharedFile(`data/gmsh/${name}.msh`, context)));
  expect(relativeError(steps[0].meanPressure, 3e-3 / 1e-10)).toBeLessThan(1e-6);
});
