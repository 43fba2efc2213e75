/** Stokes flow with a continuous velocity, and patches that are solved by iteration. */
import { expect, test } from "vitest";
import { check } from "../../src/cli/check.js";
import { scrambledFile } from "../support/meshes.js";
import { sharedAndResumed } from "../support/restart.js";
import { LONG } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

const flow = {
  model: "stokes",
  scheme: "continuous",
  degree: 2,
  mesh: { box: { size: [1, 1], cells: [3, 3] }, elements: "cubes" },
  fluid: { viscosity: 0.1 },
};
const locally = { type: "multigrid", variant: "symmetric", levels: 2, local: { solver: "braess-sarazin" } };

test(
  "a flow within the spaces is exact on distorted cells, on three ranks and after a restart on one",
  LONG,
  async () => {
    const { shared, resumed } = await sharedAndResumed({
      ...flow,
      degree: 3,
      mesh: { gmsh: scrambledFile("quadrilateral", 3), refine: 1 },
      boundaries: [{ at: "all", velocity: ["t * (x^2 + y^2)", "-2 * t * x * y"] }],
      // The force balances the viscous term, which leaves a constant pressure. Only `exact` can tell which.
      sources: { force: ["-0.4 * t", 0] },
      exact: { velocity: ["t * (x^2 + y^2)", "-2 * t * x * y"], pressure: "3 * t" },
      time: { end: 2, steps: 2 },
      probes: { inside: [0.3, 0.6] },
      solver: { tolerance: 1e-11, preconditioner: locally },
    });
    expect(shared.errors.velocity).toBeLessThan(1e-9);
    expect(shared.errors.pressure).toBeLessThan(1e-9);
    expect(shared.steps[1].probes.inside.velocity).toEqual([0.9, -0.72, 0].map((value) => expect.closeTo(value, 8)));
    expect(shared.steps[0].iterations).toBeGreaterThan(2);
    expect(shared.steps[0].iterations).toBeLessThan(16);
    expect(resumed.resumedFromStep).toBe(1);
    expect(resumed.steps).toEqual(shared.steps);
  },
);

test.each([
  [{ degree: 1 }, /degree: the continuous scheme needs degree 2/],
  [{ mesh: { ...flow.mesh, elements: "simplices" } }, /scheme: .*quadrilaterals or hexahedra/],
  [
    {
      solver: {
        preconditioner: {
          type: "blocks",
          blocks: [{ fields: ["velocity"], preconditioner: locally }, { fields: ["pressure"] }],
        },
      },
    },
    /`local` works on velocity and pressure together/,
  ],
])("bad input is refused: %j", (change, message) => {
  expect(() => check({ ...flow, ...change }, {})).toThrow(message);
});

test("a closed vessel cannot be filled", async () => {
  const filled = scratchRun({ ...flow, boundaries: [{ at: "xmin", velocity: [1, 0] }] });
  await expect(filled).rejects.toThrow(/net inflow of 1.00 into a closed vessel/);
});
