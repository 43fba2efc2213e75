/** Small cases of ground that is hard for multigrid. No step may be cut, which would hide a failure. */
import { expect, test } from "vitest";
import { randomSite } from "../../bench/random-site.js";
import { cornerPointText } from "../../src/verify/support/corner-points.js";
import { scratchFile } from "../support/running.js";
import { scratchRun } from "../support/solving.js";

const SIDES = ["xmin", "xmax", "ymin", "ymax"];
const SUPPORTS = [
  { at: SIDES, roller: true },
  { at: "zmin", displacement: [0, 0, 0] },
];
const DRAINED_TOP = { at: "zmax", pressure: 0 };
const WATER = { viscosity: "1 cP" };
const GRADED = [-2000, -500, -120, -30, -8, -2, 2, 8, 30, 120, 500, 2000];

/** A pumping test under half a metre of clay, on a site 4 km wide and 20 m deep. */
const aquitard = () => ({
  mesh: { grid: { x: GRADED, y: GRADED, z: [-20, -15, -10, -9.5, -5, 0] } },
  fluid: WATER,
  materials: [
    { young: "50 MPa", poisson: 0.3, storage: 1.5e-10, permeability: 2e-11 },
    { where: "-10 < z < -9.5", young: "5 MPa", permeability: 1e-15 },
  ],
  boundaries: [...SUPPORTS, { at: [...SIDES, "zmax"], pressure: 0 }],
  wells: [{ name: "pump", from: [0, 0, -10], to: [0, 0, -20], radius: 0.15, rate: "-500 m^3/day" }],
  time: { steps: ["1 h", "1000 day"] },
  probes: { aquifer: [30, 0, -15], surface: [30, 0, 0] },
});

/** A tilted band of sand, 24 m thick, on cells of 220 x 220 x 3 m. */
const band = () => ({
  mesh: { box: { size: [1540, 1540, 138], cells: [7, 7, 46] } },
  fluid: { ...WATER, compressibility: 1e-9 },
  materials: [
    { young: "4 GPa", poisson: 0.2, dry: true },
    { where: "abs(z - 13 - 0.04 * x - 0.03 * y) < 12", dry: false, porosity: 0.2, permeability: "500 mD" },
  ],
  boundaries: SUPPORTS,
  wells: [{ name: "producer", from: [330, 330, 45], to: [330, 330, 27], radius: 0.1, rate: "-30 m^3/day" }],
  time: { end: "30 day" },
  probes: { band: [770, 770, 67], surface: [330, 330, 138] },
});

/** A well in 12^3 cells of sand, which a seal parts from the drained top. */
const sealed = (width, height, where) => () => ({
  mesh: { box: { size: [12 * width, 12 * width, 12 * height], cells: [12, 12, 12] } },
  fluid: WATER,
  materials: [
    { young: "3 GPa", poisson: 0.25, storage: 1e-10, permeability: 1e-12 },
    { where, permeability: 1e-20 },
  ],
  boundaries: [...SUPPORTS, DRAINED_TOP],
  wells: [
    {
      name: "producer",
      from: [5.5 * width, 5.5 * width, 6 * height],
      to: [5.5 * width, 5.5 * width, 4 * height],
      radius: 0.1,
      rate: -1e-9 * width ** 2 * height,
    },
  ],
  time: { steps: ["1 year", "10 year"] },
  probes: { inside: [4.5 * width, 5.5 * width, 4.5 * height] },
});

const RAFT = "abs(x - 6) < 3 and abs(y - 6) < 3";
const PILES = "abs(abs(x - 6) - 1.5) < 0.5 and abs(abs(y - 6) - 1.5) < 0.5 and z > 5";

/** A raft on four piles, of concrete that is 6,000 times as stiff as the clay. */
const piles = (layers) => () => ({
  mesh: { box: { size: [12, 12, 12], cells: [12, 12, layers] } },
  fluid: WATER,
  materials: [
    { young: "5 MPa", poisson: 0.3, storage: 2e-10, permeability: 1e-16 },
    { where: `${RAFT} and z > 11 or ${PILES}`, young: "30 GPa", poisson: 0.2, permeability: 1e-19 },
  ],
  boundaries: [...SUPPORTS, DRAINED_TOP, { at: "zmax", where: RAFT, load: "100 kPa" }],
  time: { end: "10 day" },
  probes: { raft: [6, 6, 12], clay: [6, 6, 8] },
});

/** A dome of so many layers that the ranks cut its columns. */
function dome() {
  const shape = ([u, v, w]) => [500 * u, 500 * v, 100 * w + 40 * Math.sin(3 * u) * Math.sin(3 * v) + 30 * u * w];
  return {
    mesh: { eclipse: scratchFile("dome.grdecl", cornerPointText([5, 5, 36], shape)) },
    fluid: WATER,
    materials: [{ young: "3 GPa", poisson: 0.499, storage: 2e-10, permeability: 1e-13 }],
    boundaries: [...SUPPORTS, { ...DRAINED_TOP, load: "1e6 * sin(x / 200)" }],
    time: { end: "1 day" },
    probes: { inside: [250, 250, 90] },
  };
}

test.each([
  { name: "a thin aquitard", most: 25, problem: aquitard },
  { name: "a wet band in dry rock", most: 25, problem: band },
  {
    name: "a tilted seal 1e8 times tighter, on flat cells",
    most: 25,
    problem: sealed(100, 2, "abs(z / 2 - 4.8 - 0.35 * x / 100 - 0.2 * y / 100) < 0.72"),
  },
  {
    name: "a closed shell 1e8 times tighter, on cubes",
    most: 25,
    problem: sealed(20, 20, "62 < sqrt((x - 110)^2 + (y - 110)^2 + (z - 106)^2) < 88"),
  },
  { name: "a nearly incompressible dome", most: 25, problem: dome },
  { name: "piles in clay", most: 30, problem: piles(12) },
  { name: "piles in clay, on flat cells", most: 30, problem: piles(36) },
  // Of the first twenty seeds, these have the fewest cells times steps in 3D without a burden.
  { name: "the random site 12", most: 30, problem: () => randomSite(12) },
  { name: "the random site 14", most: 30, problem: () => randomSite(14) },
])("$name: at most $most iterations, and the same bits on three ranks", async ({ most, problem }) => {
  const source = problem();
  const set = ["time.cuts=0"];
  const { steps } = await scratchRun(source, { set });
  expect(Math.max(...steps.map(({ iterations }) => iterations))).toBeLessThanOrEqual(most);
  expect((await scratchRun(source, { set, ranks: 3 })).steps).toEqual(steps);
});
