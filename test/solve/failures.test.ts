/** What a linear solve that fails tells the user. */
import { describe, expect, test } from "vitest";
import { discCase } from "../../src/verify/papers/immersed/cutfem.js";
import { LONG } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

const BOX = { size: [16, 12], cells: [16, 12] };
const PLACEMENTS = {
  grid: { mesh: { box: BOX } },
  mesh: {
    mesh: { box: { ...BOX, cells: [4, 3] }, elements: "simplices", refine: 2 },
    solver: { preconditioner: { type: "multigrid", levels: 3 } },
  },
};
const ROCK = { young: "1 GPa", poisson: 0.3, storage: 1e-10, permeability: 1e-14 };
const LENS = "abs(x - 11) < 2 and abs(y - 6) < 2";
const WALL = "abs(x - 11) < 3 and abs(y - 6) < 3";
const drained = {
  fluid: { viscosity: "1 cP" },
  materials: [ROCK, { where: LENS, permeability: 1e-15 }, { where: "x < 2", permeability: 1e-13 }],
  boundaries: [
    { at: "ymin", displacement: [0, 0] },
    { at: "ymax", pressure: 0 },
  ],
  sources: { fluid: "1e-9 * (abs(x - 11.5) < 0.5 and abs(y - 6.5) < 0.5)" },
  time: { end: 100 },
};
const compartment = {
  ...drained,
  materials: [ROCK, { where: WALL, dry: true }, { where: LENS, dry: false }],
  time: "steady",
};
const vessel = {
  ...drained,
  materials: [{ ...ROCK, storage: 0 }],
  boundaries: [{ at: ["xmin", "xmax", "ymin", "ymax"], roller: true }],
};
const TWO = ["solver.maxIterations=2"];

async function failureOf(problem, set = TWO, ranks = 1) {
  const error = await scratchRun(problem, { set, ranks, onWarning: () => {} }).catch((failure) => failure);
  expect(error.exitCode, error.message).toBe(3);
  return error.message;
}

describe.each(Object.entries(PLACEMENTS))("on a %s", (name, placement) => {
  const on = (problem) => ({ ...problem, ...placement });

  test("the message names the equation, the cell and its material, and a limit that suffices", async () => {
    const message = await failureOf(on(drained));
    expect(message).toMatch(/lies mainly in (the momentum balance|Darcy's law|the mass balance) \(\d+ %\)/);
    expect(message).not.toMatch(/no solution/);
    const [x, y] = /at \((\S+), (\S+)\)/.exec(message).slice(1).map(Number);
    const entry = x < 2 ? 2 : Number(Math.abs(x - 11) < 2 && Math.abs(y - 6) < 2);
    expect(message).toContain(`materials[${entry}]`);
    if (name === "grid") expect(message).toContain(`the cell [${x - 0.5}, ${y - 0.5}]`);
    const [, limit] = /still falling.* try solver.maxIterations: (\d+)/.exec(message);
    await scratchRun(on(drained), { set: [`solver.maxIterations=${limit}`] });
  });

  test("a tolerance below rounding is not blamed on the problem", async () => {
    const message = await failureOf(on(drained), ["solver.tolerance=1e-30"]);
    expect(message).toMatch(/rounding holds .* peaks in the cell .* try solver.tolerance: 1e-1\d/);
    expect(message.includes("solver.preconditioner: direct")).toBe(name === "mesh");
  });

  test("a sealed, confined, incompressible body is blamed only for a net flow", async () => {
    expect(await failureOf(on(vessel))).toMatch(/no solution: the body is sealed and has a net inflow/);
    const balanced = { ...vessel, sources: { fluid: "1e-9 * (x - 8)" } };
    expect(await failureOf(on(balanced))).not.toMatch(/no solution/);
    const vented = {
      ...vessel,
      sources: { fluid: 1e-9 },
      boundaries: [...vessel.boundaries, { at: "xmax", flux: 16e-9 }],
    };
    expect(await failureOf(on(vented))).not.toMatch(/no solution/);
  });

  test("a steady source behind dry or impermeable rock is blamed", async () => {
    const blame = /no solution: the rock around \(11\.\d+, 6\.\d+\) is sealed off and has a net inflow/;
    expect(await failureOf(on(compartment))).toMatch(blame);
    const materials = [ROCK, { where: WALL, permeability: 0 }, { where: LENS, permeability: 1e-14 }];
    expect(await failureOf(on({ ...compartment, materials }))).toMatch(blame);
  });

  test.each([
    ["has a gap", { materials: [...compartment.materials, { where: "abs(x - 11.5) < 0.5", dry: false }] }],
    ["has sources that cancel", { sources: { fluid: `1e-9 * (x - 11) * (${LENS})` } }],
    ["has a well under a pressure", { wells: [{ name: "relief", from: [10.3, 5.4], radius: 0.01, pressure: 0 }] }],
    ["can store fluid", { time: { end: 100 } }],
  ])("a compartment that %s is not blamed", async (_, change) => {
    expect(await failureOf(on({ ...compartment, ...change }))).not.toMatch(/no solution/);
  });

  test("the message is the same on three ranks", LONG, async () => {
    for (const problem of [drained, compartment].map(on))
      expect(await failureOf(problem, TWO, 3)).toBe(await failureOf(problem));
  });
});

test("on a shape the message names the equation and the position", LONG, async () => {
  const set = ["solver.maxIterations=1"];
  const message = await failureOf(discCase(2, 24), set);
  expect(message).toMatch(/lies mainly in Poisson's equation \(100 %\), and peaks in the cell at \(\S+, \S+\)/);
  expect(await failureOf(discCase(2, 24), set, 2)).toBe(message);
});

test("a well under a rate lets a compartment out if it also meets drained rock", LONG, async () => {
  const layers = (to) => ({
    model: "darcy",
    mesh: { box: { size: [16, 16, 12], cells: [16, 16, 12] } },
    fluid: { viscosity: "1 cP" },
    materials: [
      { permeability: 1e-14, storage: 0 },
      { where: "abs(z - 6) < 1", dry: true },
    ],
    boundaries: [{ at: "zmax", pressure: 0 }],
    wells: [{ name: "pump", from: [4.5, 4.5, 1], to: [4.5, 4.5, to], radius: 0.01, rate: -1e-6 }],
    time: "steady",
  });
  expect(await failureOf(layers(4))).toMatch(/no solution: the rock around .* has a net outflow/);
  expect(await failureOf(layers(9), TWO, 2)).not.toMatch(/no solution/);
});
