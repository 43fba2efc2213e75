/** Real decks and meshes, and the verifications that must pass in every row. */
import { expect, test } from "vitest";
import { FOOTING, footingCase } from "../../src/verify/analytic/standard-cases.js";
import { verify } from "../../src/verify/verify.js";
import { expectFooting } from "../support/footing.js";
import { squeezed } from "../support/meshes.js";
import { relativeError, sharedFile } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

const passes = async (method, options = {}) => {
  const rows = [];
  for await (const row of verify([method], options)) rows.push(row);
  expect([rows.length > 1, rows.filter(({ pass }) => !pass)]).toEqual([true, []]);
};

test.for(["spe9", "spe10-model1", "decks", "cryer"])("verify %s passes on two ranks", (method, context) =>
  passes(method, { data: sharedFile("data", context), ranks: 2, onWarning: () => {} }),
);

// The command `verify` is less strict: it accepts a method without rows, a row without a criterion, and a known miss.
test.for(["mandel", "barry-mercer", "theis", "geertsma", "gravity", "bdf2", "units", "deformed", "convergence"])(
  "verify %s passes at its full extent",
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
