/** Time steps must not pass over what a case says will happen. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { stepFrom } from "../../../src/case/schedule.js";
import { readCase } from "../../../src/models/read-case.js";
import { randomNumbers, range, sum } from "../../../src/runtime/util.js";
import { LONG, relativeError, scratchFile } from "../../support/running.js";
import { scratchRun } from "../../support/solving.js";

const DAY = 86400;
const CONTROLLED = { end: "3 year", first: "1 day", tolerance: 0.01 };

/** Ten metres of clay, drained at the top. */
const column = (load, time = CONTROLLED, others = {}) => ({
  mesh: { box: { size: [1, 10], cells: [1, 20] } },
  fluid: { viscosity: 1e-3 },
  materials: [{ young: 2e6, poisson: 0.3, permeability: 1e-15 }],
  boundaries: [
    { at: ["xmin", "xmax", "ymin"], roller: true },
    { at: "ymax", pressure: 0, load },
  ],
  time,
  probes: { top: [0.5, 10] },
  ...others,
});
const MODULUS = (2e6 * 0.7) / (1.3 * 0.4);

/** From rows of days and values. */
const table = (rows, keys = {}) => ({
  table: scratchFile("load.csv", rows.map(String).join("\n")),
  timeUnit: "day",
  ...keys,
});

/** Terzaghi's series, superposed over a load's history by Duhamel's integral. */
function settlement(loadAt, time) {
  const rate = (1e-12 * MODULUS) / 100;
  const degree = (age) =>
    1 -
    sum(range(200).map((m) => (2 / ((m + 0.5) * Math.PI) ** 2) * Math.exp(-(((m + 0.5) * Math.PI) ** 2) * rate * age)));
  const step = time / 5000;
  const gains = range(5000).map((i) => (loadAt((i + 1) * step) - loadAt(i * step)) * degree(time - (i + 0.5) * step));
  return (10 * sum(gains)) / MODULUS;
}

const run = async (problem) => (await scratchRun(problem)).steps;
const deepest = (steps) =>
  steps.reduce((a, b) => (b.probes.top.displacement[1] < a.probes.top.displacement[1] ? b : a));

/** The ends of steps that double for as long as the schedule lets them. */
function endsOf(problem) {
  const { time } = readCase(problem).problem;
  const ends = [0];
  for (let wish = time.steps.first; ends.at(-1) < time.end; ) {
    const { to, length } = stepFrom(time, ends.at(-1), wish);
    ends.push(to);
    wish = 2 * length;
  }
  return ends;
}

test.each([
  [
    "a linear table",
    // biome-ignore format: a table
    () => table([[0, 0], [400, 0], [410, 6e4], [500, 6e4], [510, 0]]),
    (t) => 6e4 * Math.max(0, Math.min(1, t / DAY / 10 - 40, 51 - t / DAY / 10)),
  ],
  [
    "a condition",
    () => `t > ${400 * DAY} and t < ${500 * DAY} ? 6e4 : 0`,
    (t) => 6e4 * (t > 400 * DAY && t < 500 * DAY),
  ],
  ["a bell", () => `6e4 * exp(-((t / ${DAY} - 450) / 20)^2)`, (t) => 6e4 * Math.exp(-((t / DAY / 20 - 22.5) ** 2))],
])("error control finds a late load that is %s", LONG, async (_, load, loadAt) => {
  const steps = await run(column(load()));
  const { time, probes } = deepest(steps);
  expect(time / DAY).toBeGreaterThan(450);
  expect(time / DAY).toBeLessThan(505);
  expect(relativeError(-probes.top.displacement[1], settlement(loadAt, time))).toBeLessThan(0.02);
  expect(steps.length).toBeLessThan(400);
});

test("steps land within a pulse however short, in a boundary, a source or a well, and wherever it acts", () => {
  const pulses = {
    box: (at, width) => `(abs(t - ${at}) < ${width} ? 1 : 0)`,
    bell: (at, width) => `exp(-((t - ${at}) / ${width})^2)`,
    hat: (at, width) => `max(0, 1 - abs(t - ${at}) / ${width})`,
    "on a slope": (at, width) => `(t / 1e8 + sech((t - ${at}) / ${width}))`,
  };
  const places = {
    load: (pulse) => column(pulse),
    patch: (pulse) => column(`abs(x - 0.3) < 0.01 ? ${pulse} : 0`),
    source: (pulse) => column(1, CONTROLLED, { sources: { fluid: `sin(y) * ${pulse}` } }),
    well: (pulse) => column(1, CONTROLLED, { wells: [{ name: "a", from: [0.5, 5], radius: 0.01, rate: pulse }] }),
  };
  const anyOf = (record) => fc.constantFrom(...Object.keys(record));
  const holds = (pulse, place, at, exponent) => {
    const width = 10 ** exponent;
    const ends = endsOf(places[place](pulses[pulse](at, width)));
    expect(ends.some((time) => Math.abs(time - at) <= width)).toBe(true);
    expect(ends.length).toBeLessThan(200);
  };
  const times = fc.integer({ min: 2e7, max: 9e7 });
  fc.assert(fc.property(anyOf(pulses), anyOf(places), times, fc.integer({ min: 1, max: 6 }), holds), {
    seed: 5,
    numRuns: 30,
  });
});

test.each([
  ["linear", 0],
  ["linear", 0.03],
  ["step", 0],
])(
  "a %s table of ten thousand rows with the noise %d takes few steps, and one lands on its spike",
  (interpolation, noise) => {
    const random = randomNumbers(3);
    const rows = range(10_001).map((i) => [i / 10, Math.sin(i / 2000) + noise * (random() - 0.5) + Number(i === 7001)]);
    const ends = endsOf(column(table(rows, { interpolation })));
    expect(ends.length).toBeLessThan(100);
    expect(ends.map((time) => time / DAY)).toContainEqual(expect.closeTo(interpolation === "step" ? 700.2 : 700.1, 6));
  },
);

test("fixed steps warn of a peak or a late rise that they pass over, and of nothing that they follow", () => {
  const warnings = (load, steps) => readCase(column(load, { end: "1000 day", steps })).warnings;
  // biome-ignore format: a table
  const pulse = table([[0, 0], [400, 0], [410, 60], [480, 60], [490, 0]]);
  expect(warnings(pulse, 3)).toEqual([
    expect.stringMatching(/boundaries\[1\].load: the step from 28800000 s .* 35424000 s/),
  ]);
  expect(warnings(`t > ${900 * DAY} ? 1 : 0`, 2)).toHaveLength(1);
  expect(warnings(`x * exp(-(t / ${DAY} - 333)^2)`, 10)).toHaveLength(1);
  const followed = [
    pulse,
    "t > 0 ? 1 : 0",
    "min(t / 60, 1)",
    "t^2",
    `sin(x + t / ${50 * DAY})`,
    `t > ${500 * DAY} ? 1 : 0`,
  ];
  expect(followed.flatMap((load) => warnings(load, 100))).toEqual([]);
  // The run has more swings than its history has samples.
  expect(warnings(`sin(x + t / ${DAY / 25})^2`, 1e5)).toEqual([]);
  expect(warnings(`sin(x + t / ${DAY / 25})^2`, 1e4)).toHaveLength(1);
});
