/**
 * Records the kernel of one integral on a tree: a loop over leaves, each with its own quadrature points. The integrands
 * are those of the weak-form layer, and all fields have the same basis functions.
 */
import { defineKernel, reads, SERIAL, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { groupBy, memo, range, sum, tuples } from "../../runtime/util.js";
import { addToBlock, checkedTerms, weightedTerms } from "../weak/block-integration.js";
import { FieldValue, type Functions, type OnSide } from "../weak/form.js";
import { namedByText } from "../weak/integral-kernel.js";
import { paddedSize } from "../weak/site.js";
import { ABSENT, asTensor, factorOf, type Monomial, stack, Tensor, type TensorLike, trace } from "../weak/tensor.js";
import type { LineBasis } from "./line-basis.js";
import { ROW } from "./rules.js";

/** The finite element on the leaves of a tree: every component of every field is a tensor product of `basis`. */
export interface TreeElement {
  readonly dimension: number;
  readonly basis: LineBasis;
  /** Tells, by the name of a field, whether it is a vector. */
  readonly fields: Readonly<Record<string, boolean>>;
}

/** Counts the scalar components of all fields. */
export const componentsOf = ({ fields, dimension }: TreeElement): number =>
  sum(Object.values(fields).map((isVector) => (isVector ? dimension : 1)));

/**
 * The kind of result that a kernel writes to `out`. Rows are padded to whole SIMD vectors.
 *
 *     matrix    [leaf][test component][trial component][test function][trial function]
 *     rhs       [leaf][component][function]
 *     values    [point][entry]
 */
export type Kind = "matrix" | "rhs" | "values";

/** A leaf's numbers start with so many widths, in two dimensions as well. */
export const WIDTH_COUNT = 3;

const SIGNATURE = {
  out: writes("f64"),
  points: reads("f64"),
  starts: reads("i32"),
  /** For each leaf, this has its three widths and then its materials. */
  numbers: reads("f64"),
  numberCount: "i32",
  /** For each leaf, this has the local coefficients of each known vector. */
  known: reads("f64"),
  knownCount: "i32",
  /** For each point, this has the values of the given functions. */
  given: reads("f64"),
  givenCount: "i32",
} as const;

/** The data that an integrand has asked for, each with its position. Constants count as materials, and conditions as given functions. */
class LeafUsage {
  readonly materials = new Map<string, number>();
  readonly vectors = new Map<string, number>();
  readonly functions = new Map<string, { readonly first: number; readonly count: number }>();
  givenCount = 0;
  /** The count of entries at a point, for the kind "values". */
  width = 0;
}

/** A quantity is a component's value (slot 0), or its slope along the axis slot - 1. */
const SLOTS = 4;

/** Evaluates all basis functions at a point of the unit cell, as [slot][function]. */
function functionsAt(
  k: Builder,
  { basis, dimension }: TreeElement,
  local: readonly Value[],
  widths: readonly Value[],
): Value[][] {
  const horner = (coefficients: readonly number[], t: Value) =>
    coefficients.reduceRight((rest, c) => rest.times(t).plus(c), k.value(0));
  const lines = local.map((t, axis) => [
    basis.coefficients.map((row) => horner(row, t)),
    basis.coefficients.map((row) => horner(row.map((c, power) => c * power).slice(1), t).times(widths[axis].inverse())),
  ]);
  return range(dimension + 1).map((slot) =>
    tuples(local.map(() => basis.size)).map((indices) =>
      indices.reduceRight((value, i, axis) => value.times(lines[axis][Number(slot === axis + 1)][i]), k.value(1)),
    ),
  );
}

/** Builds the named fields from a function that gives each scalar quantity. */
function fieldsOf(
  { fields, dimension }: TreeElement,
  quantity: (component: number, slot: number) => Tensor,
): Functions<string> {
  let next = 0;
  const getters = Object.entries(fields).map(([name, isVector]) => {
    const first = next;
    next += isVector ? dimension : 1;
    const byComponent = (of: (c: number) => Tensor) =>
      isVector ? stack(range(dimension).map((c) => of(first + c))) : of(first);
    const gradient = () => byComponent((c) => stack(range(dimension).map((axis) => quantity(c, axis + 1))));
    const get = () => {
      const { shape, entries } = byComponent((c) => quantity(c, 0));
      return new FieldValue(shape, entries, { gradient, divergence: () => trace(gradient()) });
    };
    return [name, { get }];
  });
  return Object.defineProperties({}, Object.fromEntries(getters));
}

/** Builds what an integrand sees at one quadrature point of a leaf. */
function siteOf(
  k: Builder,
  p: Symbols<typeof SIGNATURE>,
  element: TreeElement,
  usage: LeafUsage,
  leaf: Value,
  point: Value,
) {
  const { dimension } = element;
  const row = point.times(ROW.size);
  const numbers = leaf.times(p.numberCount);
  const vectorAt = (memory: Memory, first: Value) => range(dimension).map((axis) => k.read(memory, first.plus(axis)));
  const functions = functionsAt(k, element, vectorAt(p.points, row), vectorAt(p.numbers, numbers));
  const argumentOf = (role: "trial" | "test") =>
    fieldsOf(
      element,
      (c, slot) => new Tensor([], [[{ test: ABSENT, trial: ABSENT, factor: 1, [role]: c * SLOTS + slot }]]),
    );
  const trial = argumentOf("trial");
  const test = argumentOf("test");
  const material = (name: string) =>
    Tensor.of(k.read(p.numbers, numbers.plus(WIDTH_COUNT + memo(usage.materials, name, () => usage.materials.size))));
  const given = (name: string, components?: number) => {
    const { first, count } = memo(usage.functions, name, () => ({ first: usage.givenCount, count: components ?? 1 }));
    usage.givenCount = Math.max(usage.givenCount, first + count);
    const values = stack(
      range(count).map((c) => Tensor.of(k.read(p.given, point.times(p.givenCount).plus(first + c)))),
    );
    return components === undefined ? values.at(0) : values;
  };
  const known = (vector: string) =>
    fieldsOf(element, (c, slot) => {
      const block = memo(usage.vectors, vector, () => usage.vectors.size) * componentsOf(element) + c;
      const first = leaf.times(p.knownCount).plus(block * functions[0].length);
      return Tensor.of(k.sum(functions[slot].map((value, i) => value.times(k.read(p.known, first.plus(i))))));
    });
  const site: OnSide = {
    dimension,
    trial,
    test,
    known,
    material,
    given,
    constant: material,
    condition: given,
    tangents: [],
    normal: stack(vectorAt(p.points, row.plus(ROW.normal)).map(Tensor.of)),
    get height() {
      return material("height");
    },
  };
  return { site, functions, weight: k.read(p.points, row.plus(ROW.weight)) };
}

/** Stores all basis functions at a point, in each slot that the terms use. Returns a function that finds a quantity's row. */
function tabulate(k: Builder, terms: readonly Monomial[], functions: readonly Value[][], stride: number) {
  const quantities = terms.flatMap(({ test, trial }) => [test, trial]).filter((quantity) => quantity !== ABSENT);
  const rows = new Map<number, Memory>();
  for (const slot of new Set(quantities.map((quantity) => quantity % SLOTS))) {
    const row = k.scratch("f64", stride);
    for (const [i, value] of functions[slot].entries()) k.store(row, i, value);
    rows.set(slot, row);
  }
  return (quantity: number) => rows.get(quantity % SLOTS) as Memory;
}

/** Records the kernel of an integrand. Its rows are `stride` long, and a leaf's matrix or vector has `perLeaf` entries. */
export function leafKernel(element: TreeElement, kind: Kind, integrand: (site: OnSide) => TensorLike) {
  const usage = new LeafUsage();
  const components = componentsOf(element);
  const size = element.basis.size ** element.dimension;
  const stride = paddedSize({ size });
  const perLeaf = kind === "matrix" ? components ** 2 * size * stride : components * stride;
  const componentOf = (quantity: number) => Math.floor(quantity / SLOTS);
  // The first row of a term's block, among the rows of a leaf.
  const firstRowOf = ({ test, trial }: Monomial) =>
    kind === "rhs" ? componentOf(test) : (componentOf(test) * components + componentOf(trial)) * size;
  const kernel = defineKernel({ name: "", grain: SERIAL, signature: SIGNATURE }, (k, p, begin, end) =>
    k.loop(begin, end, (leaf) =>
      k.loop(k.read(p.starts, leaf), k.read(p.starts, leaf.plus(1)), (point) => {
        const { site, functions, weight } = siteOf(k, p, element, usage, leaf, point);
        const value = integrand(site);
        if (kind === "values") {
          const { entries } = asTensor(value);
          usage.width = entries.length;
          for (const [i, entry] of entries.entries())
            k.store(p.out, point.times(entries.length).plus(i), factorOf(entry, "be sampled with"));
          return;
        }
        const terms = weightedTerms(checkedTerms(value, kind === "matrix"), weight);
        const basisRow = tabulate(k, terms, functions, stride);
        const height = kind === "matrix" ? size : undefined;
        for (const blockTerms of groupBy(terms, firstRowOf)) {
          const first = leaf.times(perLeaf).plus(firstRowOf(blockTerms[0]) * stride);
          addToBlock(k, { memory: p.out, first, height, width: stride }, blockTerms, basisRow);
        }
      }),
    ),
  );
  return { kernel: namedByText(kernel), usage, stride, perLeaf: kind === "values" ? 0 : perLeaf };
}
