/** Creep and waves, by both schemes, and the polygons that one of them takes. */
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { readLastStep, readPiece } from "../../src/io/vtk-reader.js";
import { Grid } from "../../src/mesh/grid.js";
import { joinCells } from "../../src/mesh/unstructured/joining.js";
import { determinant } from "../../src/mesh/unstructured/shapes.js";
import { cellsOfVoronoi } from "../../src/mesh/unstructured/voronoi.js";
import { range, sum } from "../../src/runtime/util.js";
import { oscillation, polygons } from "../../src/verify/papers/viscoelastic/kelvin-voigt.js";
import { gainsOf, struckBlock } from "../../src/verify/papers/viscoelastic/plane-waves.js";
import { simplices, standingWave } from "../../src/verify/papers/viscoelastic/zener.js";
import { sharedAndResumed } from "../support/restart.js";
import { LONG, relativeError, scratchFile, skipAloud } from "../support/running.js";
import { scratchRun } from "../support/solving.js";
import { readWithVtk } from "../support/vtk-reader.js";

async function expectOrders(coarse, fine, orders) {
  const { errors } = await scratchRun(coarse);
  const { shared, resumed } = await sharedAndResumed(fine);
  expect(resumed.resumedFromStep).toBe(fine.time.steps - 1);
  for (const [field, order] of Object.entries(orders)) {
    expect(Math.log2(errors[field] / shared.errors[field]), field).toBeGreaterThan(order - 0.3);
    expect(relativeError(resumed.errors[field], shared.errors[field]), field).toBeLessThan(1e-6);
  }
  return shared;
}

test(
  "Kelvin-Voigt converges on polygons, on three ranks and resumed on one, and VTK reads them",
  LONG,
  async (context) => {
    const [coarse, fine] = [6, 12].map((cells) => ({
      ...oscillation(polygons(cells), 1),
      time: { end: 0.1, steps: 5 },
      output: { every: 5 },
    }));
    const series = join(
      (await expectOrders(coarse, fine, { displacement: 2, displacementGradient: 1 })).out,
      "solution.pvd",
    );
    expect(readPiece(readLastStep(series).pieces[0], ["pressure"]).corners.width).toBeGreaterThan(5);
    const [{ cells }] = readWithVtk(series) ?? skipAloud(context, "no Python has VTK");
    expect([cells.Area.length, cells.pressure.length, sum(cells.Area.flat())]).toEqual([
      144,
      144,
      expect.closeTo(1, 12),
    ]);
  },
);

test("Zener converges, on three ranks and resumed on one", LONG, () =>
  expectOrders(...[4, 8].map((cells) => standingWave(simplices(2, cells), 1, 2 * cells)), { stored: 2, kinetic: 3 }),
);

test.each([
  ["kelvin-voigt-dg", polygons(4)],
  ["zener-hdg", simplices(2, 4)],
])("%s gains no energy in unlike rocks", async (scheme, mesh) => {
  expect(Math.max(...gainsOf(await scratchRun(struckBlock(scheme, mesh, true))))).toBeLessThan(0);
});

const block = {
  model: "thermo-viscoelastic",
  mesh: polygons(3),
  referenceTemperature: "20 degC",
  materials: [{ lambda: 2e6, mu: 1e6, retardation: "1 hour", heatCapacity: 2e6, conductivity: 1e9 }],
  boundaries: [
    { at: ["xmin", "xmax", "ymin"], roller: true },
    { at: "ymax", load: "4 kPa" },
  ],
  time: { end: "1 hour", steps: 20, theta: 0.5 },
  probes: { top: [0.3, 1] },
};

test("a loaded block creeps, and a heater at a point warms it", async () => {
  const { steps } = await scratchRun({
    ...block,
    sources: { points: [{ at: [0.5, 0.5], power: "1 kW" }] },
    time: { ...block.time, theta: 1, steps: 50 },
  });
  const { displacement, temperature, stress } = steps[49].probes.top;
  // Backward Euler's factor is exact for its own steps.
  expect(relativeError(displacement[1], -1e-3 * (1 - 1.02 ** -50))).toBeLessThan(1e-8);
  expect(relativeError(stress[1], -4e3)).toBeLessThan(1e-8);
  expect(relativeError(temperature - 293.15, 3.6e6 / 2e6)).toBeLessThan(1e-6);
});

test.each(["kelvin-voigt-dg", "zener-hdg"])(
  "by %s, a force at a vertex speeds up a free body as Newton says",
  LONG,
  async (scheme) => {
    const { steps } = await scratchRun({
      ...struckBlock(scheme, simplices(2, 2), true),
      materials: [
        {
          density: 4,
          mu: 1e8,
          lambda: 1e8,
          storage: 1,
          permeability: 1e-9,
          ...(scheme === "zener-hdg" && { relaxation: 1, unrelaxedMu: 2e8 }),
        },
      ],
      boundaries: [],
      initial: {},
      solver: { tolerance: 1e-6 },
      time: { end: 1, steps: 4, theta: 1 },
      probes: { a: [0.1, 0.8] },
      sources: { points: [{ at: [0.5, 0.5], force: ["2 N", 0] }] },
    });
    expect(relativeError(steps[3].probes.a.velocity[0], 0.5)).toBeLessThan(1e-4);
  },
);

test("polygons around any seeds, even on a lattice, fill their box and meet edge to edge", () => {
  const seeds = fc.uniqueArray(fc.tuple(fc.integer({ min: 0, max: 12 }), fc.integer({ min: 0, max: 6 })), {
    minLength: 1,
    selector: String,
  });
  const fills = (points) => {
    const { mesh } = joinCells(cellsOfVoronoi(Grid.box([12, 6], [1, 1]), String, points));
    const areas = range(mesh.cellCount).map(
      (cell) => Math.abs(determinant(mesh.shape.tangents(mesh.corners(cell), [0, 0]))) / 2,
    );
    expect([mesh.totals[2], sum(areas)]).toEqual([points.length, expect.closeTo(72, 6)]);
    expect(mesh.select("sides", ({ isBoundary, names }) => isBoundary && names.length === 0)).toEqual([]);
  };
  fc.assert(fc.property(seeds, fills), { seed: 1, numRuns: 60 });
});

test.each([
  ["scheme=zener-hdg", /only the scheme kelvin-voigt-dg .* takes polygons/],
  ["materials[0].unrelaxedMu=1", /this belongs to the scheme zener-hdg/],
  ["materials[0].retardation=-1", /retardation is negative in the cell at/],
  ["materials[0].retardation=1 Pa", /this is a time/],
  ["mesh.box={size: [1, 1, 1], cells: [2, 2, 2]}", /polygons are 2D/],
  ["boundaries=[]", /rigid motion/],
  ["sources.points=[{at: [0, 0]}]", /add force, moment or power/],
  ["sources.points=[{at: [2, 0], power: 1}]", /lies outside the mesh/],
])("%s is refused", (assignment, message) => {
  expect(() => check(block, { set: [assignment] })).toThrow(message);
});

test.each([
  ["0.1 0.2 0.3", /holds 3 numbers, but each seed takes an x and a y/],
  ["0.1 0.2\n0.3 1.5", /seed 2 in .* lies outside the box/],
  ["0.1 0.2\n0.7 0.1\n0.4 0.9\n0.1 0.2", /seed [14] in .* lies on another/],
])("the seeds %j are refused", (text, message) => {
  expect(() => check({ ...block, mesh: { ...block.mesh, seeds: scratchFile("seeds.txt", text) } }, {})).toThrow(
    message,
  );
});
