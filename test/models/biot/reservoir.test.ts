import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../../src/cli/check.js";
import { sum } from "../../../src/runtime/util.js";
import { LONG, relativeError, scratchFile, scratchFolder } from "../../support/running.js";
import { coordinate, scratchRun } from "../../support/solving.js";

const quiet = { onWarning: () => {} };
const ROCK = { lambda: 2e9, mu: 1e9, biot: 0.8, storage: 1e-10, permeability: 1e-14 };
const slab = {
  mesh: { box: { size: [100, 60], cells: [10, 6] } },
  fluid: { viscosity: 1e-3 },
  materials: [ROCK],
  boundaries: [{ at: "all", roller: true }],
  time: { end: 1000 },
};

test.each([
  [{ ymin: [1, 0], ymax: [0, 1], xmin: [0, 1], xmax: [1, 1] }],
  [{ zmin: [1, 0, 1], zmax: [0, 1, 0], xmin: [1, 1, 0], ymax: [1, 0, 0], ymin: [0, 1, 1] }],
])("a linear field comes out exactly with the components %j given, and tractions on the rest", LONG, async (given) => {
  const dimension = Object.values(given)[0].length;
  const perAxis = (list) => list.slice(0, dimension);
  const gradient = [
    [1, 2, 3],
    [-1, 4, 1],
    [5, 2, -2],
  ].map((row, a) => row.map((entry, b) => (a < dimension && b < dimension ? entry : 0)));
  const strain = (a, b) => (gradient[a][b] + gradient[b][a]) / 2;
  const stress = (a, b) => 2 * strain(a, b) + (a === b ? 2 * sum([0, 1, 2].map((c) => strain(c, c))) : 0);
  const displacement = perAxis(gradient).map((row) =>
    perAxis(row)
      .map((entry, b) => `${entry} * ${"xyz"[b]}`)
      .join(" + "),
  );
  const boundaries = perAxis(["x", "y", "z"]).flatMap((name, normal) =>
    [`${name}min`, `${name}max`].map((at, upper) => ({
      at,
      displacement: displacement.map((formula, a) => (given[at]?.[a] ? formula : "free")),
      traction: displacement.map((_, a) => (2 * upper - 1) * stress(a, normal)),
      ...(given[at]?.every(Boolean) && { traction: undefined }),
    })),
  );
  const { errors, steps } = await scratchRun({
    ...slab,
    mesh: { box: { size: perAxis([1, 2, 3]), cells: perAxis([3, 4, 3]) } },
    materials: [{ lambda: 2, mu: 1, biot: 0, storage: 1, permeability: 1e-6 }],
    boundaries,
    exact: { displacement },
    probes: { inside: perAxis([0.3, 1, 1.2]) },
    solver: { tolerance: 1e-12 },
  });
  expect(errors.displacement).toBeLessThan(1e-9);
  const entries = [
    [0, 0],
    [1, 1],
    [2, 2],
    [0, 1],
    [1, 2],
    [0, 2],
  ];
  expect(steps[0].probes.inside).toMatchObject({
    stress: entries.map((pair) => expect.closeTo(stress(...pair), 7)),
    strain: entries.map((pair) => expect.closeTo(strain(...pair), 7)),
  });
});

test("a plate keeps its faces level and carries its force, and a steady state is the drained one", async () => {
  const { steps } = await scratchRun({
    ...slab,
    materials: [
      { ...ROCK, lambda: 0 },
      { where: "x > 50", mu: 3e9 },
    ],
    boundaries: [...slab.boundaries, { at: "ymax", plate: { force: 4e8 }, pressure: 1e6 }],
    time: "steady",
    probes: { soft: [20, 60], stiff: [80, 60] },
  });
  // Without lateral contraction both halves take the same strain, and share what the pressure does not bear.
  const settlement = (60 * (4e8 - 0.8 * 1e6 * 100)) / (50 * 2e9 + 50 * 6e9);
  for (const { displacement, pressure } of Object.values(steps[0].probes)) {
    expect(relativeError(displacement[1], -settlement)).toBeLessThan(1e-6);
    expect(relativeError(pressure, 1e6)).toBeLessThan(1e-6);
  }
});

test("dry rock holds no pressure, and the wet rock stores what a well puts in", async () => {
  const { steps } = await scratchRun({
    ...slab,
    fluid: { viscosity: 1e-3, compressibility: 4e-10 },
    materials: [
      { lambda: 2e9, mu: 1e9, biot: 0, porosity: 0.25, permeability: 1e-12 },
      { where: "y > 30", dry: true },
    ],
    initial: { pressure: 1e6 },
    wells: [{ name: "in", from: [25, 15], radius: 0.1, rate: 3e-4 }],
    probes: { dry: [50, 50], between: [80, 30], wet: [80, 29.99] },
  });
  const [{ meanPressure, massBalance, probes }] = steps;
  expect(relativeError(meanPressure, 1e6 + (3e-4 * 1000) / (100 * 30 * 0.25 * 4e-10))).toBeLessThan(1e-7);
  expect([probes.dry.pressure, massBalance < 1e-7]).toEqual([0, true]);
  expect(relativeError(probes.between.pressure, probes.wet.pressure)).toBeLessThan(1e-4);
});

test("a sealed, confined and incompressible body keeps its mean pressure, and says so", async () => {
  const wells = [1e-4, -1e-4].map((rate, i) => ({ name: `w${i}`, from: [25 + 50 * i, 30], radius: 0.1, rate }));
  const { steps, warnings } = await scratchRun(
    { ...slab, materials: [{ ...ROCK, storage: 0 }], initial: { pressure: 5e6 }, wells },
    quiet,
  );
  const [
    {
      meanPressure,
      wells: { w0, w1 },
    },
  ] = steps;
  expect(warnings).toEqual([expect.stringMatching(/its mean is held at the initial one/)]);
  expect(relativeError(meanPressure, 5e6)).toBeLessThan(1e-9);
  expect(relativeError(w0.pressure - 5e6, 5e6 - w1.pressure)).toBeLessThan(1e-5);
});

test(
  "a slanted well gives the same by its rate as by the pressure that the rate took, on any ranks",
  LONG,
  async () => {
    const problem = (control) => ({
      mesh: { box: { size: [100, 80, 40], cells: [5, 4, 4] } },
      gravity: [0, 0, -10],
      fluid: { viscosity: 1e-3, density: 1000 },
      materials: [
        { ...ROCK, density: 2000 },
        { where: "z > 20", permeability: [1e-13, 3e-13, 1e-15] },
      ],
      initial: { hydrostatic: { pressure: 1e7, elevation: 40 }, equilibrate: true },
      boundaries: [
        { at: "all", roller: true },
        { at: "xmax", pressure: "initial" },
      ],
      wells: [{ name: "w", from: [15, 30, 40], to: [55, 45, 3], radius: 0.1, ...control }],
      time: { end: 1e4 },
      solver: { tolerance: 1e-11 },
    });
    const [byRate] = (await scratchRun(problem({ rate: -2e-3 }))).steps;
    const [byPressure] = (await scratchRun(problem({ pressure: byRate.wells.w.pressure }))).steps;
    expect(relativeError(byPressure.wells.w.rate, -2e-3)).toBeLessThan(1e-6);
    expect(relativeError(byPressure.meanPressure, byRate.meanPressure)).toBeLessThan(1e-8);
    expect((await scratchRun(problem({ rate: -2e-3 }), { ranks: 3 })).steps).toEqual([byRate]);
  },
);

test("steps land on a well's changes, whose history is in probes.csv", async () => {
  const out = scratchFolder();
  const schedule = [
    { at: 250, rate: 1e-4 },
    { at: 500, shut: true },
    { at: 800, pressure: 0 },
  ];
  const wells = [{ name: "a,b", from: [25, 15], radius: 0.1, schedule }];
  const { steps } = await coordinate(
    { ...slab, wells, time: { end: 1000, first: 100, growth: 2, largest: 400 } },
    { out },
  );
  expect(steps.map(({ time }) => time)).toEqual([100, 250, 300, 500, 700, 800, 1000]);
  expect(steps.map((step) => Math.sign(step.wells["a,b"].rate))).toEqual([0, 0, 1, 1, 0, 0, -1]);
  const [header, , , third] = readFileSync(join(out, "probes.csv"), "utf8").split("\n");
  expect([header, third]).toEqual([
    'time,"a,b.rate","a,b.bottomHolePressure"',
    `300,0.0001,${steps[2].wells["a,b"].pressure}`,
  ]);
});

test("a step whose solve fails is cut", LONG, async () => {
  const problem = {
    ...slab,
    materials: [{ ...ROCK, permeability: "1e-16 * 1e4^sin(x * y)" }],
    boundaries: [...slab.boundaries, { at: "ymax", pressure: 0 }],
    sources: { fluid: "1e-9 * sin(x)" },
    time: { steps: [1e6], cuts: 0 },
  };
  const [{ iterations }] = (await scratchRun(problem)).steps;
  const limit = `solver.maxIterations=${iterations - 1}`;
  await expect(scratchRun(problem, { set: [limit] })).rejects.toMatchObject({ exitCode: 3 });
  const { steps, warnings } = await scratchRun(problem, { set: [limit, "time.cuts=12"], ...quiet });
  expect([steps.length > 1, steps.at(-1).time, warnings[0]]).toEqual([
    true,
    1e6,
    expect.stringMatching(/^step 1 is cut to 500000 s/),
  ]);
});

const DECK = `RUNSPEC\nDIMENS\n3 2 2 /\nFIELD\nGRID\nDXV\n3*100 /\nDYV\n2*100 /\nDZV\n10 30 /\nTOPS\n6*1000 /
PORO\n6*0.1 6*0.3 /\nPERMX\n12*500 /\nACTNUM\n0 11*1 /\n`;

test("a deck brings its rock, in its place within the burden", async () => {
  const problem = {
    ...slab,
    mesh: { eclipse: scratchFile("small.DATA", DECK), burden: { over: "1000 ft", side: "200 ft", growth: 4 } },
    fluid: { viscosity: 1e-3, compressibility: 1e-9 },
    materials: [{ young: 1e9, poisson: 0.3, biot: 0 }],
    sources: { fluid: 1e-9 },
    time: { end: 1e6 },
    probes: { inactive: ["50 ft", "50 ft", "-1005 ft"], surface: [0, 0, 0] },
  };
  const [{ meanPressure, probes }] = (await scratchRun(problem, quiet)).steps;
  // So long a step evens out the pressure over five cells 10 ft thick and six of 30 ft.
  const porosity = (50 * 0.1 + 180 * 0.3) / 230;
  expect(relativeError(meanPressure, (1e-9 * 1e6) / (porosity * 1e-9))).toBeLessThan(1e-4);
  expect([probes.inactive.pressure, probes.surface.pressure]).toEqual([0, 0]);
});

const well = { name: "w", from: [25, 15], radius: 0.1, rate: 1 };

test.each([
  [{ wells: [{ ...well, from: [25, 70] }] }, /wells\[0\].from: the point \[25, 70\] lies outside the mesh/],
  [{ wells: [{ ...well, pressure: 1 }] }, /wells\[0\]: give one of rate, pressure and shut/],
  [{ wells: [{ ...well, rate: "5 bar" }] }, /wells\[0\].rate: .* wrong dimension/],
  [{ wells: [{ ...well, radius: 8 }] }, /wells\[0\]: the cells at .* are too narrow/],
  [{ wells: [well, well] }, /there is already a well "w"/],
  [{ wells: [well], materials: [{ ...ROCK, permeability: 0 }] }, /the well "w" meets only dry or impermeable rock/],
  [{ gravity: [0, -10] }, /gravity needs fluid.density/],
  [{ gravity: [0, -10], fluid: { viscosity: 1, density: 1 } }, /gravity needs a density, and no entry gives one/],
  [{ initial: { hydrostatic: { pressure: 0, elevation: 0 } } }, /a hydrostatic pressure needs gravity/],
  [{ materials: [ROCK, { region: "burden", mu: 1 }] }, /materials\[1\].region: "burden" holds at no cell centre/],
  [{ time: "steady" }, /a steady state needs a boundary or a well with a given pressure/],
  [{ time: { end: 1, steps: 2, growth: 2 } }, /time.growth: give either steps or growth/],
  [
    {
      boundaries: [
        { at: "xmin", displacement: ["free", 0] },
        { at: "ymin", displacement: [0, "free"] },
      ],
    },
    /rigid motion by rotation is left free/,
  ],
  [
    {
      boundaries: [
        { at: "xmin", roller: true },
        { at: "ymax", plate: { force: 1 } },
      ],
    },
    /rigid motion along y is left free/,
  ],
])("%j is refused", (change, message) => {
  expect(() => check({ ...slab, ...change }, {})).toThrow(message);
});

test("a porosity of 24 is taken for per cent, with a warning", () => {
  const { warnings } = check(
    { ...slab, fluid: { viscosity: 1, compressibility: 1e-9 }, materials: [{ ...ROCK, porosity: 24 }] },
    {},
  );
  expect(warnings).toEqual([
    expect.stringMatching(/materials\[0\].porosity: a porosity above 1 is taken to be in per cent/),
  ]);
});
