import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../src/index.js";
import { packagePath, sum } from "../../src/runtime/util.js";
import { LONG, scratchFolder, skipAloud } from "../support/running.js";
import { readWithVtk } from "../support/vtk-reader.js";

const closeTo = (values, digits = 8) => values.map((value) => expect.closeTo(value, digits));

test.for([2, 3])(
  "VTK reads a %iD series with each cell once, and the right values",
  LONG,
  async (dimension, context) => {
    const out = scratchFolder();
    const perAxis = (...entries) => entries.slice(0, dimension);
    const problem = {
      mesh: { box: { size: perAxis(5, 2, 3), cells: perAxis(5, 4, 3) } },
      fluid: { viscosity: 1 },
      materials: [{ lambda: 2, mu: 1, biot: 0.5, storage: 1, permeability: 3 }],
      exact: { displacement: perAxis("t * (x + 2 * y)", "t * x", "t * 4 * y"), pressure: "t * (1 + x)" },
      sources: "exact",
      boundaries: [{ at: "all", displacement: "exact", pressure: "exact" }],
      time: { end: 3, steps: 3 },
      solver: { tolerance: 1e-13 },
      output: { every: 2 },
    };
    await run(problem, { ranks: 3, out });
    const steps = readWithVtk(join(out, "solution.pvd")) ?? skipAloud(context, "no Python has VTK");
    expect(steps.map(({ time }) => time)).toEqual([2, 3]);

    const { time: t, points, vertices, cells } = steps[1];
    const sizes = (dimension === 3 ? cells.Volume : cells.Area).flat();
    expect(sizes).toEqual(closeTo(new Array(dimension === 3 ? 60 : 20).fill(0.5)));
    points.forEach(([x, y], i) => {
      expect([...vertices.displacement[i], ...vertices.pressure[i]]).toEqual(
        closeTo([t * (x + 2 * y), t * x, dimension === 3 ? 4 * t * y : 0, t * (1 + x)]),
      );
    });
    expect(sum(cells.pressure.flat()) / sizes.length).toBeCloseTo(3.5 * t, 8);
    cells.pressure.forEach(([p], i) => {
      const normal = 2 * t - p / 2;
      expect(cells.stress[i]).toEqual(closeTo([2 * t + normal, normal, normal, 3 * t, dimension === 3 ? 4 * t : 0, 0]));
      expect([...cells.flux[i], ...cells.young[i], ...cells.poisson[i], cells.permeability[i][1]]).toEqual(
        closeTo([-3 * t, 0, 0, 8 / 3, 1 / 3, 3]),
      );
    });
  },
);

test("a version 1 case still runs, and its results still have the shape and values that were stored", async () => {
  const stored = packagePath("test/fixtures/v1/results");
  const out = scratchFolder();
  const summary = await run(packagePath("test/fixtures/v1/case.yaml"), { out, ranks: 2 });
  const read = (folder, name) => readFileSync(join(folder, name), "latin1");

  const shapeOf = (value) =>
    typeof value === "object"
      ? Object.assign(
          Array.isArray(value) ? [] : {},
          ...Object.entries(value).map(([key, entry]) => ({ [key]: shapeOf(entry) })),
        )
      : expect.any(value.constructor);
  const { breakdown, ...fields } = JSON.parse(read(stored, "summary.json"));
  expect(summary).toMatchObject({
    ...shapeOf(fields),
    version: 1,
    breakdown: { phases: {}, levels: expect.any(Array) },
  });
  expect(Object.keys(summary.breakdown)).toEqual(expect.arrayContaining(Object.keys(breakdown)));

  const [[header, ...rows], [storedHeader, ...storedRows]] = [out, stored].map((folder) =>
    read(folder, "probes.csv").trim().split("\n"),
  );
  expect(header).toBe(storedHeader);
  expect(header).toMatch(/^time,"a, b.displacement.x",/);
  const ratios = rows.flatMap((row, i) => row.split(",").map((entry, j) => entry / storedRows[i].split(",")[j]));
  expect(ratios).toEqual(closeTo(new Array(16).fill(1)));

  expect(read(out, "solution.pvd")).toBe(read(stored, "solution.pvd"));
  for (const name of readdirSync(join(stored, "fields"))) {
    const [head, storedHead] = [out, stored].map((folder) =>
      read(folder, join("fields", name))
        .split("<AppendedData")[0]
        .replace(/ offset="\d+"/g, "")
        .split("\n"),
    );
    // Arrays are found by name, so new ones may join them.
    expect(head.filter((line) => storedHead.includes(line) || !line.includes("DataArray "))).toEqual(storedHead);
  }
});
