/** Records the kernel of one integral on a mesh: a loop over its items, which are cells, sides, or pairs of sides. */

import { createHash } from "node:crypto";
import {
  defineKernel,
  type KernelDefinition,
  SERIAL,
  type Signature,
  type Symbols,
  writes,
} from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { printJs } from "../../kernel/print-js.js";
import { JS_TARGET } from "../../kernel/runtime.js";
import { groupBy, range } from "../../runtime/util.js";
import { addToBlock, checkedTerms, weightedTerms } from "./block-integration.js";
import type { IntegralDomain, OnSide } from "./form.js";
import type { MixedElement } from "./function-space.js";
import { forColumns, NODE_PATTERN } from "./node-matrix.js";
import { ItemCell, paddedSize, SITE_PARAMETERS, Site, Usage } from "./site.js";
import { asTensor, factorOf, type TensorLike } from "./tensor.js";

/** The expression under an integral. It gets a second side only on a face between two cells. */
export type Integrand = (first: OnSide, second: OnSide) => TensorLike;

/** The basis functions of one field, in one of an item's cells. */
export interface Group {
  readonly side: number;
  readonly field: number;
}

/** The kernel of an integral, with a record of the data that it needs. */
export interface Integral<S extends Signature> {
  readonly domain: IntegralDomain;
  readonly usage: Usage;
  readonly kernel: KernelDefinition<S & typeof SITE_PARAMETERS>;
}

/** The cell, or the two cells of a face, that the kernel is working on. */
interface Item {
  readonly cells: readonly ItemCell[];
  /** Records the loop over the points. */
  forEachPoint(body: (sites: readonly Site[], pointIndex: Value) => void): void;
}

/** Records the loop over items, with `onItem` as its body. */
function record<S extends Signature>(
  element: MixedElement,
  domain: IntegralDomain,
  parameters: S,
  onItem: (k: Builder, p: Symbols<S & typeof SITE_PARAMETERS>, item: Item, usage: Usage) => void,
): Integral<S> {
  const usage = new Usage(element);
  const kernel = defineKernel(
    { name: "", grain: SERIAL, signature: { ...parameters, ...SITE_PARAMETERS } },
    (k, p, begin, end) =>
      k.loop(begin, end, (item) => {
        const common = p as Symbols<typeof SITE_PARAMETERS>;
        const sides = range(domain === "faces" ? 2 : 1);
        const cells = sides.map((side) => new ItemCell(k, common, usage, item.times(sides.length).plus(side), side));
        const forEachPoint: Item["forEachPoint"] = (body) =>
          k.loop(0, common.pointCount, (point) => {
            const pointIndex = item.minus(begin).times(common.pointCount).plus(point);
            body(
              cells.map((cell) => new Site(cell, point, pointIndex, domain !== "cells")),
              pointIndex,
            );
          });
        onItem(k, p, { cells, forEachPoint }, usage);
      }),
  );
  return { domain, usage, kernel: namedByText(kernel) };
}

/** Records a kernel at once, and names it by its own text, so that any form can be cached. */
export function namedByText<S extends Signature>(kernel: KernelDefinition<S>): KernelDefinition<S> {
  const program = kernel.record({ ...JS_TARGET, routineSize: Infinity });
  const hash = createHash("sha256").update(printJs(program) + JSON.stringify(program.scratch));
  return { ...kernel, name: `integral-${hash.digest("hex").slice(0, 24)}`, record: () => program };
}

const SAMPLES = { samples: writes("f64") };

/**
 * Records a kernel that writes, for each point, its quadrature weight in space and then the `width` entries of a
 * tensor.
 */
export function samplingKernel(element: MixedElement, domain: IntegralDomain, integrand: Integrand) {
  let width = 0;
  const integral = record(element, domain, SAMPLES, (k, p, { forEachPoint }) =>
    forEachPoint(([first, second], pointIndex) => {
      const values = asTensor(integrand(first, second)).entries.map((entry) => factorOf(entry, "be sampled with"));
      width = values.length;
      for (const [i, value] of [first.measure, ...values].entries())
        k.store(p.samples, pointIndex.times(1 + width).plus(i), value);
    }),
  );
  return { ...integral, width };
}

/**
 * A block of an item's matrix, with the rows of one group and the columns of another. A right-hand side has no columns.
 */
interface Block {
  readonly test: Group;
  readonly trial?: Group;
  readonly memory: Memory;
}

/**
 * Integrates over an item, and returns its blocks. They are scratch arrays, which `readAndClear` must zero for the next
 * item.
 */
function integrate(k: Builder, { forEachPoint }: Item, usage: Usage, integrand: Integrand, isMatrix: boolean): Block[] {
  const blocks: Block[] = [];
  const elementOf = ({ field }: Group) => usage.element.fields[field].element;
  const groupOf = (quantity: number) => `${usage.quantities[quantity]?.side} ${usage.quantities[quantity]?.field}`;
  forEachPoint((sites) => {
    const terms = weightedTerms(checkedTerms(integrand(sites[0], sites[1]), isMatrix), sites[0].measure);

    // Tabulate each quantity that occurs, for all basis functions of its group.
    const used = [...new Set(terms.flatMap(({ test, trial }) => (isMatrix ? [test, trial] : [test])))];
    const rows = new Map(used.map((q) => [q, k.scratch("f64", paddedSize(elementOf(usage.quantities[q])))]));
    const rowOf = (quantity: number) => rows.get(quantity) as Memory;
    for (const group of groupBy(used, groupOf)) {
      const { side } = usage.quantities[group[0]];
      k.lanes("f64", 0, paddedSize(elementOf(usage.quantities[group[0]])), (j) => {
        for (const q of group) k.store(rowOf(q), j, sites[side].ofFunctions(usage.quantities[q], j));
      });
    }

    for (const blockTerms of groupBy(terms, ({ test, trial }) => `${groupOf(test)} ${groupOf(trial)}`)) {
      const test = usage.quantities[blockTerms[0].test];
      const trial = usage.quantities[blockTerms[0].trial];
      const height = elementOf(test).size;
      const width = paddedSize(elementOf(trial ?? test));
      const memory = k.scratch("f64", isMatrix ? height * width : width);
      addToBlock(k, { memory, first: 0, height: isMatrix ? height : undefined, width }, blockTerms, rowOf);
      blocks.push({ test, trial, memory });
    }
  });
  return blocks;
}

function readAndClear(k: Builder, memory: Memory, index: Value): Value {
  const value = k.read(memory, index);
  k.store(memory, index, 0);
  return value;
}

/**
 * Records a loop over the DoFs of a group, each with its local index, its index on the rank, and its orientation sign.
 */
function forUnknowns(
  { cells }: Item,
  { side, field }: Group,
  body: (i: Value, unknown: Value, sign: Value) => void,
): void {
  const { k, p, usage } = cells[side];
  k.loop(0, usage.element.fields[field].element.size, (i) => {
    const at = cells[side].positionOf(field, i);
    body(i, k.read(p.cellUnknowns, at), k.read(p.cellSigns, at));
  });
}

const LINEAR_FORM = { out: writes("f64") };

/** Records a kernel that adds an integral to the right-hand side `out`. */
export function linearFormKernel(element: MixedElement, domain: IntegralDomain, integrand: Integrand) {
  return record(element, domain, LINEAR_FORM, (k, p, item, usage) => {
    for (const { test, memory } of integrate(k, item, usage, integrand, false))
      forUnknowns(item, test, (i, row, sign) => k.addTo(p.out, row, readAndClear(k, memory, i).times(sign)));
  });
}

/**
 * The parameters of a matrix kernel. `places` is work space: it gives each column's position in the rows of the current
 * node, which all have the same columns.
 */
export const MATRIX = { values: writes("f64"), places: writes("i32"), ...NODE_PATTERN };

/** Records a kernel that adds an integral to a `NodeMatrix`. `couplings` lists the blocks that it fills. */
export function matrixKernel(element: MixedElement, domain: IntegralDomain, integrand: Integrand) {
  let couplings: { readonly test: Group; readonly trial: Group }[] = [];
  const integral = record(element, domain, MATRIX, (k, p, item, usage) => {
    const blocks = integrate(k, item, usage, integrand, true) as Required<Block>[];
    const node = k.variable(-1, "i32");
    couplings = blocks;
    for (const blockRow of groupBy(blocks, ({ test }) => `${test.side} ${test.field}`)) {
      forUnknowns(item, blockRow[0].test, (i, row, rowSign) => {
        const start = k.read(p.starts, row);
        // The positions of the columns are looked up anew only when the row belongs to another node.
        k.when(k.read(p.columnStarts, row).differs(node.get()), () => {
          node.set(k.read(p.columnStarts, row));
          forColumns(k, p, row, (column, entry) => k.store(p.places, column, entry.minus(start)));
        });
        for (const { trial, memory } of blockRow) {
          const first = i.times(paddedSize(element.fields[trial.field].element));
          forUnknowns(item, trial, (j, column, sign) => {
            const value = readAndClear(k, memory, first.plus(j));
            k.addTo(
              p.values,
              start.plus(k.read(p.places, column)),
              element.shape.isSimplex ? value : value.times(sign.times(rowSign)),
            );
          });
        }
      });
    }
  });
  return { ...integral, couplings };
}
