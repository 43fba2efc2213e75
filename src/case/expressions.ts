/** Parses the text of a formula into its tree. Errors here name the cause; the caller adds the place. */
import type { MathNode } from "mathjs";
import { messageOf } from "../runtime/errors.js";
import { COMPARISONS, type FormulaTree, FUNCTIONS, LOGIC, OPERATIONS, type VariableName } from "./formula.js";
import { math } from "./mathjs.js";

const MAX_LENGTH = 4000;
export const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["e", Math.E],
]);

export function parseFormula(text: string, variables: readonly VariableName[]): FormulaTree {
  return convert(parse(text), variables);
}

/** The derivative by each of `by` in turn. */
export function differentiate(
  text: string,
  by: readonly VariableName[],
  variables: readonly VariableName[],
): FormulaTree {
  let node = parse(text);
  try {
    for (const variable of by) node = math.derivative(node, variable, { simplify: false });
  } catch {
    throw new Error("it cannot be differentiated; conditions, min, max and rounding have no derivative here");
  }
  return convert(node, variables);
}

export function isCondition(tree: FormulaTree): boolean {
  return (
    typeof tree === "object" && "operation" in tree && (COMPARISONS.has(tree.operation) || LOGIC.has(tree.operation))
  );
}

export function parse(text: string): MathNode {
  if (text.length > MAX_LENGTH) throw new Error(`it is longer than ${MAX_LENGTH} characters`);
  try {
    return math.parse(text.replace(/\s+/g, " "));
  } catch (error) {
    const hint = /\*\*/.test(text) ? "; write powers with ^" : /&&|\|\|/.test(text) ? '; write "and" and "or"' : "";
    throw new Error(error instanceof RangeError ? "it is nested too deeply" : messageOf(error) + hint);
  }
}

function convert(node: MathNode, variables: readonly VariableName[]): FormulaTree {
  const all = (nodes: readonly MathNode[]) => nodes.map((operand) => convert(operand, variables));
  if (math.isParenthesisNode(node)) return convert(node.content, variables);
  if (math.isConstantNode(node) && Number.isFinite(node.value)) return Number(node.value);
  if (math.isSymbolNode(node)) {
    const known = CONSTANTS.get(node.name) ?? variables.find((variable) => variable === node.name);
    if (known !== undefined) return known;
    const hint =
      math.Unit.isValuelessUnit(node.name) && node.name.length > 1 ? ", and takes no units: write it in SI" : "";
    throw new Error(
      `"${node.name}" is unknown; a formula here may use ${[...variables, ...CONSTANTS.keys()].join(", ")}${hint}`,
    );
  }
  if (math.isFunctionNode(node) && math.isSymbolNode(node.fn)) {
    if (!FUNCTIONS.has(node.fn.name))
      throw new Error(`"${node.fn.name}" is not one of the functions ${[...FUNCTIONS.keys()].join(", ")}`);
    return apply(node.fn.name, all(node.args));
  }
  if (math.isOperatorNode(node) && OPERATIONS.has(node.fn)) return apply(node.fn, all(node.args));
  if (math.isConditionalNode(node)) return apply("choose", all([node.condition, node.trueExpr, node.falseExpr]));
  if (math.isRelationalNode(node)) {
    const terms = all(node.params);
    return node.conditionals
      .map((name, i) => apply(name, terms.slice(i, i + 2)))
      .reduce((a, b) => apply("and", [a, b]));
  }
  throw new Error(
    `"${node.toString()}" is not arithmetic${math.isAssignmentNode(node) ? "; write == to compare" : ""}`,
  );
}

function apply(operation: string, of: FormulaTree[]): FormulaTree {
  const [fewest, most] = OPERATIONS.get(operation)?.arity ?? [0, 0];
  if (of.length < fewest || of.length > most)
    throw new Error(`${operation} takes ${most > fewest ? "at least " : ""}${fewest} argument(s), not ${of.length}`);
  if (LOGIC.has(operation) && !of.every(isCondition))
    throw new Error(`"${operation}" applies to conditions, as in "not (z > 1) and x < 2"`);
  // Derivatives are full of zeros and ones.
  if (operation === "multiply" && of.includes(0)) return 0;
  if (operation === "multiply" && of.includes(1)) return of[1 - of.indexOf(1)];
  if (operation === "add" && of.includes(0)) return of[1 - of.indexOf(0)];
  return { operation, of };
}
