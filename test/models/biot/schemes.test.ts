/** The schemes of Biot's model, and their block preconditioners. */
import { expect, test } from "vitest";
import { check } from "../../../src/cli/check.js";
import { compressionRoots } from "../../../src/verify/papers/schemes/low-order.js";
import { LONG, relativeError } from "../../support/running.js";
import { slope } from "../../support/slope.js";
import { scratchRun } from "../../support/solving.js";

test.each([
  ["projected-hdg", "minres", { norm: "pressure-laplacian" }],
  ["p2-rt0-p0", "gmres", { norm: "flux-divergence", coupling: "lower", inner: "amg", tolerance: 1e-3 }],
])("%s with %s and %j takes few steps, as many on three ranks", LONG, async (scheme, method, blocks) => {
  const boundaries = [...slope.boundaries.slice(0, 3), { at: "ymax", load: 1 }];
  const plain = { ...slope, scheme, boundaries, time: { end: 1 } };
  const problem = { ...plain, solver: { method, preconditioner: { type: "blocks", ...blocks } } };
  const [[direct], [alone], [shared]] = [
    await scratchRun(plain),
    await scratchRun(problem),
    await scratchRun(problem, { ranks: 3 }),
  ].map(({ steps }) => steps);
  expect(relativeError(alone.meanPressure, direct.meanPressure)).toBeLessThan(1e-6);
  expect(alone.iterations).toBeLessThan(50);
  expect(Math.abs(shared.iterations - alone.iterations)).toBeLessThanOrEqual(1);
});

test("the series of unconfined compression has its known roots", () => {
  expect(compressionRoots(3)).toEqual([1.9686, 5.3656, 8.5572].map((root) => expect.closeTo(root, 3)));
});

test.each([
  [["scheme=hdg", "mesh.elements=cubes"], /scheme: hdg needs triangles or tetrahedra/],
  [["scheme=edg-hdg", "materials[0].poisson=0"], /edg-hdg divides by lambda/],
  [["scheme=taylor-hood", "materials[1].dry=true"], /cannot take dry rock/],
  [["scheme=taylor-hood", "wells=[{name: a, from: [1, 1], radius: 0.01, rate: 1}]"], /wells: a well draws/],
  [["scheme=p1-p1-p0", "wells=[{name: a, from: [1, 1], radius: 0.01, rate: 1}]"], /wells: a well draws/],
  [["scheme={type: bubble, stabilisation: 1}"], /stabilisation: this belongs to p1-p1-p0/],
  [["scheme=bubble", "solver.preconditioner={type: blocks, norm: fixed-stress}"], /has only bulk-modulus/],
  [["scheme=bubbles"], /scheme: expected/],
])("%j is refused", (set, message) => {
  expect(() => check(slope, { set })).toThrow(message);
});
