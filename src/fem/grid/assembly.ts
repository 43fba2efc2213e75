/** Assembles dense matrices from the terms of a form on a grid. */
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate, share } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Box } from "../../mesh/box.js";
import type { Layout } from "../../mesh/layout.js";
import { arrayNamed, type SiteData } from "../../mesh/site-data.js";
import { product } from "../../runtime/util.js";
import type { Form, FormTerm } from "./form.js";
import { couplings, type LineUnknown } from "./line.js";
import type { GridField } from "./space.js";

/** Lists the positions in a vector of the free DoFs of some fields. */
export function freeUnknowns(form: Form, coefficients: SiteData, fields: readonly GridField[]): number[] {
  const { layout } = coefficients;
  const positions = [] as number[];
  for (const field of fields) {
    for (const modes of field.modeTuples) {
      const free = coefficients.get(form.freedom(field, modes));
      const first = field.array(modes) * layout.stride;
      layout.forEach(layout.box, (index) => free[index] && positions.push(first + index));
    }
  }
  return positions;
}

/**
 * Work items are terms. Term t has the factors and entries from starts[2 t] and starts[2 t + 1] up to those of the next.
 * Factors, rows and columns are positions relative to a site; `numbers` turns a position into a row, or -1.
 */
const assembleKernel = defineKernel(
  {
    name: "assemble",
    grain: SERIAL,
    signature: {
      matrix: writes("f64"),
      rowStride: "i32",
      numbers: reads("i32"),
      coefficients: reads("f64"),
      sites: reads("i32"),
      siteCount: "i32",
      starts: reads("i32"),
      factors: reads("i32"),
      rows: reads("i32"),
      columns: reads("i32"),
      weights: reads("f64"),
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (term) =>
      k.loop(0, p.siteCount, (i) => {
        const site = k.read(p.sites, i);
        const factor = k.variable(1);
        const start = (offset: number) => k.read(p.starts, term.times(2).plus(offset));
        k.loop(start(0), start(2), (f) =>
          factor.set(factor.get().times(k.read(p.coefficients, site.plus(k.read(p.factors, f))))),
        );
        // Skip a term whose coefficient vanishes at this site.
        k.when(k.value(0).below(factor.get().max(factor.get().times(-1))), () =>
          k.loop(start(1), start(3), (entry) => {
            const row = k.read(p.numbers, site.plus(k.read(p.rows, entry)));
            const column = k.read(p.numbers, site.plus(k.read(p.columns, entry)));
            k.when(k.value(-1).below(row.min(column)), () =>
              k.addTo(p.matrix, row.times(p.rowStride).plus(column), factor.get().times(k.read(p.weights, entry))),
            );
          }),
        );
      }),
    ),
);

/** Assembles small dense matrices of a form, for patches and the coarsest grid. */
export class Assembler {
  static readonly kernel = assembleKernel;

  private readonly numbers: Int32Array;
  private readonly termCount: number;
  private readonly run;

  /** Only the terms among `fields` count. */
  constructor(
    form: Form,
    private readonly layout: Layout,
    kernels: KernelRuntime,
    fields: readonly GridField[] = form.space.fields,
  ) {
    const terms = form.terms.filter(({ test, trial }) => fields.includes(test.field) && fields.includes(trial.field));
    const starts = [0, 0];
    const factors = [] as number[];
    const stencils = terms.map((term) => stencilOf(term, layout));
    for (const [t, term] of terms.entries()) {
      factors.push(...term.coefficients.map((name) => arrayNamed(form.coefficients, name) * layout.stride));
      starts.push(factors.length, starts[starts.length - 1] + stencils[t].length);
    }
    const entries = stencils.flat();
    this.termCount = terms.length;
    this.numbers = allocate("i32", layout.length(form.space.arrays)).fill(-1);
    this.run = kernels.bind(assembleKernel, {
      numbers: this.numbers,
      starts: share("i32", starts),
      factors: share("i32", factors),
      rows: share(
        "i32",
        entries.map(({ row }) => row),
      ),
      columns: share(
        "i32",
        entries.map(({ column }) => column),
      ),
      weights: share(
        "f64",
        entries.map(({ weight }) => weight),
      ),
    });
  }

  /** Adds the terms of the sites in a box to `matrix`, whose rows and columns are the unknowns at `positions`. */
  assemble(
    coefficients: SiteData,
    box: Box,
    positions: readonly number[],
    matrix: Float64Array,
    rowStride: number,
  ): void {
    const indices: number[] = [];
    this.layout.forEach(box, (index) => indices.push(index));
    for (let i = 0; i < positions.length; i++) this.numbers[positions[i]] = i;
    this.run(
      {
        matrix,
        rowStride,
        coefficients: coefficients.vector,
        sites: Int32Array.from(indices),
        siteCount: indices.length,
      },
      0,
      this.termCount,
    );
    this.numbers.fill(-1);
  }
}

/** Computes a term's matrix at one site: the Kronecker product of its one-dimensional matrices. */
function stencilOf({ test, trial, scale }: FormTerm, layout: Layout) {
  let entries = [
    { row: test.field.firstArray * layout.stride, column: trial.field.firstArray * layout.stride, weight: scale },
  ];
  test.maps.forEach((map, axis) => {
    const modeStep = layout.stride * product(test.field.lines.slice(0, axis).map(({ modes }) => modes));
    const position = ({ site, mode }: LineUnknown) => site * layout.steps[axis] + mode * modeStep;
    entries = couplings(map, trial.maps[axis]).flatMap((entry) => {
      const rowOffset = position(entry.test);
      const columnOffset = position(entry.trial);
      return entries.map(({ row, column, weight }) => ({
        row: row + rowOffset,
        column: column + columnOffset,
        weight: weight * entry.weight,
      }));
    });
  });
  return entries;
}
