import fc from "fast-check";
import { expect, test } from "vitest";
import { compile } from "../../../src/case/formula.js";
import { headingUnit } from "../../../src/case/heading-units.js";
import { stepFrom } from "../../../src/case/schedule.js";
import { unitFactor } from "../../../src/case/units.js";
import { readNumbers } from "../../../src/io/number-file.js";
import { readSeeds } from "../../../src/io/seeds.js";
import { readTable } from "../../../src/io/table.js";
import { loadCase } from "../../../src/models/read-case.js";
import { range, withCommas } from "../../../src/runtime/util.js";
import { swingingCase } from "../../support/jobs.js";
import { LONG, scratchFile, scratchFolder } from "../../support/running.js";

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
  ["in capitals", "TIME (H),LOAD (KPA)\n0,1.5\n2,3.5\n4,-1", {}],
  ["with units in the names", "time_hours,load in kPa\n0,1.5\n2,3.5\n4,-1", {}],
  ["with a unit for a name", "Hours,Load / kPa\n0,1.5\n2,3.5\n4,-1", {}],
  ["with the header in a comment", `# ${PLAIN}`, {}],
  ["with a note below the header", PLAIN.replace("\n", "\nas measured\n"), {}],
  ["with dashes below the header", "hours,kPa\n-,-\n0,1.5\n2,3.5\n4,-1", {}],
  ["with an error among the remarks", "t (h),p (kPa),note\n0,1.5,first\n2,3.5,#N/A\n4,-1,", {}],
  ["with headings of two lines", '"time\n(h)","load\n(kPa)"\n0,1.5\n2,3.5\n4,\u22121', {}],
  ["with numbered rows", "#,elapsed (h),load (kPa)\n1,0,1.5\n2,2,3.5\n3,4,-1", { column: "load" }],
  ["with dates beside the times", "date,t (h),p (kPa)\n2024-05-01,0,1.5\n2024-05-01,2,3.5\n2024-05-01,4,-1", {}],
  [
    "with comments of every shape",
    `########\n#N/A means none\n#NOTE!\n### 2024 ###\n${PLAIN}#5,7\n# 6,8\n## 7,9\n# #DIV/0!,3\n#####,,\n`,
    {},
  ],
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
  ["t;p\n0;500\n1;1.040\n", /t.csv:3: in "1.040" the point may mark decimals or thousands; write 1040 or 1.0400/],
  ["t\tp\n0\t500\n1\t1,040\n", /t.csv:3: in "1,040" the comma may mark decimals or thousands/],
  ["t;p\n0;1,5\n1;2.5\n", /t.csv:2: "1,5" has a decimal comma, but "2.5" in line 3 has a decimal point/],
  ["t;p\n0;1.04.0,5\n1;2\n", /t.csv:2: "1.04.0,5" is not a number/],
  ["t (day),p (kPa)\nNaN,NaN\n1,2\n", /t.csv:2: "NaN" is not a number/],
  ["t,p\n0 d,5 kPa\n1,2\n", /t.csv:2: "0 d" is not a number/],
  ["t,p,q\n0,#N/A,1\n1,#N/A,2\n", /`column` must be one of "p", "q"/],
  ["t,p,q\n0,5 kPa,1\n1,6 kPa,2\n", /`column` must be one of "p", "q"/],
  ["time,p,q\n10:00,1,1\n11:00,2,2\n", /`column` must be one of "p", "q"/],
  ["date,p,q\n1.5.2024,1,1\n2.5.2024,2,2\n", /the first column has dates/],
  ["Zeit;Last\nTage;kPa\n0;1\n", /in the unit "Tage"/],
  ["t,p (mpa)\n0,1\n", /it may be MPa or mPa; give `unit`/],
  ["nothing\n", /no line has a time and a value/],
])("the table %j is refused", (content, message) => {
  expect(() => withTable(content)).toThrow(message);
});

test.each([
  ["DAY", "time", 86400],
  ["Days", "time", 86400],
  ["D", "time", 86400],
  ["HRS", "time", 3600],
  ["MIN", "time", 60],
  ["MS", "time", 1e-3],
  ["KPA", "pressure", 1e3],
  ["MPA", "pressure", 1e6],
  ["mPa", "pressure", 1e-3],
  ["KN/M2", "pressure", 1e3],
  ["MPA.S", "viscosity", 1e-3],
  ["MD", "permeability", 9.869233e-16],
  ["MM", "length", 1e-3],
  ["M3/D", "flow rate", 1 / 86400],
  ["STB/DAY", "flow rate", 0.158987294928 / 86400],
  ["DEG F", "temperature", 5 / 9],
])("the heading's unit %s of a %s is read", (text, quantity, factor) => {
  expect(unitFactor(headingUnit(text, quantity), quantity) / factor).toBeCloseTo(1, 12);
});

test("a heading's unit whose letter case matters is refused", () => {
  expect(() => headingUnit("MW/M^2", "heat flux")).toThrow("it may be mW/m^2 or MW/m^2");
});

const ERRORS = "#DIV/0! #N/A #VALUE! #REF! #NAME? #NUM! #### #NV #WERT! #¡DIV/0! #¿NOMBRE? #ДЕЛ/0! #VLERË! Err:502";

test("a spreadsheet's error is refused by its line, wherever it stands", LONG, () => {
  const folder = scratchFolder();
  const places = fc.record({
    error: fc.constantFrom(...ERRORS.split(" ")),
    row: fc.nat(3),
    columns: fc.constantFrom([0], [1], [0, 1]),
    delimiter: fc.constantFrom(",", ";", "\t"),
    header: fc.constantFrom([], [["t (day)", "p"]]),
    quote: fc.constantFrom("", '"'),
  });
  const isRefused = ({ error, row, columns, delimiter, header, quote }) => {
    const rows = range(4).map((i) => [0, 1].map((j) => (i === row && columns.includes(j) ? error : i + j)));
    const textOf = (lines, mark) =>
      lines.map((cells) => cells.map((cell) => quote + cell + quote).join(mark)).join("\n");
    const table = scratchFile("t.csv", textOf([...header, ...rows], delimiter), folder);
    expect(() => readTable(table).map((column) => column.numbers())).toThrow(
      `t.csv:${header.length + row + 1}: "${error}" is a spreadsheet's error`,
    );
    if (quote) return;
    for (const text of [textOf(rows, `${delimiter} `), textOf(rows, " ")])
      expect(() => readSeeds(scratchFile("k.dat", text, folder))).toThrow(`k.dat:${row + 1}: "${error}"`);
    const column = rows.map((cells) => cells[columns[0]]).join("\r\n");
    expect(() => readNumbers(scratchFile("k.dat", column, folder), () => {})).toThrow(`k.dat:${row + 1}: "${error}"`);
  };
  fc.assert(fc.property(places, isRefused), { seed: 6, numRuns: 400 });
});

test("numbers in any convention are read rightly, and are refused only if no number has decimals", () => {
  const folder = scratchFolder();
  const conventions = [
    [",", ".", ";"],
    [",", ".", "\t"],
    [",", " ", ";"],
    [",", "\u202f", ","],
    [".", ",", ","],
    [".", ",", "\t"],
    [".", "'", ";"],
    [".", "’", ","],
  ];
  const wholes = fc.oneof(fc.integer({ min: -2e4, max: 2e4 }), fc.integer());
  const entries = fc.array(fc.tuple(wholes, fc.constantFrom("", "5", "25")), { minLength: 1, maxLength: 4 });
  const isRead = ([mark, group, delimiter], numbers) => {
    const lines = numbers.map(([whole, decimals], i) => {
      const text = withCommas(whole).replaceAll(",", group) + (decimals && mark + decimals);
      return `${i}${delimiter}"${text}"`;
    });
    const [, column] = readTable(scratchFile("t.csv", lines.join("\n"), folder));
    // Alone, such a number has its point taken for a decimal one, unless semicolons speak against that.
    fc.pre(group !== "." || delimiter !== "\t" || numbers.some(([, decimals]) => decimals));
    const read = () => column.numbers().map(({ value }) => value);
    const isDoubtful = /[.,]/.test(group) && numbers.every(([whole, decimals]) => !decimals && Math.abs(whole) < 1e6);
    if (isDoubtful && numbers.some(([whole]) => Math.abs(whole) >= 1000)) expect(read).toThrow(/decimals or thousands/);
    else expect(read()).toEqual(numbers.map(([whole, decimals]) => Number(`${whole}.${decimals}`)));
  };
  fc.assert(fc.property(fc.constantFrom(...conventions), entries, isRead), { seed: 6, numRuns: 500 });
});

test.each([
  ["0,5;1.040\n1;2.000", [1040, 2000]],
  ["0;1,040.5\n1;2,000", [1040.5, 2000]],
  ["0;1,040\n1;2", [1.04, 2]],
  ["0,1.040\n1,2", [1.04, 2]],
  ["0;0.125\n1;1.040", [0.125, 1.04]],
  ["0,5;1.5\n1;2.125", [1.5, 2.125]],
])("the decimal mark of %j follows from the whole table", (content, values) => {
  const [, column] = readTable(scratchFile("t.csv", content));
  expect(column.numbers().map(({ value }) => value)).toEqual(values);
});

test("seeds keep their comments, and are never paired wrongly", () => {
  const seedsIn = (text) => readSeeds(scratchFile("s.txt", text)).flat();
  expect(seedsIn("#####\n# x y\n#####\n1 2 # one\n#3 4\n### 5 6\n#NAME of a site\n####\n7,200.5\n")).toEqual([
    1, 2, 7, 200.5,
  ]);
  expect(seedsIn(`${"#".repeat(40)}\n1\n2\n`)).toEqual([1, 2]);
  expect(() => seedsIn("1 2 0\n3 4 0\n")).toThrow("s.txt:1: the line holds 3 numbers");
  expect(() => seedsIn("1; 2\n3;\n;4\n")).toThrow("s.txt:2: the line holds 1 number,");
  expect(() => seedsIn("1,240.5 2,380.5\n")).toThrow('s.txt:1: "1,240.5" may be one number or two');
  expect(() => seedsIn("1 2\n3 -1.#IND\n")).toThrow('s.txt:2: "-1.#IND" is not a finite number');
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
