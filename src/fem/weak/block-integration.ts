/**
 * Records what one quadrature point adds to one block of an element matrix or vector. Meshes and trees both integrate so.
 *
 * A term t of the integrand is a factor c_t, times a quantity V_t of the test function and, in a matrix, a quantity U_t of the
 * trial function. A quantity is a value or a derivative. With the quadrature weight included in c_t:
 *
 *     vector   b[j]    += sum over t of  c_t V_t[j]
 *     matrix   A[i][j] += sum over the distinct test quantities V of  V[i] (sum over t with V_t = V of  c_t U_t[j])
 *
 * The SIMD lanes run over j. The inner sums of a matrix do not depend on i, and so are computed once for all rows.
 */
import type { Builder, Memory, Term, Value } from "../../kernel/language.js";
import { groupBy } from "../../runtime/util.js";
import { ABSENT, asTensor, type Entry, type TensorLike } from "./tensor.js";

/** A block of an element matrix, stored by rows, or of an element vector. */
export interface LocalBlock {
  readonly memory: Memory;
  /** The position of the block's first entry in `memory`. */
  readonly first: Term;
  /** The count of rows of a matrix block. A vector block has none. */
  readonly height?: number;
  /** The length of a row, or of the vector, padded to whole SIMD vectors. */
  readonly width: number;
}

/** Returns the terms of an integrand's value. It must be a scalar that is bilinear for a matrix, and linear otherwise. */
export function checkedTerms(value: TensorLike | undefined, isMatrix: boolean): Entry {
  if (value === undefined) throw new Error("an integrand returns nothing");
  const { shape, entries } = asTensor(value);
  if (shape.length > 0) throw new Error(`an integrand must be a scalar, and this one has the shape [${shape}]`);
  if (entries[0].some(({ test, trial }) => test === ABSENT || (trial !== ABSENT) !== isMatrix))
    throw new Error(
      `every term of a ${isMatrix ? "matrix needs a trial and" : "right-hand side needs no trial function, and"} a test function`,
    );
  return entries[0];
}

/** Multiplies every term of a scalar integrand by the quadrature weight. */
export const weightedTerms = (terms: Entry, weight: Value): Entry =>
  terms.map((term) => ({ ...term, factor: weight.times(term.factor) }));

/** Adds the weighted terms of one point to a block. `basisRow` gives a quantity there, for all basis functions of its field. */
export function addToBlock(
  k: Builder,
  { memory, first, height, width }: LocalBlock,
  terms: Entry,
  basisRow: (quantity: number) => Memory,
): void {
  const start = k.value(first);
  k.lanes("f64", 0, width, (j) => {
    const linearCombination = (some: Entry, role: "test" | "trial") =>
      k.sum(some.map((term) => k.load(basisRow(term[role]), j).times(term.factor)));
    if (height === undefined) {
      k.addTo(memory, start.plus(j), linearCombination(terms, "test"));
      return;
    }
    const byTestQuantity = groupBy(terms, ({ test }) => test).map((group) => ({
      testRow: basisRow(group[0].test),
      trialSum: linearCombination(group, "trial"),
    }));
    k.loop(0, height, (i) => {
      const position = start.plus(i.times(width)).plus(j);
      const products = byTestQuantity.map(({ testRow, trialSum }) => trialSum.times(k.read(testRow, i)));
      k.addTo(memory, position, k.sum(products));
    });
  });
}
