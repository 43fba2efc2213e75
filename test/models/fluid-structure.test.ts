/** A fluid around elastic and rigid cells. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { orderOf, shearedLayer } from "../../src/verify/papers/two-scale/virtual-regions.js";
import { LONG, relativeError, scratchFolder } from "../support/running.js";
import { coordinate, scratchRun } from "../support/solving.js";

const BLOCK = { where: "abs(x - 0.5) < 0.25 and y < 0.5", young: "1 kPa", poisson: 0.25 };
const INLET = { at: "xmin", velocity: ["y * (1 - y)", 0] };
const OUTLET = { at: "xmax", pressure: 0 };
const FLOOR = { at: "ymin", displacement: [0, 0] };
const channel = (rest = {}) => ({
  model: "fluid-structure",
  mesh: { box: { size: [1, 1], cells: [8, 4] } },
  fluid: { viscosity: 1 },
  materials: [BLOCK],
  boundaries: [INLET, OUTLET, FLOOR],
  time: { end: 1, steps: 2 },
  probes: { corner: [0.25, 0.5], inside: [0.5, 0.2] },
  ...rest,
});

test("a sheared layer in a closed vessel has its closed form", async () => {
  const { problem, sinking, shift } = shearedLayer(2);
  const [{ probes, meanPressure }] = (await scratchRun(problem)).steps;
  expect(probes.surface.displacement).toEqual([shift, -sinking, 0].map((value) => expect.closeTo(value, 9)));
  expect(meanPressure).toBeCloseTo(2, 9);
});

test(
  "Newton's method converges quadratically, to a state that three ranks restart from and find solved",
  LONG,
  async () => {
    const out = join(scratchFolder(), "out");
    const cavity = channel({
      boundaries: [FLOOR, { at: "ymax", velocity: [4, 0] }],
      newton: { tolerance: 1e-13 },
      output: { checkpointEvery: 1 },
    });
    const [first] = (await coordinate(cavity, { out, set: ["time={end: 0.5, steps: 1}"] })).steps;
    expect(orderOf(first.newtonResiduals)).toBeGreaterThan(1.8);
    expect(first.probes.inside.velocity).toEqual([0, 0, 0].map((value) => expect.closeTo(value, 14)));

    const { resumedFromStep, steps } = await coordinate(cavity, { out, resume: true, ranks: 3 });
    expect([resumedFromStep, steps[1].newtonResiduals.length]).toEqual([1, 1]);
    expect(relativeError(steps[1].probes.corner.displacement[0], first.probes.corner.displacement[0])).toBeLessThan(
      1e-9,
    );
  },
);

test("a solid that crushes the fluid's cells is reported", LONG, async () => {
  const { problem } = shearedLayer(2);
  const sucking = { ...problem, fluid: { viscosity: 1, meanPressure: -8 } };
  await expect(scratchRun(sucking)).rejects.toThrow(/step 1 did not converge.*cell at .* inside out/);
});

test.each([
  [{ boundaries: [INLET, OUTLET] }, /the elastic body at .* is free to move along x and y/],
  [{ boundaries: [FLOOR, { at: "ymax", traction: [1, 0] }] }, /boundaries\[1\]: none of these faces bounds an elastic/],
  [{ materials: [{ ...BLOCK, rigid: true }] }, /materials\[0\]: cells are either elastic or rigid/],
  [{ materials: [{ where: BLOCK.where, young: 1 }] }, /no entry gives young and poisson.* in the cell at/],
  [{ materials: [{ ...BLOCK, young: "1 m" }] }, /materials\[0\].young/],
  [{ materials: [BLOCK, { where: "x > 2", rigid: true }] }, /"x > 2" holds at no cell centre/],
  [{ fluid: undefined }, /boundaries\[0\].velocity: the case has no `fluid`/],
  [{ solver: { preconditioner: "multigrid" } }, /solver.preconditioner: multigrid needs a symmetric matrix/],
])("bad input is refused: %j", (rest, message) => expect(() => check(channel(rest), {})).toThrow(message));
