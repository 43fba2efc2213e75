/** Darcy flow by auxiliary-space multigrid. */
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { islands } from "../../src/verify/papers/asmg/media.js";
import { UnitSquare } from "../../src/verify/papers/asmg/unit-square.js";
import { sharedAndResumed } from "../support/restart.js";
import { LONG, relativeError } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

/** Counts that do not halve evenly, and a contrast of a million. */
const field = {
  model: "darcy",
  degree: 0,
  mesh: { box: { size: [100, 90], cells: [13, 10] }, elements: "cubes" },
  fluid: { viscosity: 1e-3 },
  materials: [{ permeability: "1e-13 * 10^(3 * sin(x / 7) * cos(y / 5))", storage: 1e-9 }],
  boundaries: [{ at: "ymax", pressure: 0 }],
  probes: { inside: [33, 41] },
  solver: { preconditioner: "asmg" },
};

const inBlock = {
  preconditioner: { type: "blocks", blocks: [{ fields: ["flux"], preconditioner: "asmg" }, { fields: ["pressure"] }] },
};

test("the two-grid bound is the published one", async () => {
  const square = await UnitSquare.open();
  expect(await square.twoGridBound(islands(16, 0))).toBeCloseTo(1.122, 2);
});

test("layers in series add their resistances, with the default method", async () => {
  const { steps } = await scratchRun({
    ...field,
    materials: [{ permeability: "abs(y - 63) < 9 ? 1e-16 : 1e-10" }],
    boundaries: [...field.boundaries, { at: "ymin", flux: -1e-6 }],
    probes: { inside: [33, 40.5] },
  });
  expect(relativeError(steps[0].probes.inside.pressure, 1e-6 * 1e-3 * (18 / 1e-16 + 31.5 / 1e-10))).toBeLessThan(1e-7);
  expect(steps[0].iterations).toBeLessThan(12);
});

test("MINRES with wells agrees with a factorisation, on three ranks and after a restart on one", LONG, async () => {
  const wells = [
    { name: "in", from: [20, 20], radius: 0.1, rate: 1e-5 },
    { name: "out", from: [80, 50], radius: 0.1, pressure: -1e5 },
  ];
  const problem = { ...field, wells, time: { end: "1 day", steps: 2 } };
  const direct = await scratchRun({ ...problem, solver: { preconditioner: "direct", precision: "double" } });
  const { shared, resumed } = await sharedAndResumed({ ...problem, solver: { ...field.solver, method: "minres" } });
  const [expected, measured] = [direct, shared].map(({ steps }) => steps[1].probes.inside.pressure);
  expect(relativeError(measured, expected)).toBeLessThan(1e-6);
  expect(resumed.resumedFromStep).toBe(1);
  expect(resumed.steps).toEqual(shared.steps);
});

test.each([
  [{ degree: 1 }, /asmg needs `degree: 0`/],
  [{ mesh: { ...field.mesh, periodic: ["x"] } }, /asmg cannot take a periodic box/],
  [{ solver: inBlock }, /asmg takes the flux and the pressure together/],
])("what it cannot solve is refused: %j", async (change, message) => {
  await expect(scratchRun({ ...field, ...change })).rejects.toThrow(message);
});

test.each(["asmg", { type: "blocks", blocks: [{ fields: ["velocity", "pressure"], preconditioner: "asmg" }] }])(
  "Stokes flow is refused before a run, though it has a flux and a pressure: %j",
  (preconditioner) => {
    const { mesh, fluid } = field;
    const boundaries = [{ at: "all", velocity: [0, 0] }];
    const problem = { model: "stokes", degree: 0, mesh, fluid, boundaries, solver: { preconditioner } };
    expect(() => check(problem, {})).toThrow(/asmg is for `model: darcy` only/);
  },
);
