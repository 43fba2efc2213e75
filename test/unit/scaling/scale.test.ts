import fc from "fast-check";
import { expect, test } from "vitest";
import { Grid } from "../../../src/mesh/grid.js";
import { BiotSpace } from "../../../src/models/biot/grid/space.js";
import { loadCase } from "../../../src/models/read-case.js";
import { packagePath, product } from "../../../src/runtime/util.js";
import { weakCounts, weakOverrides } from "../../../src/scaling/weak-mesh.js";
import { Hierarchy } from "../../../src/solve/grid/hierarchy.js";
import { swingingCase } from "../../support/jobs.js";
import { relativeError } from "../../support/running.js";

test("a weak study's mesh has the cells of all ranks, in about their shape", () => {
  const holds = (counts, ranks) => {
    const grown = weakCounts(counts, ranks);
    expect(relativeError(product(grown), ranks * product(counts))).toBeLessThan(0.06);
    const factors = grown.map((count, axis) => count / counts[axis]);
    expect(Math.max(...factors) / Math.min(...factors)).toBeLessThan(1.5);
  };
  const counts = fc.array(fc.integer({ min: 12, max: 100 }), { minLength: 2, maxLength: 3 });
  fc.assert(fc.property(counts, fc.integer({ min: 1, max: 4096 }), holds), { seed: 11 });
});

test("a graded grid keeps its grading, and a mesh with files can only be halved", () => {
  const graded = { ...swingingCase(1), mesh: { grid: { x: [0, 1, 4, 10], y: [0, 5, 10] } } };
  const { nodes } = loadCase(graded, weakOverrides(loadCase(graded), graded.mesh, 9)).grid;
  expect(nodes[0].map((x) => Math.round(3 * x))).toEqual([0, 1, 2, 3, 6, 9, 12, 18, 24, 30]);
  const withFile = loadCase(packagePath("test/fixtures/v1/case.yaml"));
  expect(weakOverrides(withFile, { box: {} }, 2 ** withFile.grid.nodes.length)).toEqual(["mesh.refine=1"]);
  expect(() => weakOverrides(withFile, { box: {} }, 2)).toThrow(/can only halve the cells; use --ranks 1,/);
});

test("what the coordinator gathers does not grow with the problem or the ranks", () => {
  for (const [cells, ranks] of [
    [48, 64],
    [200, 64],
    [768, 4096],
  ]) {
    const { grids, gathered } = new Hierarchy(new BiotSpace(3, 1), Grid.box([1, 1, 1], [cells, cells, cells]), ranks);
    expect(grids[gathered].cellCount).toBeLessThan(2000);
  }
});
