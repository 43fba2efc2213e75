import { expect, test } from "vitest";
import { soloCommunicator } from "../../src/comm/communicator.js";
import { PatchShape } from "../../src/models/biot/patches/shape.js";
import { BiotPatches } from "../../src/models/biot/patches/solvers.js";
import { tuples } from "../../src/runtime/util.js";
import { createContext } from "../../src/solve/context.js";
import { colourOfParity, PatchBatches } from "../../src/solve/grid/patches.js";
import { roughLevel } from "../support/rough-level.js";
import { LONG } from "../support/running.js";

async function expectExactPatches({ counts, degree, layered }) {
  const level = await roughLevel(counts, degree, layered);
  const { space, form, grid, layout, runtime } = level;
  const patches = new BiotPatches(space, form, "f64", 1);

  await runtime.prepare(patches.kernels);
  const [{ classes, solve }] = await patches.solvers([level], createContext(runtime, soloCommunicator()));

  const batches = new PatchBatches(level.subdomain, classes);
  const shape = new PatchShape(space);
  const free = new Set(level.free);
  const offsets = shape.offsets(layout);
  const r = level.randomVector();
  const means = shape.cellMeans.map((i) => offsets[2 * shape.vectorSize + i]);
  const kinds = new Set();
  const number = new Map(level.free.map((position, i) => [position, i]));
  const matrix = level.assembled();

  // Patches of a colour touch through face terms, so each is checked against a residual of its own.
  for (const vertex of tuples(counts.map((count) => count + 1))) {
    const index = layout.index(vertex);
    const positions = offsets.map((offset) => index + offset).filter((position) => free.has(position));
    const [x, local] = [0, 1].map(() => layout.allocate("f64", space.arrays));
    for (const position of positions) local[position] = r[position];
    const colour = colourOfParity(grid.dimension)[vertex.reduce((total, i, axis) => total + ((i % 2) << axis), 0)];
    solve(x, local, batches.table, batches.colours[colour][0], batches.colours[colour].at(-1));
    const left = local.slice();
    for (const row of positions)
      for (const column of positions)
        left[row] -= matrix[number.get(row) * number.size + number.get(column)] * x[column];

    const isOpen = (fields) =>
      space.axes.some(
        (axis) =>
          vertex[axis] % grid.counts[axis] === 0 &&
          shape.cells.some(
            (cell) =>
              cell[axis] === 0 && free.has(fields[axis].firstArray * layout.stride + index + layout.offset(cell)),
          ),
      );
    // In tight rock a free surface settles the mean too, and then nothing may be left.
    const isSettled = isOpen(space.displacement) && means.every((mean) => Math.abs(left[index + mean]) < 1e-9);
    kinds.add(isOpen(space.flux) || isSettled);
    if (!isOpen(space.flux) && !isSettled) {
      // A multiplier holds m'p at zero, so what is left in the cells' means is some m of one sign, orthogonal to p.
      const m = means.map((mean) => left[index + mean]);
      expect(Math.min(...m) * Math.max(...m)).toBeGreaterThanOrEqual(0);
      expect(Math.abs(m.reduce((total, weight, i) => total + weight * x[index + means[i]], 0))).toBeLessThan(1e-5);
      for (const mean of means) left[index + mean] = 0;
    }
    // Shared elastic factors are built from data rounded to six digits.
    expect(Math.max(...positions.map((position) => Math.abs(left[position])))).toBeLessThan(2e-5);
    expect(x.filter((value) => value !== 0).length).toBeLessThanOrEqual(positions.length);
  }
  expect(kinds.size).toBe(2);
}
const TITLE = "every patch is solved exactly on $counts cells of degree $degree (layered: $layered)";

test.each([{ counts: [30, 6], degree: 1, layered: true }])(TITLE, expectExactPatches);

test.each([
  { counts: [4, 3, 3], degree: 1, layered: false },
  { counts: [5, 4], degree: 2, layered: false },
  { counts: [1, 3], degree: 3, layered: false },
  { counts: [4, 1, 4], degree: 1, layered: true },
])(TITLE, LONG, expectExactPatches);
