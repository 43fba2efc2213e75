/** Prints a program as the body of a function that returns the kernel. A vector has one lane. */
import type { ExpressionNode, KernelOperand, Program, Statement, ValueType } from "./program.js";

export function printJs(program: Program): string {
  const routines = program.routines.flatMap(({ name, parameters, body }) => [
    `function ${name}(${parameters.map((parameter) => parameter.name).join(", ")}) {`,
    ...body.flatMap(statement),
    "}",
  ]);
  return ['"use strict";', ...routines, "return kernel;"].join("\n");
}

function text(operand: KernelOperand): string {
  return operand.kind === "constant" ? `(${operand.value})` : operand.name;
}

function expression(e: ExpressionNode, type: ValueType): string {
  switch (e.kind) {
    case "copy":
      return text(e.of);
    case "sqrt":
      return `Math.sqrt(${text(e.of)})`;
    case "load":
      return `${e.memory.name}[${text(e.index)}]`;
    case "binary": {
      const a = text(e.left);
      const b = text(e.right);
      if (e.operator === "min" || e.operator === "max") return `Math.${e.operator}(${a}, ${b})`;
      // Keeps indices small integers for V8: division gives fractions, and a product can give -0.
      return type.element === "i32" ? `(${a} ${e.operator} ${b}) | 0` : `${a} ${e.operator} ${b}`;
    }
  }
}

function statement(s: Statement): string | string[] {
  switch (s.kind) {
    case "define":
      return `${s.mutable ? "let" : "const"} ${s.target.name} = ${expression(s.expression, s.target.type)};`;
    case "assign":
      return `${s.target.name} = ${text(s.value)};`;
    case "store":
      return `${s.memory.name}[${text(s.index)}] = ${text(s.value)};`;
    case "prefetch":
      return [];
    case "loop": {
      const i = s.counter.name;
      const step = typeof s.step === "number" ? s.step : 1;
      return [
        `for (let ${i} = ${text(s.from)}; ${i} < ${text(s.to)}; ${i} += ${step}) {`,
        ...s.body.flatMap(statement),
        "}",
      ];
    }
    case "when":
      return [`if (${text(s.condition)}) {`, ...s.body.flatMap(statement), "}"];
    case "call":
      return `${s.routine.name}(${s.routine.parameters.map(({ name }) => name).join(", ")});`;
  }
}
