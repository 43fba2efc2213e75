import { expect } from "vitest";
import { relativeDifference } from "./random.js";

export const ROCK = { lambda: 2e9, mu: 1e9, biot: 0.8, storage: 1e-10, permeability: 1e-14, density: 2000 };

/** Most of what a case can ask for, in a cube of 100 m. */
export const reservoir = (mesh) => ({
  mesh,
  gravity: [0, 0, -10],
  fluid: { viscosity: 1e-3, density: 1000 },
  materials: [ROCK, { where: "z > 50", mu: 3e9, permeability: [1e-13, 3e-13, 1e-15] }],
  initial: { hydrostatic: { pressure: 1e7, elevation: 100 }, equilibrate: true },
  boundaries: [
    { at: "all", roller: true },
    { at: "zmin", displacement: [0, 0, 0] },
    { at: "xmax", pressure: "initial" },
    { at: "zmax", plate: { force: 4e9 } },
  ],
  wells: [{ name: "w", from: [15, 30, 100], to: [55, 45, 3], radius: 0.1, rate: -2e-3 }],
  time: { end: 1e4, steps: 2 },
  probes: { a: [37, 61, 83] },
  solver: { tolerance: 1e-12 },
});

export function expectAlike(steps, expected, share) {
  const values = ({ meanPressure, probes: { a }, wells }) => ({ meanPressure, well: wells?.w.pressure ?? 1, ...a });
  expect(steps).toHaveLength(expected.length);
  for (const [i, step] of steps.entries())
    for (const [name, value] of Object.entries(values(step)))
      expect(relativeDifference([value].flat(), [values(expected[i])[name]].flat()), name).toBeLessThan(share);
}
