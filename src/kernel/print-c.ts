/** Prints a program as C with the vector extensions of GCC and Clang. */

import type {
  BinaryOperator,
  ExpressionNode,
  KernelOperand,
  Memory,
  Named,
  Precision,
  Program,
  Routine,
  ScalarType,
  Statement,
  Store,
  ValueType,
} from "./program.js";
import { isComparison } from "./program.js";

const MEMORY_TYPE = { f32: "float", f64: "double", i32: "int" } as const;
const SCALAR_TYPE = { ...MEMORY_TYPE, i32: "long" } as const;
const BYTES = { f32: 4, f64: 8, i32: 4 } as const;

/** The most parameters that koffi can pass to a function. */
export const MOST_PARAMETERS = 64;

export function printC(program: Program, vectorBytes: number): string {
  const printer = new CPrinter(vectorBytes);
  const routines = program.routines.flatMap((routine) => printer.routine(routine));
  const { parameters } = program.routines[program.routines.length - 1];
  return [...printer.typedefs, ...routines, parameters.length > MOST_PARAMETERS ? byLists(parameters) : ""].join("\n");
}

/** Prints a second entry point for kernels with more parameters, which takes each argument from one of two lists. */
function byLists(parameters: Routine["parameters"]): string {
  const list = parameters.map(({ kind }, i) => `${kind === "memory" ? "arrays" : "numbers"}[${i}]`);
  return `void by_lists(void **arrays, const double *numbers) { kernel(${list.join(", ")}); }\n`;
}

class CPrinter {
  readonly typedefs = new Set<string>();

  constructor(private readonly vectorBytes: number) {}

  routine({ name, parameters, body }: Routine): string[] {
    const linkage = name === "kernel" ? "" : "static __attribute__((noinline)) ";
    const list = parameters.map((parameter) => this.parameter(parameter)).join(", ");
    return [`${linkage}void ${name}(${list}) {`, ...this.block(body), "}"];
  }

  private parameter(item: Named | Memory): string {
    if (item.kind === "value") return `${this.type(item.type)} ${item.name}`;
    return `${item.writable ? "" : "const "}${MEMORY_TYPE[item.element]} *restrict ${item.name}`;
  }

  private lanes(precision: ScalarType): number {
    return this.vectorBytes / BYTES[precision];
  }

  /** Names the type of as many `element`s as `precision` has lanes. Scalar alignment lets a vector start anywhere. */
  private vectorType(element: ScalarType, precision: ScalarType): string {
    const lanes = this.lanes(precision);
    const bytes = BYTES[element];
    const name = `${element}x${lanes}`;
    const attributes = `vector_size(${lanes * bytes}), aligned(${bytes}), may_alias`;
    this.typedefs.add(`typedef ${MEMORY_TYPE[element]} ${name} __attribute__((${attributes}));`);
    return name;
  }

  private type({ element, vector }: ValueType): string {
    return vector ? this.vectorType(element, element) : SCALAR_TYPE[element];
  }

  private scalar(operand: KernelOperand, element: ScalarType): string {
    if (operand.kind === "value") {
      return operand.type.element === element ? operand.name : `(${SCALAR_TYPE[element]})${operand.name}`;
    }
    if (element === "i32") return `(${operand.value})`;
    return `(${operand.value.toExponential()}${element === "f32" ? "f" : ""})`;
  }

  /** Prints an operand in the given type. Subtracting a zero vector is the portable way to broadcast. */
  private as(operand: KernelOperand, type: ValueType): string {
    const text = this.scalar(operand, type.element);
    const isVector = operand.kind === "value" && operand.type.vector;
    return type.vector && !isVector ? `(${text} - (${this.type(type)}){0})` : text;
  }

  private entry(memory: Memory, index: KernelOperand): string {
    return `${memory.name}[${this.scalar(index, "i32")}]`;
  }

  private expression(expression: ExpressionNode, type: ValueType): string {
    switch (expression.kind) {
      case "copy":
        return this.as(expression.of, type);
      case "sqrt": {
        const root = type.element === "f32" ? "__builtin_sqrtf" : "__builtin_sqrt";
        const of = this.as(expression.of, type);
        if (!type.vector) return `${root}(${of})`;
        return `{${Array.from({ length: this.lanes(type.element) }, (_, lane) => `${root}(${of}[${lane}])`)}}`;
      }
      case "load": {
        const { memory, index } = expression;
        if (!type.vector) return this.entry(memory, index);
        const loaded = `*(const ${this.vectorType(memory.element, type.element)} *)&${this.entry(memory, index)}`;
        return memory.element === type.element ? loaded : `__builtin_convertvector(${loaded}, ${this.type(type)})`;
      }
      case "binary": {
        const { operator, left, right } = expression;
        if (type.vector && (isComparison(operator) || operator === "min" || operator === "max"))
          return this.byMask(operator, this.as(left, type), this.as(right, type), type);
        const element = isComparison(operator) ? widestElement(left, right) : type.element;
        const a = this.scalar(left, element);
        const b = this.scalar(right, element);
        if (operator === "min") return `${a} < ${b} ? ${a} : ${b}`;
        if (operator === "max") return `${a} > ${b} ? ${a} : ${b}`;
        return `${a} ${operator} ${b}`;
      }
    }
  }

  /** C has no conditional operator for vectors. Comparing them sets all bits of a lane or none, which selects instead. */
  private byMask(operator: BinaryOperator, a: string, b: string, type: ValueType): string {
    const mask = `(${a} ${isComparison(operator) ? operator : operator === "min" ? "<" : ">"} ${b})`;
    const bits = (value: string) => `(__typeof__${mask})${value}`;
    if (isComparison(operator))
      return `(${this.type(type)})(${mask} & ${bits(this.as({ kind: "constant", value: 1 }, type))})`;
    return `(${this.type(type)})((${mask} & ${bits(a)}) | (~${mask} & ${bits(b)}))`;
  }

  private store({ memory, index, value, type, limit }: Store): string {
    const target = this.entry(memory, index);
    const source = this.as(value, type);
    if (!type.vector) return `${target} = ${source};`;
    const stored = this.vectorType(memory.element, type.element);
    const converted = memory.element === type.element ? source : `__builtin_convertvector(${source}, ${stored})`;
    const whole = `*(${stored} *)&${target} = ${converted};`;
    if (!limit) return whole;
    const count = this.scalar(limit, "i32");
    const partial = `for (long lane = 0; lane < ${count}; lane++) (&${target})[lane] = ${source}[lane];`;
    return `if (${count} >= ${this.lanes(type.element)}) ${whole} else ${partial}`;
  }

  private step(step: number | Precision): number {
    return typeof step === "number" ? step : this.lanes(step);
  }

  private block(statements: readonly Statement[]): string[] {
    return statements.flatMap((statement) => this.statement(statement));
  }

  private statement(s: Statement): string | string[] {
    switch (s.kind) {
      case "define":
        return `${this.type(s.target.type)} ${s.target.name} = ${this.expression(s.expression, s.target.type)};`;
      case "assign":
        return `${s.target.name} = ${this.as(s.value, s.target.type)};`;
      case "store":
        return this.store(s);
      case "prefetch":
        return `__builtin_prefetch(&${this.entry(s.memory, s.index)}, 0, 2);`;
      case "loop": {
        const i = s.counter.name;
        const from = this.scalar(s.from, "i32");
        const to = this.scalar(s.to, "i32");
        return [`for (long ${i} = ${from}; ${i} < ${to}; ${i} += ${this.step(s.step)}) {`, ...this.block(s.body), "}"];
      }
      case "when":
        return [`if (${this.scalar(s.condition, "i32")}) {`, ...this.block(s.body), "}"];
      case "call":
        return `${s.routine.name}(${s.routine.parameters.map(({ name }) => name).join(", ")});`;
    }
  }
}

function widestElement(...operands: KernelOperand[]): ScalarType {
  return operands.some((operand) => operand.kind === "value" && operand.type.element !== "i32") ? "f64" : "i32";
}
