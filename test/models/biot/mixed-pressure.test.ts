/** Pressures at points and in wells, and the fluid's balance, on simplices. */
import { expect, test } from "vitest";
import { packagePath, range, sum } from "../../../src/runtime/util.js";
import { scrambledFile } from "../../support/meshes.js";
import { LONG, relativeError } from "../../support/running.js";
import { scratchRun } from "../../support/solving.js";

const stepsOf = async (problem, options) => (await scratchRun(problem, options)).steps;
const square = (cells, elements = "simplices") => ({ box: { size: [100, 100], cells: [cells, cells] }, elements });
const ROCK = { young: 1e9, poisson: 0.25, permeability: 1e-13 };

test.each([1, 2])(
  "a pressure of the degree %d is exact at probes, under gravity and a given flux",
  LONG,
  async (degree) => {
    // The flux (2, 0) + (degree - 1) (x, 0) has the source degree - 1.
    const exact = (x, y) => 5 - 2 * x - ((degree - 1) * x * x) / 2 - 3 * y;
    const points = [0, 1, 0.37].flatMap((x) => [0, 0.61, 1].map((y) => [x, y]));
    const [{ probes }] = await stepsOf({
      model: "darcy",
      mesh: { gmsh: scrambledFile("triangle", 3) },
      degree,
      time: "steady",
      fluid: { viscosity: 1, density: 1 },
      gravity: [0, -3],
      sources: { fluid: degree - 1 },
      materials: [{ permeability: 1 }],
      boundaries: [
        { at: "xmin", flux: -2 },
        { at: "xmax", pressure: `${exact(1, 0)} - 3 * y` },
      ],
      probes: { ...points },
      solver: { tolerance: 1e-12 },
    });
    expect(Object.values(probes).map(({ pressure }) => pressure)).toEqual(
      points.map((at) => expect.closeTo(exact(...at), 9)),
    );
  },
);

test("a consolidating layer has the given pressure on its drained surface, and no overshoot below", async () => {
  const depths = [0, 3, 11, 26, 100];
  const steps = await stepsOf({
    mesh: square(8),
    fluid: { viscosity: 1e-3 },
    materials: [ROCK],
    boundaries: [
      { at: ["xmin", "xmax", "ymin"], roller: true },
      { at: "ymax", pressure: 0, load: 1e5 },
    ],
    time: { steps: [1, ...range(50).map(() => 200)], scheme: "bdf2" },
    probes: { ...depths.map((depth) => [41, 100 - depth]) },
  });
  const [early, late] = [steps[0], steps.at(-1)].map(({ probes }) =>
    Object.values(probes).map(({ pressure }) => pressure),
  );
  const terzaghi = (depth) =>
    sum(
      range(50)
        .map((m) => (m + 0.5) * Math.PI)
        .map((root) => (2e5 / root) * Math.sin((root * depth) / 100) * Math.exp(-(root ** 2) * 0.12 * 1.0001)),
    );
  expect([early[0], late[0]]).toEqual([0, 0]);
  expect(Math.max(...early)).toBeLessThan(1.05e5);
  for (const [i, depth] of depths.entries()) expect(Math.abs(late[i] - terzaghi(depth))).toBeLessThan(700);
});

const RADIUS = 0.05;
/** Thiem's pressure around a well of 1e-3 m^2/s, where the permeabilities are 1e-12 times `stretch` and over it. */
const thiem = (distance) => `1e6 / (2 * pi) * log(1000 / ${distance})`;

function pumped(mesh, [x, y], { share = 1, height, at = "all", stretch = 1 } = {}) {
  const path = height ? { from: [x, y, 0], to: [x, y, height] } : { from: [x, y] };
  const permeability = [1e-12 * stretch, 1e-12 / stretch, ...(height ? [1e-13] : [])];
  const radius = (RADIUS * (Math.sqrt(stretch) + 1 / Math.sqrt(stretch))) / 2;
  return {
    expected: (1e6 / (2 * Math.PI)) * Math.log(1000 / radius),
    problem: {
      model: "darcy",
      mesh,
      fluid: { viscosity: 1e-3 },
      materials: [{ permeability }],
      time: "steady",
      boundaries: [{ at, pressure: thiem(`sqrt((x - ${x})^2 / ${stretch} + (y - ${y})^2 * ${stretch})`) }],
      wells: [{ name: "w", radius: RADIUS, rate: 1e-3 * share * (height ?? 1), ...path }],
    },
  };
}

async function expectThiem({ problem, expected }, options) {
  const [{ wells }] = await stepsOf(problem, options);
  expect(relativeError(wells.w.pressure, expected)).toBeLessThan(0.005);
}

test.each([
  ["at a vertex", square(10), [50, 50], {}],
  ["off the centre of a triangle", square(10), [52, 57], {}],
  ["in anisotropic rock", square(10), [52, 57], { stretch: 2 }],
  ["in a corner", square(10), [0, 0], { share: 1 / 4, at: ["xmax", "ymax"] }],
])("a well %s has Thiem's pressure", (_, mesh, place, options) => expectThiem(pumped(mesh, place, options)));

const slab = { box: { size: [100, 100, 4], cells: [8, 8, 2] }, elements: "simplices" };
const annulus = { gmsh: packagePath("test/fixtures/meshes/annulus.msh"), unit: "50 m", refine: 2 };

test.each([
  ["through flat tetrahedra", slab, [52, 57], { height: 4, at: ["xmin", "xmax", "ymin", "ymax"] }, 1],
  ["in a refined Gmsh mesh on three ranks", annulus, [70, 13], {}, 3],
  ["in the corner of a grid", { box: square(10).box }, [0, 0], { share: 1 / 4, at: ["xmax", "ymax"] }, 1],
  ["on the side of quadrilaterals", square(10, "cubes"), [0, 43], { share: 1 / 2, at: ["xmax", "ymin", "ymax"] }, 1],
])("so has one %s", LONG, (_, mesh, place, options, ranks) => expectThiem(pumped(mesh, place, options), { ranks }));

test.each([["steady"], [{ end: 1e13, steps: 3 }]])("p1-p1-p0 keeps a seal tight in the time %j", LONG, async (time) => {
  const steps = await stepsOf({
    mesh: square(16),
    scheme: "p1-p1-p0",
    fluid: { viscosity: 1e-3 },
    time,
    materials: [ROCK, { where: "37.5 < y < 62.5", permeability: 1e-17 }],
    boundaries: [
      { at: ["xmin", "xmax", "ymin"], roller: true },
      { at: "ymin", pressure: 1e6 },
      { at: "ymax", pressure: 0 },
    ],
    probes: { top: [51, 80] },
  });
  // The layers are resistances in series.
  const flux = 1e6 / 1e-3 / (25 / 1e-17 + 75 / 1e-13);
  expect(relativeError(steps.at(-1).probes.top.flux[1], flux)).toBeLessThan(0.02);
  expect(relativeError(steps.at(-1).probes.top.pressure, (flux * 1e-3 * 20) / 1e-13)).toBeLessThan(0.03);
});

test.each([["steady"], [{ end: 1e9, steps: 3 }]])(
  "and has no checkerboard mode under a source in the time %j",
  LONG,
  async (time) => {
    const steps = await stepsOf({
      mesh: square(16),
      scheme: "p1-p1-p0",
      fluid: { viscosity: 1e-3 },
      materials: [ROCK],
      time,
      boundaries: [{ at: "all", displacement: [0, 0], pressure: 0 }],
      sources: { fluid: 1e-7 },
      probes: { centre: [51, 49] },
    });
    // The mean and the peak of the torsion function of a unit square.
    expect(relativeError(steps.at(-1).meanPressure, 1e7 * 0.035144)).toBeLessThan(0.02);
    expect(relativeError(steps.at(-1).probes.centre.pressure, 1e7 * 0.073671)).toBeLessThan(0.03);
  },
);

test("taylor-hood reports the balance that it keeps, which a loose solve spoils", LONG, async () => {
  const problem = {
    mesh: square(6),
    scheme: "taylor-hood",
    fluid: { viscosity: 1e-3, density: 1e3 },
    gravity: [0, -10],
    materials: [{ ...ROCK, density: 2e3, storage: 1e-10 }],
    boundaries: [
      { at: "ymin", displacement: [0, 0], flux: "-1e-8 * x" },
      { at: ["ymax", "xmax"], pressure: "1e3 * x", load: 1e5 },
    ],
    sources: { fluid: 1e-9 },
    time: { end: 1e4, steps: 3 },
  };
  const worst = async (options) => Math.max(...(await stepsOf(problem, options)).map(({ massBalance }) => massBalance));
  expect(await worst({ ranks: 2 })).toBeLessThan(1e-9);
  expect(await worst({ set: ["solver={tolerance: 0.1, preconditioner: {type: blocks}}"] })).toBeGreaterThan(1e-5);
});

test.each([
  [[24, 2], 3],
  [[2, 24], 3],
  [[8, 8], 1000],
])("p1-p1-p0 drains on %j cells with the flow's stabilisation %d", LONG, async (cells, flowStabilisation) => {
  const problem = {
    mesh: { box: { size: [1, 1], cells } },
    fluid: { viscosity: 1 },
    materials: [{ young: 1, poisson: 0, permeability: 1 }],
    boundaries: [
      { at: "all", roller: true },
      { at: cells[0] > cells[1] ? "xmax" : "ymax", load: 1, pressure: 0 },
    ],
    time: { end: 1, steps: 50 },
  };
  const steps = await stepsOf({ ...problem, scheme: { type: "p1-p1-p0", flowStabilisation } });
  // This is the first term of Terzaghi's series for the mean, as backward Euler damps it.
  const mean = (8 / Math.PI ** 2) * (1 + Math.PI ** 2 / 4 / 50) ** -50;
  expect(relativeError(steps.at(-1).meanPressure, mean)).toBeLessThan(0.1);
});
