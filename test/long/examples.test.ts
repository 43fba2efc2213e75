/** The examples, from their files to their results. */
import { expect, test } from "vitest";
import { packagePath } from "../../src/runtime/util.js";
import { RECORDED } from "../support/examples.js";
import { relativeError, scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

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

test.each(Object.entries(RECORDED))(
  "the example %s has its recorded values",
  async (name, { set, values, massBalance }) => {
    const { steps, warnings } = await scratchRun(packagePath(`examples/${name}.yaml`), { set });
    const last = steps.at(-1);
    expect(warnings).toEqual([]);
    for (const [path, expected] of Object.entries(values)) {
      const value = path.split(".").reduce((parent, key) => parent[key], last);
      expect(relativeError(value, expected), path).toBeLessThan(1e-4);
    }
    if (massBalance) expect(last.massBalance).toBeLessThan(massBalance);
  },
);
