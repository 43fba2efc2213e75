/** Real decks and the examples that are too long for the quick tests, from their files to their results. */
import { expect, test } from "vitest";
import { coordinate } from "../../coordinator/coordinate.js";
import { readDeck } from "../../src/io/eclipse/deck.js";
import { scratchRun } from "../../src/study/scratch-run.js";
import { verify } from "../../src/study/verify.js";
import { packagePath } from "../../src/util.js";
import { relativeError, scratchFolder, sharedFile } from "../support/running.js";

test.for([
  ["spe10-model1/SPE10_MODEL1.DATA", {}],
  ["spe10-model1/SPE10MODEL1.GRDECL", { units: "field" }],
  ["egg/EGG_MODEL_FLOW.DATA", {}],
  ["grdecl/SPE1CASE2_ACTNUM.DATA", {}],
  ["grdecl/Cart2D.DATA", {}],
  ["grdecl/Cart2D_Fault.GRDECL", { units: "field" }],
  ["grdecl/Simple10x10x3_Fault.grdecl", {}],
])("a well drains %s in at most 40 iterations, with mass balanced", async ([name, keys], context) => {
  const eclipse = sharedFile(`data/${name}`, context);
  const { geometry, permeability } = readDeck(eclipse, keys);
  const [[x, y], z] = [
    geometry.nodes.map((line) => (line[(line.length - 1) >> 1] + line[((line.length - 1) >> 1) + 1]) / 2),
    geometry.nodes[2],
  ];
  const problem = {
    mesh: { eclipse, ...keys },
    fluid: { viscosity: 1e-3, compressibility: 5e-10 },
    materials: [{ young: 5e9, poisson: 0.25, ...(!permeability && { permeability: 1e-13, porosity: 0.2 }) }],
    boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true }],
    wells: [{ name: "w", from: [x, y, z.at(-1)], to: [x, y, z[0]], radius: 1e-3, pressure: -1e6 }],
    time: { end: "1 day" },
  };
  const [{ iterations, massBalance, wells }] = (await scratchRun(problem, { ranks: 2, onWarning: () => {} })).steps;
  expect(iterations).toBeLessThanOrEqual(40);
  expect(massBalance).toBeLessThan(1e-6);
  expect(wells.w.rate).toBeLessThan(0);
});

test("the consolidation example settles under error control, and resumes in the middle with the same bits", async () => {
  const [file, out, stop] = [packagePath("examples/consolidation.yaml"), scratchFolder(), new AbortController()];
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

test.each(["mandel", "barry-mercer", "theis", "geertsma", "bdf2"])("verify %s passes", async (method) => {
  const rows = [];
  for await (const row of verify([method])) rows.push(row);
  expect([rows.length > 1, rows.filter(({ pass }) => !pass)]).toEqual([true, []]);
});
