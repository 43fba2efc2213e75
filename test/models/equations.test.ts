/** The weak-form layer, through users' own equations, and the solvers that a case can name. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { summaryText } from "../../src/cli/text.js";
import { report } from "../../src/report/report.js";
import { packagePath } from "../../src/runtime/util.js";
import { elementOrders } from "../../src/verify/analytic/elements.js";
import { scrambledFile } from "../support/meshes.js";
import { LONG, scratchFile, scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

test("every element converges on scrambled triangles at its order", LONG, async () => {
  const findings = [];
  for await (const finding of elementOrders("triangle", 2)) findings.push(finding);
  expect([findings.length, findings.filter(({ pass }) => !pass)]).toEqual([8, []]);
});

test("the heat example reaches its steady state on two ranks, and its results show its own fields", async () => {
  const out = scratchFolder();
  const summary = await coordinate(packagePath("examples/heat.yaml"), { out, ranks: 2 });
  // 30 K fall across the resistances of the wall and of its surface, 0.2 and 0.05 m^2 K/W.
  expect(summary.steps.at(-1).probes.outside).toEqual({
    temperature: expect.closeTo(269, 3),
    heatFlux: [120, 0, 0].map((value) => expect.closeTo(value, 2)),
  });
  expect(summaryText(summary)).toMatch(/probe outside +temperature 269, heatFlux \[120/);
  expect(readFileSync(join(out, "probes.csv"), "utf8")).toMatch(/^time,outside.temperature,outside.heatFlux.x,/);
  expect(readFileSync((await report(out)).report, "utf8")).toMatch(/Size of the heatFlux.*heatFlux x/s);
});

/** Flow along a channel, whose middle is a wall that lets it slip. */
const channel = (solver) => ({
  model: "equation",
  equation: packagePath("test/equations/stokes.js"),
  mesh: { gmsh: scrambledFile("triangle", 8), refine: 1 },
  boundaries: [
    { at: "all", velocity: ["1 - y^2", 0] },
    { at: "ymin", slip: true },
    { at: "xmax", traction: [0, "-2 * y"] },
  ],
  exact: { velocity: ["1 - y^2", 0], pressure: "2 * (1 - x)" },
  solver: { tolerance: 1e-10, ...solver },
});

/** A cube on rollers, which a load shortens by 0.4 and widens by 0.1. */
const block = (solver) => ({
  model: "equation",
  equation: packagePath("test/equations/elasticity.js"),
  mesh: { gmsh: scrambledFile("tetrahedron", 4), refine: 1 },
  boundaries: [
    { at: ["xmin", "ymin", "zmin"], roller: true },
    { at: "zmax", load: 1 },
  ],
  exact: { u: ["0.1 * x", "0.1 * y", "-0.4 * z"] },
  solver: { tolerance: 1e-10, ...solver },
});

test.each([
  { caseOf: channel, most: 35, method: "gmres", preconditioner: undefined },
  { caseOf: channel, most: 90, method: "minres", preconditioner: "blocks", ranks: 2 },
  { caseOf: channel, most: 40, method: "bicgstab", preconditioner: { type: "blocks", coupling: "upper" } },
  { caseOf: block, most: 40, method: "cg", preconditioner: "amg", ranks: 2 },
  { caseOf: block, most: 100, method: "fcg", preconditioner: "schwarz" },
])("$method with $preconditioner solves a $caseOf.name exactly", LONG, async ({ caseOf, most, ranks, ...solver }) => {
  const { errors, steps } = await scratchRun(caseOf(solver), { ranks });
  expect(Math.max(...Object.values(errors))).toBeLessThan(1e-6);
  expect(steps[0].iterations).toBeLessThanOrEqual(most);
});

test.each([
  [{ method: "cg" }, /solver.method: cg needs a positive definite matrix/],
  [{ method: "minres" }, /minres needs a positive definite preconditioner/],
  [{ preconditioner: "multigrid" }, /vertex patches need discontinuous multipliers/],
  [{ preconditioner: "amg" }, /amg cannot take a saddle point whole/],
  [{ preconditioner: { type: "blocks", blocks: [{ fields: ["velocity"] }] } }, /each of velocity, pressure once/],
])("the solver %j is refused for a saddle point", (solver, message) => {
  expect(() => check(channel(solver), {})).toThrow(message);
});

test("an unsymmetric equation is solved directly, and CG refuses it", async () => {
  const problem = {
    model: "equation",
    equation: packagePath("test/equations/transport.js"),
    mesh: { box: { size: [1, 0.1], cells: [50, 2] }, elements: "cubes", refine: 1 },
    degree: 3,
    materials: [{ wind: 100 }],
    boundaries: [
      { at: "xmin", c: 0 },
      { at: "xmax", c: 1 },
    ],
    exact: { c: "exp(100 * (x - 1))" },
  };
  const { errors, steps } = await scratchRun(problem);
  expect([errors.c < 1e-3, steps[0].iterations <= 2]).toEqual([true, true]);
  await expect(scratchRun({ ...problem, solver: { method: "cg" } })).rejects.toThrow(/cg needs a symmetric matrix/);
});

test.each([
  ['given("heating")', 'given("heat")', /given\(\) in right has "heat", where it can have heating, temperature, air/],
  ["    boundary: (side) =>\n", "    boundaries: (side) =>\n", /matrix has "boundaries"/],
  ["prescribes:", "prescribe:", /boundaries.temperature has "prescribe"/],
  ["cell.trial.temperature;", "cell.trial.temp;", /slip.mjs, line \d+: /],
])("the slip from %j to %j is found before a run", (right, wrong, message) => {
  const text = readFileSync(packagePath("examples/heat.js"), "utf8").replace(right, wrong);
  const module = scratchFile("slip.mjs", text.replace('"porolith"', JSON.stringify(packagePath("dist/src/index.js"))));
  expect(() => check(packagePath("examples/heat.yaml"), { set: [`equation=${module}`] })).toThrow(message);
});

test("where two boundary values meet, the later entry counts", async () => {
  const { steps } = await scratchRun({
    ...channel({}),
    mesh: { box: { size: [1, 1], cells: [4, 4] }, elements: "simplices" },
    boundaries: [
      { at: "all", velocity: [0, 0] },
      { at: "ymax", velocity: [1, 0] },
    ],
    probes: { left: [0, 1], right: [1, 1] },
  });
  expect(Object.values(steps[0].probes).map(({ velocity }) => velocity[0])).toEqual(
    [1, 1].map((x) => expect.closeTo(x, 9)),
  );
});

test("a module that is no equation is refused", () => {
  const equation = scratchFile("none.mjs", "export default { fields() {} };");
  expect(() => check({ ...channel({}), equation }, {})).toThrow(/must export, as its default, an equation/);
});
