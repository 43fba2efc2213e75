/**
 * The intermediate representation that the kernel language records and the two printers read. Every value is assigned
 * once.
 */

export type Precision = "f32" | "f64";
export type ScalarType = Precision | "i32";

export interface ValueType {
  readonly element: ScalarType;
  /** Whether it has one number per SIMD lane, rather than one in all. */
  readonly vector: boolean;
}

export type KernelOperand =
  | { readonly kind: "constant"; readonly value: number }
  | { readonly kind: "value"; readonly name: string; readonly type: ValueType };
export type Named = Extract<KernelOperand, { kind: "value" }>;

export interface Memory {
  readonly kind: "memory";
  readonly name: string;
  readonly element: ScalarType;
  readonly writable: boolean;
}

export type BinaryOperator = "+" | "-" | "*" | "/" | "%" | "<" | "==" | "!=" | "min" | "max";

export type ExpressionNode =
  | { readonly kind: "copy"; readonly of: KernelOperand }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: KernelOperand;
      readonly right: KernelOperand;
    }
  | { readonly kind: "sqrt"; readonly of: KernelOperand }
  | { readonly kind: "load"; readonly memory: Memory; readonly index: KernelOperand };

export type Statement =
  | { readonly kind: "define"; readonly target: Named; readonly expression: ExpressionNode; readonly mutable: boolean }
  | { readonly kind: "assign"; readonly target: Named; readonly value: KernelOperand }
  | Store
  | { readonly kind: "prefetch"; readonly memory: Memory; readonly index: KernelOperand }
  | Loop
  | { readonly kind: "when"; readonly condition: KernelOperand; readonly body: Statement[] }
  | { readonly kind: "call"; readonly routine: Routine };

export interface Store {
  readonly kind: "store";
  readonly memory: Memory;
  readonly index: KernelOperand;
  readonly value: KernelOperand;
  readonly type: ValueType;
  /** The most lanes of a vector that are written. */
  readonly limit?: KernelOperand;
}

export interface Loop {
  readonly kind: "loop";
  readonly counter: Named;
  readonly from: KernelOperand;
  readonly to: KernelOperand;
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
  /** The routines, callees first. The last is the entry point: (begin, end, ...arguments, ...scratch arrays). */
  readonly routines: Routine[];
  readonly scratch: { readonly element: ScalarType; readonly length: number }[];
}

export const isComparison = (operator: BinaryOperator): boolean => ["<", "==", "!="].includes(operator);
