/** Formulas as plain data, and their evaluation. Nothing that a user wrote is ever run: only the tables below are. */
import { InputError } from "../runtime/errors.js";
import { countUpTo, memo } from "../runtime/util.js";

export const VARIABLES = ["x", "y", "z", "t"] as const;
export type VariableName = (typeof VARIABLES)[number];

/** A function of time: linear between its points, or constant from each to the next; and constant beyond them. */
export interface TimeTable {
  readonly times: readonly number[];
  readonly values: readonly number[];
  readonly isStepped: boolean;
}

export type FormulaTree =
  number | VariableName | TimeTable | { readonly operation: string; readonly of: readonly FormulaTree[] };

export const isTable = (tree: FormulaTree): tree is TimeTable => typeof tree === "object" && "times" in tree;

export interface Formula {
  /** The expression, in SI units. A condition is 1 where it holds and 0 elsewhere. */
  readonly tree: FormulaTree;
  readonly text: string;
  /** The file, line and key that messages name. */
  readonly place: string;
}

interface Operation {
  /** The fewest and the most operands. */
  readonly arity: readonly [number, number];
  print(operands: string[]): string;
}

const unary = (print: (a: string) => string): Operation => ({ arity: [1, 1], print: ([a]) => print(a) });
const infix = (symbol: string): Operation => ({ arity: [2, 2], print: ([a, b]) => `+(${a} ${symbol} ${b})` });
const math = (name: string, fewest = 1, most = fewest): Operation => ({
  arity: [fewest, most],
  print: (of) => `Math.${name}(${of})`,
});
const ELEMENTARY =
  "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log log2 log10 sqrt cbrt abs sign floor ceil round";

/** What a formula may call. */
export const FUNCTIONS = new Map<string, Operation>([
  ...ELEMENTARY.split(" ").map((name): [string, Operation] => [name, math(name)]),
  ["sec", unary((a) => `(1 / Math.cos(${a}))`)],
  ["sech", unary((a) => `(1 / Math.cosh(${a}))`)],
  ["atan2", math("atan2", 2)],
  ["pow", math("pow", 2)],
  ["min", math("min", 2, 100)],
  ["max", math("max", 2, 100)],
  ["mod", { arity: [2, 2], print: ([a, b]) => `modulo(${a}, ${b})` }],
]);

export const COMPARISONS = new Map(
  Object.entries({ smaller: "<", smallerEq: "<=", larger: ">", largerEq: ">=", equal: "===", unequal: "!==" }).map(
    ([name, symbol]) => [name, infix(symbol)],
  ),
);

export const LOGIC = new Map(
  Object.entries({ and: infix("&&"), or: infix("||"), xor: infix("^"), not: unary((a) => `+!${a}`) }),
);

export const OPERATIONS = new Map<string, Operation>([
  ...FUNCTIONS,
  ...COMPARISONS,
  ...LOGIC,
  ...Object.entries({ add: infix("+"), subtract: infix("-"), multiply: infix("*"), divide: infix("/") }),
  ["unaryMinus", unary((a) => `(- ${a})`)],
  ["unaryPlus", unary((a) => a)],
  ["choose", { arity: [3, 3], print: ([condition, a, b]) => `(${condition} ? ${a} : ${b})` }],
]);

/** At the very time of a jump, the earlier value holds: it is the one of the step that ends there. */
export function lookUp({ times, values, isStepped }: TimeTable, time: number): number {
  const i = countUpTo(times, time) - 1;
  if (isStepped) return values[Math.max(0, times[i] === time ? i - 1 : i)];
  if (i < 0 || i === times.length - 1) return values[Math.max(0, i)];
  return values[i] + ((values[i + 1] - values[i]) * (time - times[i])) / (times[i + 1] - times[i]);
}

const modulo = (a: number, b: number) => a - b * Math.floor(a / b);

/** Tables are printed as their places in `tables`. */
function print(tree: FormulaTree, tables: TimeTable[]): string {
  if (typeof tree === "number") return `(${tree})`;
  if (typeof tree === "string") return VARIABLES[VARIABLES.indexOf(tree)];
  if (isTable(tree)) return `lookUp(tables[${tables.push(tree) - 1}], t)`;
  const operation = OPERATIONS.get(tree.operation);
  if (!operation) throw new Error(`unknown operation ${tree.operation}`);
  return operation.print(tree.of.map((operand) => print(operand, tables)));
}

export function dependsOn(tree: FormulaTree, variables: readonly VariableName[]): boolean {
  if (typeof tree === "object")
    return isTable(tree) ? variables.includes("t") : tree.of.some((operand) => dependsOn(operand, variables));
  return typeof tree === "string" && variables.includes(tree);
}

const functions = new Map<string, (...operands: number[]) => number>();

/** Applies one operation to numbers. */
export function applyOperation(operation: string, operands: readonly number[]): number {
  const apply = memo(functions, `${operation} ${operands.length}`, () => {
    const names = operands.map((_, i) => `a${i}`);
    return new Function("modulo", `return (${names}) => ${OPERATIONS.get(operation)?.print(names)};`)(modulo);
  });
  return apply(...operands);
}

export type Evaluator = (point: readonly number[], time?: number) => number;

const evaluators = new WeakMap<Formula, Evaluator>();

/** The formula as a function, which throws an `InputError` wherever it has no finite value. */
export function compile(formula: Formula): Evaluator {
  const known = evaluators.get(formula);
  if (known) return known;
  const tables: TimeTable[] = [];
  const raw = new Function("modulo", "lookUp", "tables", `return (${VARIABLES}) => ${print(formula.tree, tables)};`)(
    modulo,
    lookUp,
    tables,
  );
  const evaluator: Evaluator = (point, time = 0) => {
    const value: number = raw(point[0], point[1], point.length > 2 ? point[2] : 0, time);
    if (Number.isFinite(value)) return value;
    const where = [
      ...point.map((x, axis) => `${VARIABLES[axis]} = ${x}`),
      ...(dependsOn(formula.tree, ["t"]) ? [`t = ${time}`] : []),
    ];
    throw new InputError(
      `${formula.place}: "${formula.text}" gives ${value}${where.length > 0 ? ` at ${where.join(", ")}` : ""}`,
    );
  };
  evaluators.set(formula, evaluator);
  return evaluator;
}

export function isZero(formula: Formula): boolean {
  return formula.tree === 0;
}

/** The formula with t = 0. */
export function atStart(formula: Formula): Formula {
  const fixed = (tree: FormulaTree): FormulaTree => {
    if (typeof tree !== "object") return tree === "t" ? 0 : tree;
    return isTable(tree) ? lookUp(tree, 0) : { ...tree, of: tree.of.map(fixed) };
  };
  return { ...formula, tree: fixed(formula.tree) };
}

/** The formula less its value at t = 0. */
export function sinceStart(formula: Formula): Formula {
  const { tree } = formula;
  return {
    ...formula,
    tree: dependsOn(tree, ["t"]) ? { operation: "subtract", of: [tree, atStart(formula).tree] } : 0,
  };
}
