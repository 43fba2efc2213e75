/**
 * The algebra in which weak forms are written. It runs once, while a kernel is recorded. An entry of a tensor is a sum of
 * terms, each a number that the kernel works out, times at most one quantity of the test function and one of the trial function.
 */
import type { Value } from "../../kernel/language.js";
import { product, range } from "../../runtime/util.js";

/** This takes the place of a quantity in a term that has no test function, or no trial function. */
export const ABSENT = -1;

/** One term: a factor, times at most one quantity each of the test and the trial function, given by their numbers. */
export interface Monomial {
  readonly test: number;
  readonly trial: number;
  /** Numbers that are known at once stay plain, and so cost nothing. */
  readonly factor: Value | number;
}

/** One entry of a tensor, as a sum of terms. */
export type Entry = readonly Monomial[];
export type TensorLike = Tensor | number;

type Factor = Monomial["factor"];
const times = (a: Factor, b: Factor): Factor =>
  typeof a !== "number" ? a.times(b) : typeof b === "number" ? a * b : b.times(a);
const plus = (a: Factor, b: Factor): Factor =>
  typeof a !== "number" ? a.plus(b) : typeof b === "number" ? a + b : b.plus(a);

/** Adds entries, collects like terms, and drops those that vanish. */
function added(entries: readonly Entry[]): Entry {
  const terms = new Map<string, Monomial>();
  for (const term of entries.flat()) {
    const key = `${term.test} ${term.trial}`;
    terms.set(key, { ...term, factor: plus(terms.get(key)?.factor ?? 0, term.factor) });
  }
  return [...terms.values()].filter(({ factor }) => factor !== 0);
}

function multiplied(a: Entry, b: Entry): Entry {
  const onlyOne = (first: number, second: number, role: string) => {
    if (first !== ABSENT && second !== ABSENT) throw new Error(`a form must be linear in its ${role} function`);
    return Math.max(first, second);
  };
  return added(
    a.map((s) =>
      b.map((t) => ({
        test: onlyOne(s.test, t.test, "test"),
        trial: onlyOne(s.trial, t.trial, "trial"),
        factor: times(s.factor, t.factor),
      })),
    ),
  );
}

/** A scalar, a vector or a matrix, at one quadrature point. */
export class Tensor {
  /** @internal */
  constructor(
    /** The shape is [] for a scalar, [n] for a vector, and [rows, columns] for a matrix. */
    readonly shape: readonly number[],
    /** @internal The entries, row by row. */
    readonly entries: readonly Entry[],
  ) {}

  /** @internal */
  static of(factor: Factor): Tensor {
    return new Tensor([], [added([[{ test: ABSENT, trial: ABSENT, factor }]])]);
  }

  plus(other: TensorLike): Tensor {
    const { entries } = withSameShape(this, other, "added");
    return new Tensor(
      this.shape,
      this.entries.map((entry, i) => added([entry, entries[i]])),
    );
  }

  minus(other: TensorLike): Tensor {
    return this.plus(asTensor(other).times(-1));
  }

  /** Multiplies two tensors, at least one of which is a scalar. */
  times(other: TensorLike): Tensor {
    if (this.shape.length > 0 && asTensor(other).shape.length > 0)
      throw new Error("`times` takes a scalar; use dot, inner or outer");
    return outer(this, other);
  }

  /** Divides by a scalar that contains neither the trial nor the test function. */
  over(other: TensorLike): Tensor {
    return this.times(
      /** Applies a function to a scalar: `plain` if its value is known already, and otherwise `recorded`. */
      mapped(
        other,
        "divide by",
        (x) => 1 / x,
        (x) => x.inverse(),
      ),
    );
  }

  /** Gives a component of a vector, or a row of a matrix. */
  at(i: number): Tensor {
    const shape = this.shape.slice(1);
    const size = product(shape);
    if (!(i >= 0 && i < this.shape[0])) throw new Error(`a tensor of shape [${this.shape}] has no component ${i}`);
    return new Tensor(shape, this.entries.slice(i * size, (i + 1) * size));
  }
}

export const asTensor = (value: TensorLike): Tensor => (typeof value === "number" ? Tensor.of(value) : value);

function withSameShape(a: Tensor, other: TensorLike, verb: string): Tensor {
  const b = asTensor(other);
  if (`${a.shape}` !== `${b.shape}`)
    throw new Error(`tensors of the shapes [${a.shape}] and [${b.shape}] cannot be ${verb}`);
  return b;
}

/** @internal The number that an entry stands for, if it contains neither the trial nor the test function. */
export function factorOf(entry: Entry, verb: string): Factor {
  if (entry.some(({ test, trial }) => test !== ABSENT || trial !== ABSENT))
    throw new Error(`a form cannot ${verb} its trial or test function`);
  return entry[0]?.factor ?? 0;
}

function mapped(scalar: TensorLike, verb: string, plain: (x: number) => number, recorded: (x: Value) => Value): Tensor {
  const factor = factorOf(withSameShape(Tensor.of(0), scalar, "combined").entries[0], verb);
  return Tensor.of(typeof factor === "number" ? plain(factor) : recorded(factor));
}

export const sqrt = (x: TensorLike): Tensor => mapped(x, "take the root of", Math.sqrt, (value) => value.sqrt());
export const abs = (x: TensorLike): Tensor => mapped(x, "take the size of", Math.abs, (value) => value.abs());

export function sum(first: TensorLike, ...others: TensorLike[]): Tensor {
  return others.reduce<Tensor>((total, term) => total.plus(term), asTensor(first));
}

/** Stacks scalars into a vector, or rows into a matrix. */
export function stack(parts: readonly TensorLike[]): Tensor {
  const first = asTensor(parts[0]);
  return new Tensor(
    [parts.length, ...first.shape],
    parts.flatMap((part) => withSameShape(first, part, "stacked").entries),
  );
}

export function identity(dimension: number): Tensor {
  return stack(range(dimension).map((i) => stack(range(dimension).map((j) => Number(i === j)))));
}

export function outer(left: TensorLike, right: TensorLike): Tensor {
  const a = asTensor(left);
  const b = asTensor(right);
  return new Tensor(
    [...a.shape, ...b.shape],
    a.entries.flatMap((s) => b.entries.map((t) => multiplied(s, t))),
  );
}

/** Sums over the last index of `a` and the first of `b`: a scalar product, or a matrix times a vector. */
export function dot(a: Tensor, b: Tensor): Tensor {
  const [count] = b.shape;
  if (count === undefined || a.shape.at(-1) !== count)
    throw new Error(`tensors of the shapes [${a.shape}] and [${b.shape}] have no dot product`);
  const rows = a.entries.length / count;
  const columns = b.entries.length / count;
  const entry = (i: number, j: number) =>
    added(range(count).map((m) => multiplied(a.entries[i * count + m], b.entries[m * columns + j])));
  return new Tensor(
    [...a.shape.slice(0, -1), ...b.shape.slice(1)],
    range(rows).flatMap((i) => range(columns).map((j) => entry(i, j))),
  );
}

/** Sums over all indices. */
export function inner(a: Tensor, b: TensorLike): Tensor {
  const { entries } = withSameShape(a, b, "multiplied entry by entry");
  return new Tensor([], [added(a.entries.map((entry, i) => multiplied(entry, entries[i])))]);
}

export function transpose(matrix: Tensor): Tensor {
  return stack(range(matrix.shape[1]).map((j) => stack(range(matrix.shape[0]).map((i) => matrix.at(i).at(j)))));
}

/** @internal Lists the entries, row by row, as a vector. */
export const flattened = ({ entries }: Tensor): Tensor => new Tensor([entries.length], entries);

export const trace = (matrix: Tensor): Tensor => inner(matrix, identity(matrix.shape[0]));
export const symmetric = (matrix: Tensor): Tensor => matrix.plus(transpose(matrix)).times(0.5);
