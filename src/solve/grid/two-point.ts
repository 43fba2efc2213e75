/** Matrices of two-point diffusion on a grid, which may have several unknowns a site. */
import { defineKernel, reads, SERIAL } from "../../kernel/kernel.js";
import type { Value } from "../../kernel/language.js";
import { share } from "../../kernel/memory.js";
import type { Context } from "../context.js";
import { type DistributedMatrix, distributedMatrix } from "../sparse/distributed-matrix.js";
import { asNew, emptyMatrix, NEW_MATRIX } from "../sparse/matrix.js";
import type { SiteRows } from "./site-rows.js";

/** A number that is `weight` times the entry of a vector of data that lies `coefficient` further on than the site's. */
interface WeightedDatum {
  readonly coefficient: number;
  readonly weight: number;
}

/** One of a site's rows: its zeroth-order term, and its transmissibilities. A neighbour without rows has the value zero. */
export interface TwoPointStencil {
  readonly capacity: WeightedDatum;
  /** Each link has the offset of the neighbour's site, and which of that site's rows it leads to. */
  readonly links: readonly (WeightedDatum & { readonly site: number; readonly row: number })[];
}

/** The count of integers that describe a term of a stencil: its coefficient, site and row. */
const TERM_LENGTH = 3;

/** Writes the CSR rows of the owned sites. The terms of a row are its capacity and then its links. A work item is a site. */
export const twoPointKernel = defineKernel(
  {
    name: "two-point-matrix",
    grain: SERIAL,
    signature: {
      ...NEW_MATRIX,
      data: reads("f64"),
      firstRows: reads("i32"),
      rowCount: "i32",
      rowsPerSite: "i32",
      termsPerRow: "i32",
      terms: reads("i32"),
      weights: reads("f64"),
    },
  },
  (k, p, begin, end) => {
    const count = k.variable(0, "i32");
    const add = (column: Value, value: Value) => {
      k.store(p.newColumns, count.get(), column);
      k.store(p.newValues, count.get(), value);
      count.add(1);
    };
    const addRow = (site: Value, i: Value) => {
      const field = (term: Value, which: number) => k.read(p.terms, term.times(TERM_LENGTH).plus(which));
      const termValue = (term: Value) => k.read(p.data, site.plus(field(term, 0))).times(k.read(p.weights, term));
      const firstTerm = i.times(p.termsPerRow);
      const diagonal = k.variable(termValue(firstTerm));
      k.loop(firstTerm.plus(1), firstTerm.plus(p.termsPerRow), (link) => {
        const first = k.read(p.firstRows, site.plus(field(link, 1)));
        diagonal.add(termValue(link));
        k.when(first.above(-1), () => add(first.plus(field(link, 2)), termValue(link).times(-1)));
      });
      const row = k.read(p.firstRows, site).plus(i);
      add(row, diagonal.get());
      k.store(p.newStarts, row.plus(1), count.get());
    };
    k.loop(begin, end, (site) => {
      const first = k.read(p.firstRows, site);
      k.when(first.above(-1).times(first.below(p.rowCount)), () => k.loop(0, p.rowsPerSite, (i) => addRow(site, i)));
    });
  },
);

/** Assembles the distributed matrix, from a stencil for each of a site's rows. All have equally many links. */
export function twoPointMatrix(
  { firstRows, numbering }: SiteRows,
  stencils: readonly TwoPointStencil[],
  data: Float64Array,
  { comm, kernels }: Context,
): Promise<DistributedMatrix> {
  const terms = stencils.flatMap(({ capacity, links }) => [{ ...capacity, site: 0, row: 0 }, ...links]);
  const tables = {
    terms: share(
      "i32",
      terms.flatMap(({ coefficient, site, row }) => [coefficient, site, row]),
    ),
    weights: share(
      "f64",
      terms.map(({ weight }) => weight),
    ),
  };
  const shape = {
    rowCount: numbering.own.length,
    rowsPerSite: stencils.length,
    termsPerRow: terms.length / stencils.length,
  };
  const matrix = emptyMatrix(shape.rowCount, numbering.length, shape.termsPerRow * shape.rowCount);
  kernels.get(twoPointKernel)({ ...asNew(matrix), data, firstRows, ...tables, ...shape }, 0, firstRows.length);
  return distributedMatrix(matrix, numbering, comm);
}
