import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../src/case/formula.js";
import { loadCase } from "../src/case/load.js";
import { stepFrom } from "../src/case/schedule.js";
import { swingingCase } from "./support/jobs.js";
import { scratchFile } from "./support/running.js";

function withTable(content, keys = {}) {
  const problem = loadCase(swingingCase(1000), [
    `boundaries[1].load=${JSON.stringify({ table: scratchFile("t.csv", content), ...keys })}`,
  ]);
  return { changes: problem.time.changes, at: (hours) => compile(problem.boundaries[1].solid.value)([], 3600 * hours) };
}

const PLAIN = "time (h),load (kPa)\n0,1.5\n2,3.5\n4,-1\n";

test.each([
  ["plain", PLAIN, {}],
  [
    "with a mark, CRLF, a title and blank lines",
    `\ufeffLoad on the crest, May 2024\r\n\r\n${PLAIN.replaceAll("\n", "\r\n\r\n")}`,
    {},
  ],
  ["in UTF-16 with tabs", Buffer.from(`\ufeff${PLAIN.replaceAll(",", "\t")}`, "utf16le"), {}],
  [
    "with semicolons and decimal commas",
    Buffer.from('"Zeit [h]";"Höhe";"Last [kPa]";\n0;7;1,5;\n2;7;3,5;\n4;7;-1;\n;;;\n', "latin1"),
    { column: "last" },
  ],
  ["with a row of units, remarks, and the time last", "load,note,Time\nkPa,,h\n1.5,first,0\n3.5,,2\n-1,,4\n", {}],
  ["without a header", "0,1.5\n2,3.5\n4,-1", { unit: "kPa", timeUnit: "h" }],
])("a table reads the same %s", (_, content, keys) => {
  expect([-1, 0, 1, 3, 9].map(withTable(content, keys).at)).toEqual([1500, 1500, 2500, 1250, -1000]);
});

test("a stepped table holds each value until the next, and steps land on its times", () => {
  const { at, changes } = withTable(PLAIN, { interpolation: "step" });
  expect([[0, 1, 2, 2.1, 9].map(at), changes]).toEqual([
    [1500, 1500, 1500, 3500, -1000],
    [7200, 14400],
  ]);
});

test.each([
  ["t,p\n0,1\n1,two\n", /t.csv:3: "two" is not a number/],
  ["t,p\n0,n/a\n1,2\n", /t.csv:2: "n\/a" is not a number/],
  ["t,p\n0,1\n0,2\n", /t.csv:3: times must increase/],
  ["t,p\n0,1,5\n", /t.csv:2: there are more values than headings/],
  ["t;p\n0;1,500\n1;2.5\n", /t.csv:2: in "1,500" the comma may mark decimals or thousands/],
  ["t,a,b\n0,1,2\n", /`column` must be one of "a", "b"/],
  ["t,p (m)\n0,1\n", /wrong dimension/],
  ["nothing\n", /no line has a time and a value/],
])("the table %j is refused", (content, message) => {
  expect(() => withTable(content)).toThrow(message);
});

test("steps of every kind reach the end, and land on every change", () => {
  const times = fc.oneof(
    fc.record({
      steps: fc.oneof(
        fc.integer({ min: 1, max: 40 }),
        fc.array(fc.double({ min: 0.01, max: 2, noNaN: true }), { minLength: 1 }),
      ),
    }),
    fc.record({
      first: fc.double({ min: 0.01, max: 1, noNaN: true }),
      growth: fc.double({ min: 1, max: 3, noNaN: true }),
    }),
  );
  const holds = (time, hundredths) => {
    const changes = hundredths.map((count) => count / 100).sort((a, b) => a - b);
    const schedule = { ...loadCase({ ...swingingCase(1), time: { end: 0.7, ...time } }).time, changes };
    const ends = [0];
    while (ends.at(-1) < 0.7) {
      const { to, length } = stepFrom(schedule, ends.at(-1));
      expect(length).toBeGreaterThan(1e-9);
      expect(length).toBeCloseTo(to - ends.at(-1), 6);
      ends.push(to);
    }
    expect(ends).toEqual(expect.arrayContaining([...changes, 0.7]));
  };
  fc.assert(fc.property(times, fc.uniqueArray(fc.integer({ min: 1, max: 69 })), holds), { seed: 12 });
});

test("keys and keywords may be in either case, while names and units keep theirs", () => {
  const meaning = (problem) => JSON.stringify(loadCase(problem), (key, value) => (key === "place" ? undefined : value));
  const plain = { ...swingingCase(2), time: { end: "1 Ms", scheme: "bdf2" }, probes: { Time: [1, 1] } };
  const { time, boundaries, ...rest } = plain;
  const loud = {
    ...rest,
    TIME: { End: "1 Ms", SCHEME: "BDF2" },
    Boundaries: boundaries.map(({ at, ...entry }) => ({ AT: at.toUpperCase(), ...entry })),
  };
  expect(meaning(loud)).toBe(meaning(plain));
  expect([loadCase(loud).time.end, loadCase(loud).probes[0].name]).toEqual([1e6, "Time"]);
});
