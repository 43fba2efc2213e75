/** Rollers and slip walls that are curved, on the meshes that Gmsh makes by default. */
import { expect, test } from "vitest";
import { meshOf } from "../../../src/case/mesh-source.js";
import { check } from "../../../src/cli/check.js";
import { Grid } from "../../../src/mesh/grid.js";
import { cellsOfGrid } from "../../../src/mesh/unstructured/from-grid.js";
import { loadCase } from "../../../src/models/read-case.js";
import { packagePath, range } from "../../../src/runtime/util.js";
import { gmshText } from "../../../src/verify/support/scrambled.js";
import { LONG, relativeError, scratchFile } from "../../support/running.js";
import { scratchRun } from "../../support/solving.js";

const fixture = (name) => packagePath(`test/fixtures/meshes/${name}.msh`);
const lastStep = async (problem, options) => (await scratchRun(problem, options)).steps.at(-1);

const oedometer = (others = {}, poisson = 0.3) => ({
  mesh: { gmsh: fixture("cylinder"), unit: "mm" },
  fluid: { viscosity: 1e-3 },
  materials: [{ young: 1e7, poisson, permeability: 1e-16 }],
  boundaries: [
    { at: "bottom", displacement: [0, 0, 0] },
    { at: "side", roller: true },
    { at: "top", load: 1e5, pressure: 0 },
  ],
  time: { end: 1e10 },
  probes: { top: [0, 0, 0.076] },
  ...others,
});
const settlement = (poisson) => (-1e5 * 0.076 * (1 + poisson) * (1 - 2 * poisson)) / (1e7 * (1 - poisson));

/** A ring or a shell between the radii 1 and 2, with one wall turned and the other smooth. It turns as a rigid body. */
function turned(gmsh, smooth, dimension = 2) {
  const where = `x^2 + y^2 ${dimension === 3 ? "+ z^2" : ""} ${smooth === "outer" ? "<" : ">"} 2`;
  return {
    mesh: { gmsh },
    fluid: { viscosity: 1 },
    materials: [{ young: 1, poisson: 0.3, permeability: 1, storage: 1 }],
    boundaries: [
      { at: "all", roller: true, pressure: 0 },
      { at: "all", where, displacement: ["-y", "x", 0].slice(0, dimension) },
    ],
    time: { end: 1e6 },
    probes: { a: [smooth === "outer" ? 1.8 : 1.1, 0, 0].slice(0, dimension) },
  };
}
const lagOf = (problem, { probes: { a } }, field = "displacement") => relativeError(a[field][1], problem.probes.a[0]);

/** The same ring from a grid in the angle and the radius, with no word of which curves its edges lie on. */
function polarMesh(radii, segments, turn = Math.PI) {
  const cells = cellsOfGrid(Grid.fromNodes([radii, range(segments + 1).map((i) => (turn * i) / segments)]), false);
  const points = cells.points.map((_, i, all) => all[i - (i % 2)] * [Math.cos, Math.sin][i % 2](all[i - (i % 2) + 1]));
  return scratchFile("ring.msh", gmshText({ ...cells, points }));
}

test.each([0.3, 0.499])("a cylinder slides along its roller, at Poisson's ratio %d", LONG, async (poisson) => {
  const { probes, massBalance } = await lastStep(oedometer({}, poisson));
  expect(relativeError(probes.top.displacement[2], settlement(poisson))).toBeLessThan(0.005);
  expect(massBalance).toBeLessThan(1e-7);
});

test("so it does when it is refined, on two ranks", LONG, async () => {
  const { probes } = await lastStep(oedometer(), { ranks: 2, set: ["mesh.refine=1"] });
  expect(relativeError(probes.top.displacement[2], settlement(0.3))).toBeLessThan(0.002);
});

test.each([
  ["annulus", "outer", 2],
  ["annulus", "inner", 2],
])("the %s turns along its %s roller", async (name, smooth, dimension) => {
  const problem = turned(fixture(name), smooth, dimension);
  expect(lagOf(problem, await lastStep(problem))).toBeLessThan(0.02);
});

test.each([
  ["annulus-quadrilaterals", "outer", 2],
  ["shell", "outer", 3],
  ["shell", "inner", 3],
])("so does the %s along its %s one", LONG, async (name, smooth, dimension) => {
  const problem = turned(fixture(name), smooth, dimension);
  expect(lagOf(problem, await lastStep(problem, { onWarning() {} }))).toBeLessThan(0.02);
});

test.each(["hdg", "taylor-hood", "total-pressure-hdg", "p1-p1-p0"])(
  "and the annulus under %s",
  LONG,
  async (scheme) => {
    const problem = { ...turned(fixture("annulus"), "inner"), scheme, sources: { fluid: 1e-4 } };
    const step = await lastStep(problem);
    expect(lagOf(problem, step)).toBeLessThan(0.02);
    expect(step.massBalance).toBeLessThan(1e-7);
  },
);

test.each([
  ["kelvin-voigt-dg", { retardation: 1 }],
  ["zener-hdg", { density: 1e-6 }],
])("and under %s", LONG, async (scheme, rock) => {
  const plain = turned(fixture("annulus"), "outer");
  const [smooth, wall] = plain.boundaries;
  const problem = {
    ...plain,
    model: "poro-viscoelastic",
    scheme,
    time: { end: 1e3, steps: 2, theta: 1 },
    materials: [{ ...plain.materials[0], ...rock }],
    boundaries: [smooth, { ...wall, displacement: ["-y * t / 1e3", "x * t / 1e3"] }],
  };
  expect(lagOf(problem, await lastStep(problem))).toBeLessThan(0.02);
});

test.each([
  ["annulus", {}],
  ["annulus-quadrilaterals", { scheme: "continuous" }],
])("a viscous fluid turns as one body within the %s with %j", LONG, async (name, scheme) => {
  const { probes } = await lastStep({
    model: "stokes",
    mesh: { gmsh: fixture(name), refine: 1 },
    fluid: { viscosity: 1 },
    ...scheme,
    boundaries: [
      { at: "all", slip: true },
      { at: "inner", velocity: ["-y", "x"] },
    ],
    probes: { a: [1.8, 0] },
  });
  expect(relativeError(probes.a.velocity[1], 1.8)).toBeLessThan(0.02);
});

test("and so does the field of a user's equation, whose normal part is prescribed", LONG, async () => {
  const { probes } = await lastStep({
    model: "equation",
    equation: packagePath("test/equations/elasticity.js"),
    degree: 2,
    mesh: { gmsh: fixture("annulus") },
    boundaries: [
      { at: "all", roller: true },
      { at: "inner", u: ["-y", "x"] },
    ],
    probes: { a: [1.8, 0] },
  });
  expect(relativeError(probes.a.u[1], 1.8)).toBeLessThan(0.02);
});

test("a viscous fluid slips along a wall that is a shape in a grid", LONG, async () => {
  const { probes } = await lastStep({
    model: "navier-stokes",
    mesh: {
      box: { size: [4.2, 4.2], origin: [-2.1, -2.1], cells: [32, 32] },
      shape: { levelSet: "1 < x^2 + y^2 < 4" },
    },
    fluid: { viscosity: 1 },
    boundaries: [
      { at: "shape", slip: true },
      { at: "shape", where: "x^2 + y^2 < 2", velocity: ["-y", "x"] },
    ],
    probes: { a: [1.8, 0] },
  });
  expect(relativeError(probes.a.velocity[1], 1.8)).toBeLessThan(0.02);
});

const curvedMesh = (gmsh, where) =>
  meshOf(loadCase({ ...turned(gmsh, "outer"), probes: {}, boundaries: [{ at: "all", where, roller: true }] }).mesh);

test("thin layers of cells bend with their wall, which is found from its angles alone", () => {
  const { mesh, wallWarnings } = curvedMesh(polarMesh([1, 1.002, 1.006, 1.02, 1.1, 2], 8));
  const radii = mesh
    .select("sides", ({ isBoundary }) => isBoundary)
    .map((side) => mesh.pointAt(mesh.cellOf(side), mesh.shape.faceCentre(side % 4)))
    .filter(([, y]) => y > 1e-9)
    .map((point) => Math.hypot(...point).toFixed(9));
  expect(new Set(radii)).toEqual(new Set(["1.000000000", "2.000000000"]));
  expect(wallWarnings).toEqual([]);
});

test("true edges stay, however shallow, and a polygon that may stand for a curve is told of", () => {
  expect(curvedMesh(fixture("chamfer"))).toMatchObject({ mesh: { maps: undefined }, wallWarnings: [] });
  const cells = cellsOfGrid(Grid.box([12, 2], [12, 2]), true);
  const bent = (heightAt) => {
    const points = cells.points.map((value, i, all) => (i % 2 === 0 ? value : value + heightAt(all[i - 1])));
    return curvedMesh(scratchFile("bent.msh", gmshText({ ...cells, points })));
  };
  expect(bent((x) => 0.1 * Math.abs(x - 6))).toMatchObject({ mesh: { maps: undefined }, wallWarnings: [] });
  const polygon = bent((x) => 0.1 * (Math.abs(x - 3) + Math.abs(x - 6) + Math.abs(x - 9)));
  expect(polygon).toMatchObject({ mesh: { maps: undefined }, wallWarnings: [expect.stringMatching(/small angles/)] });
});

test("a flat roller with a round rim leaves the cells straight", () => {
  const [, , top] = oedometer().boundaries;
  const { mesh } = loadCase(oedometer({ boundaries: [{ at: "bottom", roller: true }, top] }));
  expect(meshOf(mesh).mesh.maps).toBeUndefined();
  expect(meshOf(loadCase(oedometer()).mesh).mesh.maps).toBeDefined();
});

test("a cylinder that only curved rollers keep from turning is told of", () => {
  expect(check(oedometer(), {}).warnings).toEqual([]);
  const { warnings } = check(oedometer(), { set: ["boundaries[0]={at: bottom, roller: true}"] });
  expect(warnings).toEqual([expect.stringMatching(/leave rigid motion by rotation free/)]);
});
