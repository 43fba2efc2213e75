/**
 * The kernel language. A kernel is a TypeScript function that runs once, against a `Builder`, and so records the
 * program that it describes. Plain TypeScript loops and constants therefore unroll and fold; the builder's own
 * `loop`, `lanes` and `when` remain in the printed code.
 */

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
  ValueType,
} from "./program.js";
import { isComparison } from "./program.js";

export type { Memory, Precision };
export type Term = Value | number;

/** The most lanes that any back end uses. Data that `lanes` loops run over is padded to this. */
export const MAX_LANES = 16;

/** What a kernel may know of the back end that it is recorded for. */
export interface Target {
  /** The count of values up to which the back end does well with a routine. */
  readonly routineSize: number;
  /** The count of lanes in a vector of each precision. */
  readonly lanes: Readonly<Record<Precision, number>>;
}

const INTEGER: ValueType = { element: "i32", vector: false };

/** A number, or one per lane, that is known only when the kernel runs. Integer division truncates. */
export class Value {
  constructor(
    protected readonly builder: Builder,
    readonly operand: KernelOperand,
  ) {}

  plus(other: Term): Value {
    return this.builder.binary("+", this, other);
  }
  minus(other: Term): Value {
    return this.builder.binary("-", this, other);
  }
  times(other: Term): Value {
    return this.builder.binary("*", this, other);
  }
  over(other: Term): Value {
    return this.builder.binary("/", this, other);
  }
  inverse(): Value {
    return this.builder.binary("/", 1, this);
  }
  sqrt(): Value {
    return this.builder.sqrt(this);
  }
  /** Takes the remainder, of integers only. */
  modulo(other: Term): Value {
    return this.builder.binary("%", this, other);
  }
  /** Gives 1 if this is less than `other`, and otherwise 0: an integer for scalars, and a real in each lane of vectors. */
  below(other: Term): Value {
    return this.builder.binary("<", this, other);
  }
  above(other: Term): Value {
    return this.builder.binary("<", other, this);
  }
  equals(other: Term): Value {
    return this.builder.binary("==", this, other);
  }
  differs(other: Term): Value {
    return this.builder.binary("!=", this, other);
  }
  abs(): Value {
    return this.max(this.times(-1));
  }
  min(other: Term): Value {
    return this.builder.binary("min", this, other);
  }
  max(other: Term): Value {
    return this.builder.binary("max", this, other);
  }
}

/** A mutable value of a kernel. */
export interface Variable {
  get(): Value;
  set(value: Term): void;
  add(value: Term): void;
}

interface Scope {
  readonly statements: Statement[];
  /** The pure expressions already computed in this scope, by their text, for common subexpression elimination. */
  readonly known: Map<string, Value>;
  readonly lanes?: { readonly precision: Precision; readonly remaining?: () => Value };
}

const textOf = (operand: KernelOperand): string => (operand.kind === "constant" ? String(operand.value) : operand.name);

/** The recorder of one kernel. Its methods append statements to the innermost open scope. */
export class Builder {
  private readonly scopes: Scope[] = [{ statements: [], known: new Map() }];
  private readonly routines: Routine[] = [];
  private readonly scratchArrays: { memory: Memory; length: number }[] = [];
  /** For each open `routine`: the first name that is its own, and the outer names that it uses. */
  private readonly captures: { readonly firstName: number; readonly used: Map<string, Named | Memory> }[] = [];
  private names = 0;

  constructor(readonly target: Target) {}

  /** The count of values recorded so far, which measures the size of the code. */
  get size(): number {
    return this.names;
  }

  value(term: Term): Value {
    return typeof term === "number" ? new Value(this, { kind: "constant", value: term }) : term;
  }

  sum(terms: readonly Term[]): Value {
    return terms.reduce<Value>((total, term) => total.plus(term), this.value(0));
  }

  /** Reads one entry of an array. */
  read(memory: Memory, index: Term): Value {
    return this.fetch(memory, index, { element: memory.element, vector: false });
  }

  /**
   * Reads consecutive entries, one per lane, in the precision of the enclosing `lanes`. Outside one, it reads a single
   * entry.
   */
  load(memory: Memory, index: Term): Value {
    const lanes = this.scope.lanes;
    return lanes ? this.fetch(memory, index, { element: lanes.precision, vector: true }) : this.read(memory, index);
  }

  /** Writes the entries that `load` would read. */
  store(memory: Memory, index: Term, value: Term): void {
    const lanes = this.scope.lanes;
    const limit = lanes?.remaining && this.use(lanes.remaining());
    const type = { element: lanes?.precision ?? memory.element, vector: lanes !== undefined };
    this.capture(memory);
    this.emit({ kind: "store", memory, index: this.use(index), value: this.use(value), type, limit });
  }

  /**
   * Converts a scalar to double precision, so that arithmetic on it is double too. A vector keeps the precision of its
   * lanes.
   */
  widen(value: Value): Value {
    const of = this.use(value);
    return of.kind === "constant" || of.type.vector
      ? value
      : this.define({ element: "f64", vector: false }, { kind: "copy", of });
  }

  addTo(memory: Memory, index: Term, value: Term): void {
    this.store(memory, index, this.load(memory, index).plus(value));
  }

  prefetch(memory: Memory, index: Term): void {
    this.capture(memory);
    this.emit({ kind: "prefetch", memory, index: this.use(index) });
  }

  /** Declares an accumulator: a vector inside `lanes`, and otherwise a scalar of the given type. */
  variable(initial: Term, scalar: ScalarType = "f64"): Variable {
    const lanes = this.scope.lanes;
    const target = this.name({ element: lanes?.precision ?? scalar, vector: lanes !== undefined });
    this.emit({ kind: "define", target, expression: { kind: "copy", of: this.use(initial) }, mutable: true });
    const get = () => this.define(target.type, { kind: "copy", of: target });
    const set = (value: Term) => this.emit({ kind: "assign", target, value: this.use(value) });
    return { get, set, add: (value) => set(get().plus(value)) };
  }

  /** Declares an array that is private to the thread. It has zeros at first, and then whatever the last call left. */
  scratch(element: ScalarType, length: number): Memory {
    const memory: Memory = { kind: "memory", name: `scratch${this.scratchArrays.length}`, element, writable: true };
    this.scratchArrays.push({ memory, length });
    return memory;
  }

  /** Stores constants in a scratch array, to be looked up as the kernel runs. */
  table(values: readonly number[]): Memory {
    const memory = this.scratch("f64", values.length);
    for (const [i, value] of values.entries()) this.store(memory, i, value);
    return memory;
  }

  loop(from: Term, to: Term, body: (i: Value) => void, step = 1): void {
    this.repeat(from, to, step, () => this.scope.lanes, body);
  }

  /** Records a SIMD loop, which takes one vector of indices at a time. Its last vector may run past `to`. */
  lanes(precision: Precision, from: Term, to: Term, body: (first: Value) => void): void {
    this.repeat(from, to, precision, () => ({ precision }), body);
  }

  /** Records a loop like `lanes`, whose stores stop exactly at `to`. Loads may still run past it. */
  exactLanes(precision: Precision, from: Term, to: Term, body: (first: Value) => void): void {
    this.repeat(from, to, precision, (i) => ({ precision, remaining: () => this.value(to).minus(i) }), body);
  }

  /** Records a branch. The condition is a scalar integer, which is true unless it is 0. */
  when(condition: Value, body: () => void, otherwise?: () => void): void {
    this.emit({ kind: "when", condition: this.use(condition), body: this.block(this.scope.lanes, body) });
    if (otherwise) this.when(condition.times(condition).below(1), otherwise);
  }

  /** Selects one of two scalars. The result is an integer if both are. */
  choose(condition: Value, ifTrue: Term, otherwise: Term): Value {
    const { element } = commonType(this.use(ifTrue), this.use(otherwise));
    const chosen = this.variable(otherwise, element);
    this.when(condition, () => chosen.set(ifTrue));
    return chosen.get();
  }

  /** Prints `body` as a function of its own: both compilers slow down on very long ones. */
  routine(body: () => void): void {
    const used = new Map<string, Named | Memory>();
    this.captures.push({ firstName: this.names, used });
    const statements = this.block(undefined, body);
    this.captures.pop();
    const routine = { name: `part${this.routines.length}`, parameters: [...used.values()], body: statements };
    this.routines.push(routine);
    this.emit({ kind: "call", routine });
  }

  /** @internal Use the methods of `Value`. */
  binary(operator: BinaryOperator, a: Term, b: Term): Value {
    const x = this.value(a);
    const y = this.value(b);
    const folded = fold(operator, x, y);
    if (folded !== undefined) return this.value(folded);
    const left = this.use(x);
    const right = this.use(y);
    const common = commonType(left, right);
    const type = isComparison(operator) && !common.vector ? INTEGER : common;
    const key = `${textOf(left)}${operator}${textOf(right)}`;
    return this.once(key, () => this.define(type, { kind: "binary", operator, left, right }));
  }

  /** @internal Use `Value.sqrt`. */
  sqrt(value: Value): Value {
    const of = this.use(value);
    return of.kind === "constant" ? this.value(Math.sqrt(of.value)) : this.define(of.type, { kind: "sqrt", of });
  }

  /** @internal */
  parameter(element: ScalarType): Value {
    return new Value(this, this.name({ element, vector: false }));
  }

  /** @internal */
  finish(parameters: readonly (Value | Memory)[]): Program {
    const declared = parameters.map((p) => (p instanceof Value ? (p.operand as Named) : p));
    const scratch = this.scratchArrays.map(({ memory }) => memory);
    return {
      routines: [
        ...this.routines,
        { name: "kernel", parameters: [...declared, ...scratch], body: this.scope.statements },
      ],
      scratch: this.scratchArrays.map(({ memory, length }) => ({ element: memory.element, length })),
    };
  }

  private get scope(): Scope {
    return this.scopes[this.scopes.length - 1];
  }

  private emit(statement: Statement): void {
    this.scope.statements.push(statement);
  }

  private name(type: ValueType): Named {
    return { kind: "value", name: `v${this.names++}`, type };
  }

  private define(type: ValueType, expression: ExpressionNode): Value {
    const target = this.name(type);
    this.emit({ kind: "define", target, expression, mutable: false });
    return new Value(this, target);
  }

  /** Reuses an expression that an open scope has already computed. */
  private once(key: string, compute: () => Value): Value {
    for (const scope of this.scopes) {
      const known = scope.known.get(key);
      if (known) return known;
    }
    const value = compute();
    this.scope.known.set(key, value);
    return value;
  }

  private fetch(memory: Memory, at: Term, type: ValueType): Value {
    const index = this.use(at);
    this.capture(memory);
    const load = () => this.define(type, { kind: "load", memory, index });
    return memory.writable ? load() : this.once(`${memory.name}[${textOf(index)}]${type.vector}`, load);
  }

  private use(term: Term): KernelOperand {
    const { operand } = this.value(term);
    if (operand.kind === "value") this.capture(operand);
    return operand;
  }

  /** Makes an outer value or an array a parameter of each open routine that uses it. */
  private capture(item: Named | Memory): void {
    for (const { firstName, used } of this.captures) {
      if (item.kind === "memory" || Number(item.name.slice(1)) < firstName) used.set(item.name, item);
    }
  }

  private block(lanes: Scope["lanes"], body: () => void): Statement[] {
    const scope: Scope = { statements: [], known: new Map(), lanes };
    this.scopes.push(scope);
    body();
    this.scopes.pop();
    return scope.statements;
  }

  private repeat(
    from: Term,
    to: Term,
    step: number | Precision,
    lanesOf: (i: Value) => Scope["lanes"],
    body: (i: Value) => void,
  ): void {
    const counter = this.name(INTEGER);
    const i = new Value(this, counter);
    const bounds = { from: this.use(from), to: this.use(to) };
    this.emit({ kind: "loop", counter, ...bounds, step, body: this.block(lanesOf(i), () => body(i)) });
  }
}

const constantOf = ({ operand }: Value) => (operand.kind === "constant" ? operand.value : undefined);

/** Folds constants: gives the result of an operation if that is known without running the kernel. */
function fold(operator: BinaryOperator, x: Value, y: Value): Term | undefined {
  const a = constantOf(x);
  const b = constantOf(y);
  const areKnown = a !== undefined && b !== undefined;
  switch (operator) {
    case "+":
      if (areKnown) return a + b;
      if (a === 0) return y;
      return b === 0 ? x : undefined;
    case "-":
      if (areKnown) return a - b;
      return b === 0 ? x : undefined;
    case "*":
      if (areKnown) return a * b;
      if (a === 0 || b === 0) return 0;
      if (a === 1) return y;
      return b === 1 ? x : undefined;
    default:
      return undefined;
  }
}

/** A vector imposes its precision on a scalar; of two scalars the wider wins. */
function commonType(left: KernelOperand, right: KernelOperand): ValueType {
  const types = [left, right].flatMap((operand) => (operand.kind === "value" ? [operand.type] : []));
  const widest = (element: ScalarType) => types.find((type) => type.element === element);
  return (
    types.find((type) => type.vector) ?? widest("f64") ?? widest("f32") ?? types[0] ?? { element: "f64", vector: false }
  );
}
