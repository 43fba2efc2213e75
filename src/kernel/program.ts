/** What the kernel language records and the two printers read. Every value is assigned once. */

export type Precision = "f32" | "f64";
export type Element = Precision | "i32";

export interface ValueType {
  readonly element: Element;
  /** One number per SIMD lane, rather than one in all. */
  readonly vector: boolean;
}

export type Operand =
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "value"; readonly name: string; readonly type: ValueType };
export type Named = Extract<Operand, { kind: "value" }>;

export interface Memory {
  readonly kind: "memory";
  readonly name: string;
  readonly element: Element;
  readonly writable: boolean;
}

export type BinaryOperator = "+" | "-" | "*" | "/" | "%" | "<" | "==" | "!=" | "min" | "max";

export type Expression =
  | { readonly kind: "copy"; readonly of: Operand }
  | { readonly kind: "binary"; readonly operator: BinaryOperator; readonly left: Operand; readonly right: Operand }
  | { readonly kind: "sqrt"; readonly of: Operand }
  | { readonly kind: "load"; readonly memory: Memory; readonly index: Operand };

export type Statement =
  | { readonly kind: "define"; readonly target: Named; readonly expression: Expression; readonly mutable: boolean }
  | { readonly kind: "assign"; readonly target: Named; readonly value: Operand }
  | Store
  | { readonly kind: "prefetch"; readonly memory: Memory; readonly index: Operand }
  | Loop
  | { readonly kind: "when"; readonly condition: Operand; readonly body: Statement[] }
  | { readonly kind: "call"; readonly routine: Routine };

export interface Store {
  readonly kind: "store";
  readonly memory: Memory;
  readonly index: Operand;
  readonly value: Operand;
  readonly type: ValueType;
  /** For a vector: how many lanes at most reach memory. */
  readonly limit?: Operand;
}

export interface Loop {
  readonly kind: "loop";
  readonly counter: Named;
  readonly from: Operand;
  readonly to: Operand;
  /** A precision stands for the number of its lanes. */
  readonly step: number | Precision;
  readonly body: Statement[];
}

export interface Routine {
  readonly name: string;
  readonly parameters: (Named | Memory)[];
  readonly body: Statement[];
}

export interface Program {
  /** Callees first. The last is the entry: (begin, end, ...arguments, ...scratch arrays). */
  readonly routines: Routine[];
  readonly scratch: { readonly element: Element; readonly length: number }[];
}

export const isComparison = (operator: BinaryOperator): boolean => ["<", "==", "!="].includes(operator);
