/** Periodic boxes, the permeability of images, and homogenised coarse levels. */
import { expect, test } from "vitest";
import { meshOf } from "../../src/case/mesh-source.js";
import { check } from "../../src/cli/check.js";
import { summaryText } from "../../src/cli/text.js";
import { refine } from "../../src/mesh/unstructured/refinement.js";
import { determinant } from "../../src/mesh/unstructured/shapes.js";
import { PHASE, Voxels } from "../../src/models/pore-scale/voxels.js";
import { loadCase } from "../../src/models/read-case.js";
import { range, sum, tuples } from "../../src/runtime/util.js";
import { obstacleCase } from "../../src/verify/papers/two-scale/obstacles.js";
import { sharedAndResumed } from "../support/restart.js";
import { LONG, relativeError, scratchFile } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

const imageCase = (image, rest = {}) => ({
  model: "permeability",
  mesh: { image: { voxel: "2 um", ...image } },
  ...rest,
});
const rawFile = (shape, valueAt) => scratchFile("rock.raw", Buffer.from(tuples(shape).map(valueAt)));

test.each(["cubes", "simplices"])("a periodic box of %s keeps its volume, and has only its other sides", (elements) => {
  const box = { size: [3, 2, 1], cells: [3, 2, 3], origin: [-1, 0, 5] };
  const problem = loadCase({ model: "stokes", fluid: { viscosity: 1 }, mesh: { box, elements, periodic: ["x", "z"] } });
  const { fine } = refine(meshOf(problem.mesh).mesh);
  const { shape } = fine;
  const volumes = range(fine.cellCount).map((cell) => determinant(shape.tangents(fine.corners(cell), shape.centre)));
  expect(sum(volumes.map(Math.abs)) * shape.volume).toBeCloseTo(6, 10);
  expect(fine.count(0)).toBe(6 * 5 * 6);
  const open = range(fine.opposites.length).filter((side) => fine.opposites[side] < 0);
  expect(new Set(open.flatMap((side) => fine.labels[fine.sideLabels[side]].names))).toEqual(new Set(["ymin", "ymax"]));
});

test("a slit beside a closed pore has the permeability of its scheme", async () => {
  // Six voxels wide, across the seam. The marker-and-cell scheme gives Poiseuille's flow times 1 + 2 / 6^2.
  const shape = [12, 12];
  const file = rawFile(shape, ([i, j]) => (j < 2 || j > 7 || (i === 5 && j === 4) ? 0 : 255));
  const summary = await scratchRun(imageCase({ file, shape, solid: 255 }));
  const [[xx, xy], across] = summary.permeability;
  expect(relativeError(xx, ((0.5 * 12e-6 ** 2) / 12) * (1 + 2 / 36))).toBeLessThan(1e-7);
  expect([xy, ...across]).toEqual([0, 0, 0]);
  expect([summary.porosity, summary.openPorosity]).toEqual([73 / 144, 0.5].map((share) => expect.closeTo(share, 12)));
  expect(summary.warnings.join()).toMatch(/no path through the pores leads along y/);
  expect(summaryText(summary)).toMatch(/permeability +6.3333e-12/);
});

test("a slanted pore space has a symmetric tensor, the same on three ranks and after a restart", LONG, async () => {
  const shape = [24, 24];
  const file = rawFile(shape, ([i, j]) => Number((i - j + 24) % 12 < 4 && (i + j) % 24 < 17));
  const problem = imageCase({ file, shape, solid: 1 });
  const { shared, resumed } = await sharedAndResumed(problem);
  const { permeability, steps } = shared;
  const [[xx, xy], [yx]] = permeability;
  expect(xy).toBeGreaterThan(0.3 * xx);
  expect(relativeError(yx, xy)).toBeLessThan(1e-6);
  expect(steps[0].iterations).toBeLessThan(20);

  expect(resumed.resumedFromStep).toBe(1);
  expect(resumed.permeability).toEqual(permeability);
});

test("Brinkman's law is a better coarse level than Darcy's, for the same flow", LONG, async () => {
  const run = async (law) => {
    const problem = obstacleCase({ degree: 0, periods: 4, finest: 4, coarsest: 3 }, law);
    return (await scratchRun({ ...problem, probes: { a: [0.4, 0.53] } })).steps[0];
  };
  const brinkman = await run({ operator: "brinkman", drag: 2350 });
  const darcy = await run({ operator: "darcy", drag: 78 });
  expect(brinkman.iterations).toBeLessThan(0.7 * darcy.iterations);
  expect(relativeError(darcy.probes.a.velocity[0], brinkman.probes.a.velocity[0])).toBeLessThan(1e-5);
});

test("text and 16-bit images read alike, and a mirror joins pores that the seam would close", () => {
  const values = [0, 0, 900, 300, 0, 0, 900, 900, 900];
  const voxelsOf = (image) => new Voxels(loadCase(imageCase({ shape: [3, 3], ...image })).image);
  const text = voxelsOf({ file: scratchFile("a.txt", values.join(" ")), solid: [300, 900] });
  const raw = { file: scratchFile("a.raw", Buffer.from(Uint16Array.from(values).buffer)), format: "uint16" };
  expect([...text.phases]).toEqual(values.map((value) => (value ? PHASE.solid : PHASE.closed)));
  expect(voxelsOf({ ...raw, solid: { from: 256 } }).phases).toEqual(text.phases);
  expect(voxelsOf({ ...raw, solid: { from: 256 }, mirror: true }).percolates).toEqual([true, false]);
});

const coarsely = (coarse) => ({ solver: { preconditioner: { type: "multigrid", coarse } } });
test.each([
  [{ shape: [4, 5] }, {}, /mesh.image: .*holds 16 bytes, but 4 x 5 voxels of uint8 take 20/],
  [{ solid: 255 }, {}, /no voxel is solid.*from 0 to 3/],
  [{ solid: { from: 0 } }, {}, /every voxel is solid/],
  [{ shape: [4, 4, 1] }, {}, /mesh.image.shape: an image needs 3 voxels/],
  [{ solid: "x > 0" }, {}, /mesh.image.solid: with a `file`/],
  [{}, coarsely({ operator: "darcy" }), /coarse: darcy needs a drag/],
  [{}, coarsely({ operator: "brinkman", drag: -1 }), /coarse.drag: it must be positive/],
])("bad input is refused: %j %j", (image, rest, message) => {
  const file = rawFile([4, 4], ([i]) => i);
  expect(() => check(imageCase({ file, shape: [4, 4], solid: 0, ...image }, rest), {})).toThrow(message);
});
