/** Numbers with units. Errors here name the cause; the caller adds the place. */
import type { MathNode, Unit } from "mathjs";
import { CONSTANTS, parse } from "./expressions.js";
import { FUNCTIONS, LOGIC, VARIABLES } from "./formula.js";
import { math } from "./mathjs.js";

/** What a key measures, and its SI unit. */
const QUANTITIES = {
  number: "1",
  length: "m",
  time: "s",
  pressure: "Pa",
  compressibility: "1/Pa",
  permeability: "m^2",
  viscosity: "Pa s",
  density: "kg/m^3",
  velocity: "m/s",
  "force per volume": "N/m^3",
  rate: "1/s",
  "flow rate": "m^3/s",
  force: "N",
  acceleration: "m/s^2",
  temperature: "K",
  "thermal expansion": "1/K",
  "heat capacity": "J/(m^3 K)",
  "thermal conductivity": "W/(m K)",
  "heat flux": "W/m^2",
  "power per volume": "W/m^3",
} as const;
export type Quantity = keyof typeof QUANTITIES | { readonly unit: string };

const DARCY = 9.869233e-13;
/** Units of the oil field that mathjs lacks or reads otherwise, as a multiple of one that it has. */
const FIELD_UNITS: [names: string, factor: number, unit: string][] = [
  ["D darcy Darcy", DARCY, "m^2"],
  ["mD md millidarcy", 1e-3 * DARCY, "m^2"],
  ["uD µD μD", 1e-6 * DARCY, "m^2"],
  ["nD", 1e-9 * DARCY, "m^2"],
  ["P poise", 0.1, "Pa s"],
  ["cP cp centipoise", 1e-3, "Pa s"],
  ["bbl stb", 0.158987294928, "m^3"],
  ["psia", 1, "psi"],
  ["d", 1, "day"],
  ["yr", 1, "year"],
];

/** The scales of temperature whose zero is not the absolute one: their names, and how far above it that lies, in their own degrees. */
const OFFSET_SCALES: [names: RegExp, zero: number, degree: number][] = [
  [/^(°\s*C|degC|celsius)$/, 273.15, 1],
  [/^(°\s*F|degF|fahrenheit)$/, 459.67, 5 / 9],
];
const offsetScaleOf = (unit: string, quantity: Quantity) =>
  quantity === "temperature" ? OFFSET_SCALES.find(([names]) => names.test(unit)) : undefined;

const NUMBER_FIRST = /^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*$/s;

/** The SI value of text like `25 mD` or `1e-6 1/psi`; undefined if it is not of that form, and so may be a formula. */
export function parseMeasure(text: string, quantity: Quantity): number | undefined {
  const [, number, unit] = NUMBER_FIRST.exec(text) ?? [];
  if (number === undefined) return undefined;
  if (unit === "") return Number(number);
  if (offsetScaleOf(unit, quantity)) return Number(number) * unitFactor(unit, quantity) + unitZero(unit, quantity);
  const names = unit.match(/\p{L}[\p{L}\d]*/gu) ?? [];
  const isFormulaName = (name: string) =>
    [FUNCTIONS, CONSTANTS, LOGIC, new Set<string>(VARIABLES)].some((known) => known.has(name));
  // Minutes share their name with a function, but have no arguments.
  if (unit === "min") return Number(number) * unitFactor("minute", quantity);
  if (names.length === 0 || names.some(isFormulaName) || !/^(1\s*\/|[/*]?\s*\p{L})/u.test(unit)) return undefined;
  return Number(number) * unitFactor(unit, quantity);
}

/** Where a unit's zero lies, in SI. */
export function unitZero(text: string, quantity: Quantity): number {
  const [, zero = 0, degree = 1] = offsetScaleOf(text, quantity) ?? [];
  return zero * degree;
}

/** The size of a unit in SI. Throws if it has the wrong dimension. */
export function unitFactor(text: string, quantity: Quantity): number {
  const [name, unit] = typeof quantity === "string" ? [quantity, QUANTITIES[quantity]] : ["quantity", quantity.unit];
  const given = parseUnit(text);
  const wanted = parseUnit(unit);
  if (given.powers.some((power, i) => Math.abs(power - wanted.powers[i]) > 1e-9)) {
    const expected = unit === "1" ? "this is a pure number, with no unit" : `this is a ${name}, like ${unit}`;
    throw new Error(`the unit "${text}" has the wrong dimension: ${expected}`);
  }
  return given.factor;
}

interface Measure {
  readonly factor: number;
  /** The exponents of mathjs's base dimensions. */
  readonly powers: readonly number[];
}

const ONE: Measure = { factor: 1, powers: math.unit("m").dimensions.map(() => 0) };

function parseUnit(text: string): Measure {
  const plain = text
    .replace(/(?<=\p{L})[.·](?=\p{L})/gu, "*")
    .replace(/°\s*(?=[CF]\b)/g, "deg")
    .replace(/²/g, "^2")
    .replace(/³/g, "^3");
  return measureOf(parse(/^[/*]/.test(plain) ? `1${plain}` : plain));
}

function measureOf(node: MathNode): Measure {
  if (math.isParenthesisNode(node)) return measureOf(node.content);
  if (math.isConstantNode(node) && typeof node.value === "number") return { ...ONE, factor: node.value };
  if (math.isSymbolNode(node)) return namedUnit(node.name);
  if (math.isOperatorNode(node)) {
    const [a, b] = node.args.map(measureOf);
    if (node.fn === "unaryMinus") return { ...a, factor: -a.factor };
    if (node.fn === "multiply") return times(a, b, 1);
    if (node.fn === "divide") return times(a, b, -1);
    if (node.fn === "pow" && b.powers.every((power) => power === 0)) return times(ONE, a, b.factor);
  }
  throw new Error(`"${node.toString()}" is not a unit`);
}

/** The measure a b^exponent. */
function times(a: Measure, b: Measure, exponent: number): Measure {
  return {
    factor: a.factor * b.factor ** exponent,
    powers: a.powers.map((power, i) => power + exponent * b.powers[i]),
  };
}

function namedUnit(name: string): Measure {
  const field = FIELD_UNITS.find(([names]) => names.split(" ").includes(name));
  if (field) return times({ ...ONE, factor: field[1] }, parseUnit(field[2]), 1);
  if (!math.Unit.isValuelessUnit(name)) throw new Error(`"${name}" is not a known unit`);
  const unit: Unit = math.unit(1, name);
  return { factor: Number(unit.value), powers: unit.dimensions };
}
