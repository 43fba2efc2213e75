import { expect } from "vitest";
import { sharedAndResumed } from "./restart.js";
import { relativeError } from "./running.js";
import { scratchRun } from "./solving.js";

/** Two layers under a rigid plate and gravity, fed from the left, with a roller and a single component. */
export const slope = {
  mesh: { box: { size: [4, 2], cells: [16, 8] } },
  gravity: [0, -0.5],
  fluid: { viscosity: 2, density: 1 },
  materials: [
    { young: 10, poisson: 0.3, biot: 0.9, storage: 0.05, permeability: [1, 0.5], density: 2 },
    { where: "y < 1", young: 20, permeability: 0.4 },
  ],
  boundaries: [
    { at: "xmin", roller: true, flux: -0.1 },
    { at: "ymin", displacement: [null, "-0.01 * t * x"] },
    { at: "xmax", traction: [-0.3, 0], pressure: "0.5 * (2 - y)" },
    { at: "ymax", plate: { force: 4 } },
  ],
  initial: { pressure: "0.5 * (2 - y)" },
  time: { end: 2, steps: 3, scheme: "bdf2" },
  probes: { a: [2.1, 1.4] },
};
const answersOf = ({ steps }) => [
  steps[2].meanPressure,
  ...steps[2].probes.a.displacement.slice(0, 2),
  steps[2].probes.a.flux[0],
];
let onGrid = [];

/** On three ranks, and then resumed on one. */
export async function expectAgreementWithGrid(scheme) {
  if (onGrid.length === 0) onGrid = answersOf(await scratchRun(slope, { set: ["degree=2"] }));
  const { shared, resumed } = await sharedAndResumed({ ...slope, scheme });
  expect(resumed.resumedFromStep).toBe(2);
  for (const [i, expected] of onGrid.entries()) {
    expect(relativeError(answersOf(shared)[i], expected)).toBeLessThan(i < 3 ? 0.01 : 0.05);
    expect(relativeError(answersOf(resumed)[i], answersOf(shared)[i])).toBeLessThan(1e-6);
  }
  expect(shared.steps[2].massBalance).toBeLessThan(scheme === "taylor-hood" ? 0.02 : 1e-7);
}
