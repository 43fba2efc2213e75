import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../../src/cli/check.js";
import { readLastStep, readPiece } from "../../../src/io/vtk-reader.js";
import { sum, tuples } from "../../../src/runtime/util.js";
import { cornerPointText } from "../../../src/verify/support/corner-points.js";
import { relativeDifference } from "../../support/random.js";
import { LONG, relativeError, scratchFile, scratchFolder } from "../../support/running.js";
import { coordinate, scratchRun } from "../../support/solving.js";

const meshOf = (counts, map) => ({ eclipse: scratchFile("grid.grdecl", cornerPointText(counts, map)) });
const quiet = { onWarning: () => {} };

test("a tilted and turned reservoir gives the box's answer, with its well, loads and gravity turned too", async () => {
  const size = [120, 90, 24];
  const cells = [6, 5, 4];
  const tilt = ([x, y, z]) => [0.96 * x - 0.28 * z, y, 0.28 * x + 0.96 * z];
  const turn = ([x, y, z]) => [0.8 * x - 0.6 * y, 0.6 * x + 0.8 * y, z];
  const caseOf = (mesh, move) => ({
    mesh,
    gravity: move([1, 0, -9]),
    fluid: { viscosity: 1e-3, density: 1000 },
    materials: [{ young: 1e9, poisson: 0.3, storage: 1e-10, permeability: [3e-14, 1e-14, 1e-16], density: 2000 }],
    boundaries: [
      { at: ["xmin", "ymin"], roller: true, flux: -1e-8 },
      { at: "zmin", displacement: move([1e-3, 2e-3, -1e-3]) },
      { at: "zmax", load: 1e5, pressure: 2e5 },
      { at: "xmax", traction: move([-1e5, 3e4, 2e4]) },
    ],
    wells: [{ name: "w", from: move([10, 20, 22]), to: move([95, 70, 3]), radius: 0.1, rate: -1e-4 }],
    time: { end: 1e5 },
    probes: { inside: move([40, 50, 10]) },
    solver: { tolerance: 1e-11 },
  });
  const move = (point) => turn(tilt(point));
  const mesh = meshOf(cells, (point) => move(point.map((x, axis) => x * size[axis])));
  const [box] = (await scratchRun(caseOf({ box: { size, cells } }, (point) => point))).steps;
  const [mapped] = (await scratchRun(caseOf(mesh, move), quiet)).steps;
  const scalarsOf = ({ meanPressure, wells, probes: { inside } }) => [
    ...[meanPressure, wells.w.pressure, inside.pressure, sum(inside.stress.slice(0, 3))],
    Math.hypot(...inside.stress, ...inside.stress.slice(3)),
  ];
  expect(relativeDifference(scalarsOf(mapped), scalarsOf(box))).toBeLessThan(1e-7);
  for (const field of ["displacement", "flux"])
    expect(relativeDifference(mapped.probes.inside[field], move(box.probes.inside[field]))).toBeLessThan(1e-7);
});

/** A unit cube whose inner layers are folded. */
const foldedInside = ([u, v, w]) => [u, v, w + 0.12 * Math.sin(Math.PI * w) * Math.sin(4 * u + 2 * v)];
const SOFT = { fluid: { viscosity: 1 }, materials: [{ lambda: 2, mu: 1, storage: 1, permeability: 1 }] };

test(
  "a plate and single components strain folded cells evenly, and the fields lie where the cells do",
  LONG,
  async () => {
    const out = scratchFolder();
    const problem = {
      ...SOFT,
      mesh: { ...meshOf([4, 4, 4], foldedInside), refine: 1 },
      boundaries: [
        { at: ["ymin", "ymax", "zmin", "zmax"], roller: true },
        { at: "xmin", displacement: [0, 0, "free"] },
        { at: "xmax", plate: { force: 0.04 }, pressure: 0 },
      ],
      time: "steady",
      probes: { corner: [1, 1, 1] },
    };
    const [{ probes }] = (await coordinate(problem, { out, ...quiet })).steps;
    expect(relativeError(probes.corner.displacement[0], -0.01)).toBeLessThan(1e-3);
    const { points, cells } = readPiece(readLastStep(join(out, "solution.pvd")).pieces[0], ["strain"]);
    expect(
      relativeDifference(
        cells.strain.values,
        cells.strain.values.map((_, i) => (i % 6 === 0 ? -0.01 : 0)),
      ),
    ).toBeLessThan(0.01);
    const unrefined = tuples([9, 9, 9]).flatMap((node, i) => (node.every((n) => n % 2 === 0) ? [{ node, i }] : []));
    for (const { node, i } of unrefined)
      expect(points[3 * i + 2]).toBeCloseTo(foldedInside(node.map((n) => n / 8))[2], 12);
  },
);

const dome = ([u, v, w]) => [800 * u, 700 * v, -1000 + 60 * Math.sin(3 * u) * Math.sin(2 * v) + 40 * w * (1 + u)];
const field = () => ({
  mesh: { ...meshOf([7, 6, 2], dome), burden: { over: 400, under: 200, side: 150, growth: 3 } },
  fluid: { viscosity: 1e-3 },
  materials: [
    { young: 8e9, poisson: 0.25 },
    { region: "reservoir", young: 3e9, storage: 1e-10, permeability: 1e-13 },
  ],
  boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax", "zmin"], roller: true }],
  wells: [{ name: "w", from: [-100, 300, -900], to: [700, 400, -1000], radius: 0.1, rate: -1e-3 }],
  time: { end: 1e6 },
  probes: { ground: [400, 350, -600] },
});

test(
  "a dome in its burden keeps its fluid's books, and gives the same bits on any ranks and threads",
  LONG,
  async () => {
    const problem = field();
    const { steps } = await scratchRun(problem, quiet);
    expect(steps[0].iterations).toBeLessThanOrEqual(25);
    expect(steps[0].massBalance).toBeLessThan(1e-7);
    expect(steps[0].probes.ground.displacement[2]).toBeLessThan(0);
    expect((await scratchRun(problem, { ranks: 5, threads: 2, ...quiet })).steps).toEqual(steps);
  },
);

test("rock that cannot swell stores a well's fluid in the true volume of its region", LONG, async () => {
  const problem = field();
  problem.materials[0].biot = 0;
  const [{ meanPressure }] = (await scratchRun(problem, quiet)).steps;
  expect(relativeError(meanPressure, (-1e-3 * 1e6) / (1e-10 * 800 * 700 * 40 * 1.5))).toBeLessThan(1e-6);
});

test.each([
  [
    { boundaries: [{ at: "all", displacement: ["free", "free", 0] }] },
    /boundaries\[0\].*square to an axis.*zmin slants/,
  ],
  [{ boundaries: [{ at: ["zmin", "ymin"], roller: true }] }, /rigid motion along the rollers/],
  [{ probes: { high: [0, 0, 1.2] } }, /outside the mesh \(its nearest pillar runs from \[0, 0, 0\] to \[0, 0, 1\]/],
  [
    {
      model: "poisson",
      fluid: undefined,
      materials: undefined,
      time: undefined,
      boundaries: [{ at: "all", value: 0 }],
    },
    /needs a Cartesian grid/,
  ],
])("a dipping grid refuses %j", (keys, message) => {
  const mesh = meshOf([2, 2, 2], ([u, v, w]) => [u, v, w + 0.3 * u]);
  const problem = { ...SOFT, mesh, boundaries: [{ at: "all", roller: true }], time: { end: 1 }, ...keys };
  expect(() => check(JSON.parse(JSON.stringify(problem)), quiet)).toThrow(message);
});

test("a roller on a fold is told of, unlike one on a dipping plane or under a burden", () => {
  const warningsOf = (problem) => check(problem, quiet).warnings.filter((text) => text.includes("roller"));
  const onRollers = (map) => ({
    ...SOFT,
    mesh: meshOf([7, 6, 2], map),
    boundaries: field().boundaries,
    time: { end: 1 },
  });
  expect(warningsOf(onRollers(dome))).toEqual([expect.stringMatching(/the roller on zmin is not flat/)]);
  expect(warningsOf(onRollers(([u, v, w]) => [u, v, w + 0.3 * u]))).toEqual([]);
  expect(warningsOf(field())).toEqual([]);
});
