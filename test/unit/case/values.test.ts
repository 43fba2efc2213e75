import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { differentiate, parseFormula } from "../../../src/case/expressions.js";
import { compile, VARIABLES } from "../../../src/case/formula.js";
import { parseMeasure } from "../../../src/case/units.js";
import { readNumbers } from "../../../src/io/number-file.js";
import { scratchFile, scratchFolder } from "../../support/running.js";

fc.configureGlobal({ seed: 20261218, numRuns: 150 });

const evaluate = (tree, point = [2, 3, 5], time = 7) => compile({ tree, text: "", place: "" })(point, time);
const formulaValue = (text) => evaluate(parseFormula(text, VARIABLES));

describe("units", () => {
  test.each([
    ["25 mD", "permeability", 25 * 9.869233e-16],
    ["2 darcy", "permeability", 2 * 9.869233e-13],
    ["1e-13 m^2", "permeability", 1e-13],
    ["1.5 GPa", "pressure", 1.5e9],
    ["-1MPa", "pressure", -1e6],
    ["200 bar", "pressure", 2e7],
    ["3 day", "time", 259200],
    ["1 year", "time", 365.25 * 86400],
    ["20 ft", "length", 6.096],
    ["1 cP", "viscosity", 1e-3],
    ["2 mPa.s", "viscosity", 2e-3],
    ["1e-6 1/psi", "compressibility", 1e-6 / 6894.757293168],
    ["3e-10 /Pa", "compressibility", 3e-10],
    ["4e-10 Pa^-1", "compressibility", 4e-10],
    ["500 m^3/day / m^2", "velocity", 500 / 86400],
  ])("%s is a %s", (text, quantity, expected) => {
    expect(Math.abs(parseMeasure(text, quantity) / expected - 1)).toBeLessThan(1e-9);
  });

  test.each(["2 t", "3 * x", "1e6 * sin(pi * t)", "2 pi", "1/3", "1 - 2"])("%s is a formula, not a measure", (text) => {
    expect(parseMeasure(text, "pressure")).toBeUndefined();
  });

  test("a wrong dimension and an unknown unit are named", () => {
    expect(() => parseMeasure("3 day", "pressure")).toThrow(/"day" has the wrong dimension/);
    expect(() => parseMeasure("3 furlongs", "length")).toThrow(/"furlongs" is not a known unit/);
  });
});

describe("formulas", () => {
  test.each([
    ["-x^2 * y", -12],
    ["2^3^2", 512],
    ["x - -y", 5],
    ["2 x + t", 11],
    ["mod(-1, z)", 4],
    ["max(x, y, z) / min(x, y)", 2.5],
    ["1 < x < 3 and not (z == 4)", 1],
    ["x > y ? 1 : log(e)", 1],
    ["10 * (t > 8 or y >= 3)", 10],
  ])("%s is %d", (text, expected) => expect(formulaValue(text)).toBe(expected));

  // Each is the text of an expression and its value at (2, 3, 5, 7), as JavaScript works it out.
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(["x", 2], ["y", 3], ["t", 7], ["pi", Math.PI], ["0", 0], ["1", 1], ["2.5e-1", 0.25]),
      fc
        .tuple(tie("expression"), tie("expression"), fc.constantFrom("+", "-", "*"))
        .map(([[a, u], [b, v], sign]) => [`(${a} ${sign} ${b})`, { "+": u + v, "-": u - v, "*": u * v }[sign]]),
      fc
        .tuple(tie("expression"), fc.constantFrom("sin", "atan", "tanh"))
        .map(([[a, u], name]) => [`${name}(${a})`, Math[name](u)]),
      tie("expression").map(([a, u]) => [`(-${a})`, -u]),
    ),
  }));

  test("any expression has its arithmetic value", () => {
    fc.assert(
      fc.property(expression, ([text, value]) => Math.abs(formulaValue(text) - value) <= 1e-12 * Math.abs(value)),
    );
  });

  test("derivatives agree with central differences", () => {
    const agrees = ([text]) => {
      const tree = parseFormula(text, VARIABLES);
      const slope = evaluate(differentiate(text, ["x"], VARIABLES));
      const difference = (evaluate(tree, [2 + 1e-6, 3, 5]) - evaluate(tree, [2 - 1e-6, 3, 5])) / 2e-6;
      return Math.abs(slope - difference) <= 1e-5 * (1 + Math.abs(slope));
    };
    fc.assert(fc.property(expression, agrees));
  });

  test.each([
    "process.exit(1)",
    "constructor",
    'import("fs")',
    "x = 1",
    "f(x) = x",
    "[1, 2]",
    '"text"',
    "sin.name",
    "evaluate(1)",
    "x; y",
    "true",
    "5!",
    "1 GPa * t",
  ])("%s is refused, as a formula is only ever arithmetic", (text) =>
    expect(() => parseFormula(text, VARIABLES)).toThrow(),
  );
});

describe("files of numbers", () => {
  const numbersIn = (path) => {
    const values = [];
    expect(readNumbers(path, (value) => values.push(value))).toBe(values.length);
    return values;
  };

  test("any numbers come back exactly, however they were written and saved", () => {
    const folder = scratchFolder();
    const written = fc
      .tuple(
        fc.oneof(fc.double({ noNaN: true, min: -1e300, max: 1e300 }), fc.float({ noNaN: true, min: -1e4, max: 1e4 })),
        fc.constantFrom(0, 3, 14, 20),
      )
      .map(([value, digits]) => (digits ? value.toExponential(digits) : String(value)));
    const separator = fc.constantFrom(" ", "\t", "\n", "\r\n", ", ", ";", " # café\n", "\n-- 12 more\n");
    const save = fc.constantFrom(
      (text) => Buffer.from(text),
      (text) => gzipSync(text.replace(/(?<=\d)e/g, "D")),
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
      (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
      (text) => Buffer.from(text, "latin1"),
    );
    const roundTrip = (entries, encode) => {
      const path = scratchFile("numbers", encode(entries.flat().join("")), folder);
      expect(numbersIn(path)).toEqual(entries.map(([text]) => Number(text)));
    };
    fc.assert(fc.property(fc.array(fc.tuple(written, separator)), save, roundTrip));
  });

  test.each(["PERMX", "1.2.3", "1e", "-", "0x10", "NaN", "1e999", "3*4"])("%s is refused with its line", (word) => {
    expect(() => numbersIn(scratchFile("k.dat", `1 2\r\n3\r\n4 ${word} 5`))).toThrow(
      `k.dat:3: "${word}" is not a finite number`,
    );
  });

  test("commas separate numbers only where they cannot be decimal commas", () => {
    expect(numbersIn(scratchFile("k.csv", "1,2,3\n4,5"))).toEqual([1, 2, 3, 4, 5]);
    expect(numbersIn(scratchFile("k.csv", "1.5,2.5\n3,4"))).toEqual([1.5, 2.5, 3, 4]);
    for (const text of ["1,5;2,25", "1,5\n2,25", "1.000,5 2"])
      expect(() => numbersIn(scratchFile("k.csv", text))).toThrow(/k.csv:1: .* one number or two/);
  });

  test("a torn archive is refused", () => {
    expect(() => numbersIn(scratchFile("k.gz", gzipSync("1 2 3 ".repeat(99)).subarray(0, 20)))).toThrow(
      /compression is damaged/,
    );
  });
});
