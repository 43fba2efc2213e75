/** The main job on unstructured meshes. */
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../../src/cli/check.js";
import { CellShape } from "../../../src/mesh/unstructured/shapes.js";
import { report } from "../../../src/report/report.js";
import { packagePath } from "../../../src/runtime/util.js";
import { gmshText } from "../../../src/verify/support/scrambled.js";
import { scrambledFile, squeezed } from "../../support/meshes.js";
import { expectAlike, ROCK, reservoir } from "../../support/reservoir.js";
import { LONG, scratchFile, scratchFolder, sharedFile } from "../../support/running.js";
import { coordinate, scratchRun } from "../../support/solving.js";

test("a hexahedral box from Gmsh, numbered at random, gives what the grid gives", LONG, async () => {
  const { steps } = await scratchRun(reservoir({ gmsh: scrambledFile("hexahedron", 4, 1, 0), unit: "100 m" }));
  const grid = await scratchRun(reservoir({ box: { size: [100, 100, 100], cells: [4, 4, 4] } }));
  expectAlike(steps, grid.steps, 1e-8);
});

test(
  "fields that lie in the spaces come out exactly, with a full permeability tensor and more ranks than cells",
  LONG,
  async () => {
    // With K = [[2, 1], [1, 3]] and p = t (4 + x - y), the flux is t (-1, 2).
    const { errors, steps } = await scratchRun(
      {
        mesh: { gmsh: scrambledFile("triangle", 1) },
        degree: 2,
        fluid: { viscosity: 1 },
        // biome-ignore format: a matrix
        materials: [{ lambda: 2, mu: 1, biot: 0.5, storage: 0.3, permeability: [[2, 1], [1, 3]] }],
        exact: { displacement: ["t * (x * y + 2 * y)", "t * (3 * x^2 - 2 * y)"], pressure: "t * (4 + x - y)" },
        sources: "exact",
        boundaries: [
          { at: "all", displacement: "exact", pressure: "exact" },
          { at: "ymax", flux: "2 * t" },
        ],
        time: { end: 1 },
        probes: { a: [0.3, 0.6] },
        solver: { tolerance: 1e-12 },
      },
      { ranks: 3 },
    );
    expect(Math.max(...Object.values(errors))).toBeLessThan(1e-10);
    expect(steps[0].probes.a.flux).toEqual([-1, 2, 0].map((value) => expect.closeTo(value, 9)));
  },
);

test("a version 1 checkpoint of a mesh resumes on other ranks, and its report has slices", async () => {
  const folder = scratchFolder();
  cpSync(packagePath("test/fixtures/v1-mesh"), folder, { recursive: true });
  const source = join(folder, "case.yaml");
  const out = join(folder, "interrupted");
  const { resumedFromStep, steps } = await coordinate(source, { out, resume: true });
  expect(resumedFromStep).toBe(1);
  // The stored step keeps the probe's pressure as it was reported then, which was not yet reconstructed from the flux.
  const [first, second] = (await scratchRun(source)).steps;
  const asStored = { a: { ...first.probes.a, pressure: steps[0].probes.a.pressure } };
  expectAlike(steps, [{ ...first, probes: asStored }, second], 1e-8);
  expect(readFileSync((await report(out)).report, "utf8")).toMatch(/Size of the displacement/);
});

test("so does one of a box that was numbered as a single level, and its next checkpoint too", LONG, async () => {
  const folder = scratchFolder();
  cpSync(packagePath("test/fixtures/v1-cubes"), folder, { recursive: true });
  const source = join(folder, "case.yaml");
  const out = join(folder, "interrupted");
  await coordinate(source, { out, resume: true, set: ["time={end: 1, steps: 2}"] });
  const { resumedFromStep, steps } = await coordinate(source, { out, resume: true });
  expect(resumedFromStep).toBe(2);
  expectAlike(steps, (await scratchRun(source)).steps, 1e-8);
});

test("cracks and loose pieces are told of", () => {
  const checked = (points, cells, boundaries = [{ at: "all", displacement: [0, 0] }]) => {
    const loose = {
      shape: CellShape.named("triangle"),
      points: Float64Array.from(points),
      cells: Int32Array.from(cells),
    };
    return check({ ...squeezed(scratchFile("a.msh", gmshText(loose))), boundaries }, {}).warnings.join();
  };
  const apart = (gap) => [0, 0, 1, 0, 0, 1, 1 + gap, 0, 1 + gap, 1, gap, 1];
  expect(checked(apart(0), [0, 1, 2, 1, 4, 2])).toBe("");
  expect(checked(apart(0), [0, 1, 2, 3, 4, 5])).toMatch(/touch without sharing a face at \(0.5, 0.5\)/);
  expect(checked(apart(1), [0, 1, 2, 3, 4, 5])).toMatch(/in 2 pieces/);
  expect(() => checked(apart(1), [0, 1, 2, 3, 4, 5], [{ at: "xmin", displacement: [0, 0] }])).toThrow(
    /the piece .* is free/,
  );
});

test("text and binary twins give the same result, by the names of their groups", LONG, async (context) => {
  const [text, binary] = ["ascii", "binary"].map((kind) => ({
    ...squeezed(sharedFile(`data/gmsh/box_tet_boundary_${kind}.msh`, context)),
    materials: [ROCK, { region: "material-id:2", mu: 5e9 }],
    boundaries: [
      { at: "boundary_zneg", displacement: [0, 0, 0] },
      { at: "boundary_zpos", load: 1e6, pressure: 0 },
    ],
    probes: { a: [100, 200, -300] },
  }));
  expectAlike((await scratchRun(binary)).steps, (await scratchRun(text)).steps, 1e-9);
  expect(() => check({ ...text, boundaries: [{ at: "boundary_top", roller: true }] }, {})).toThrow(/boundary_zpos/);
});
