/** Bounds of a formula over a box, by interval arithmetic. They may be far too wide, and are infinite where nothing is known. */
import { applyOperation, type FormulaTree, VARIABLES } from "./formula.js";

export type Interval = readonly [low: number, high: number];

const ANY: Interval = [-Infinity, Infinity];
const hull = (...values: number[]): Interval =>
  values.some(Number.isNaN) ? ANY : [Math.min(...values), Math.max(...values)];
const atCorners = (f: (a: number, b: number) => number, a: Interval, b: Interval) =>
  hull(f(a[0], b[0]), f(a[0], b[1]), f(a[1], b[0]), f(a[1], b[1]));
const holdsZero = ([low, high]: Interval) => low <= 0 && high >= 0;
const sizeOf = (a: Interval) => hull(Math.abs(a[0]), Math.abs(a[1]), holdsZero(a) ? 0 : Math.abs(a[0]));

const wave =
  (f: (x: number) => number) =>
  ([low, high]: Interval): Interval => {
    const middle = f((low + high) / 2);
    const reach = (high - low) / 2;
    return reach < 2 ? [Math.max(-1, middle - reach), Math.min(1, middle + reach)] : [-1, 1];
  };

/** The bounds of a condition that surely holds, that surely fails, or neither. */
const truth = (isSure: boolean, isImpossible: boolean): Interval => [Number(isSure), Number(!isImpossible)];
const smaller = (a: Interval, b: Interval) => truth(a[1] < b[0], a[0] >= b[1]);
const not = ([low, high]: Interval): Interval => [1 - high, 1 - low];
const isTrue = (a: Interval) => truth(!holdsZero(a), a[0] === 0 && a[1] === 0);
const equal = (a: Interval, b: Interval) => truth(false, a[1] < b[0] || b[1] < a[0]);

const MONOTONE = [
  "exp",
  "log",
  "log2",
  "log10",
  "cbrt",
  "atan",
  "tanh",
  "sinh",
  "asinh",
  "floor",
  "ceil",
  "round",
  "sign",
] as const;

const RULES: Record<string, (...operands: Interval[]) => Interval> = {
  ...Object.fromEntries(MONOTONE.map((name) => [name, (a: Interval) => hull(...a.map((x) => Math[name](x)))])),
  add: (a, b) => hull(a[0] + b[0], a[1] + b[1]),
  subtract: (a, b) => hull(a[0] - b[1], a[1] - b[0]),
  multiply: (a, b) => atCorners((x, y) => x * y, a, b),
  divide: (a, b) => (holdsZero(b) ? ANY : atCorners((x, y) => x / y, a, b)),
  unaryMinus: (a) => [-a[1], -a[0]],
  unaryPlus: (a) => a,
  abs: sizeOf,
  sqrt: (a) => hull(...a.map((x) => Math.sqrt(Math.max(0, x)))),
  pow(a, b) {
    if (a[0] <= 0 && (b[0] !== b[1] || (b[0] < 0 && holdsZero(a)))) return ANY;
    return atCorners(Math.pow, b[0] % 2 === 0 && b[0] === b[1] ? sizeOf(a) : a, b);
  },
  min: (...all) => [Math.min(...all.map(([low]) => low)), Math.min(...all.map(([, high]) => high))],
  max: (...all) => [Math.max(...all.map(([low]) => low)), Math.max(...all.map(([, high]) => high))],
  smaller,
  larger: (a, b) => smaller(b, a),
  smallerEq: (a, b) => not(smaller(b, a)),
  largerEq: (a, b) => not(smaller(a, b)),
  equal,
  unequal: (a, b) => not(equal(a, b)),
  not: (a) => not(isTrue(a)),
  and: (a, b) => (isTrue(a)[1] === 0 ? [0, 0] : holdsZero(a) ? hull(0, ...b) : b),
  or: (a, b) => (isTrue(a)[1] === 0 ? b : holdsZero(a) ? hull(...a, ...b) : a),
  xor: () => [0, 1],
  choose: (condition, a, b) => (isTrue(condition)[1] === 0 ? b : holdsZero(condition) ? hull(...a, ...b) : a),
  cosh: (a) => hull(...sizeOf(a).map(Math.cosh)),
  sech: (a) => hull(...sizeOf(a).map((x) => 1 / Math.cosh(x))),
  sin: wave(Math.sin),
  cos: wave(Math.cos),
  atan2: (y, x) => (holdsZero(y) && x[0] <= 0 ? [-Math.PI, Math.PI] : atCorners(Math.atan2, y, x)),
  mod(a, [period, other]) {
    if (period !== other || period <= 0) return ANY;
    const [first, last] = a.map((x) => period * Math.floor(x / period));
    return first === last ? hull(a[0] - first, a[1] - first) : [0, period];
  },
};

export function boundsOf(tree: FormulaTree, box: readonly Interval[]): Interval {
  if (typeof tree === "number") return [tree, tree];
  if (typeof tree === "string") return box[VARIABLES.indexOf(tree)];
  if (!("of" in tree)) return ANY;
  const operands = tree.of.map((operand) => boundsOf(operand, box));
  if (operands.some(([low, high]) => low !== high)) return RULES[tree.operation]?.(...operands) ?? ANY;
  return hull(
    applyOperation(
      tree.operation,
      operands.map(([value]) => value),
    ),
  );
}
