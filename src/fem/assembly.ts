import type { Box } from "../mesh/box.js";
import type { Layout } from "../mesh/layout.js";
import type { SiteData } from "../mesh/site-data.js";
import { product } from "../util.js";
import type { Form, FormTerm } from "./form.js";
import { couplings } from "./line.js";
import type { Field } from "./space.js";

/** A term's matrix at one site. Rows and columns are positions in a vector, relative to the site. */
interface Stencil {
  readonly coefficients: readonly string[];
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

/** Assembles small dense matrices of a form, for patches and the coarsest grid. */
export class Assembler {
  private readonly stencils: Stencil[];
  /** By position in a vector: the unknown's number in the matrix at hand, or -1. */
  private readonly numbers: Int32Array;

  /** Only the terms among `fields` count. */
  constructor(
    private readonly form: Form,
    private readonly layout: Layout,
    fields: readonly Field[] = form.space.fields,
  ) {
    const terms = form.terms.filter(({ test, trial }) => fields.includes(test.field) && fields.includes(trial.field));
    this.stencils = terms.map((term) => stencilOf(term, layout));
    this.numbers = new Int32Array(layout.length(form.space.arrays)).fill(-1);
  }

  /** The positions in a vector of the free unknowns of some fields. */
  freeUnknowns(coefficients: SiteData, fields: readonly Field[]): number[] {
    const positions: number[] = [];
    for (const field of fields) {
      for (const modes of field.modeTuples) {
        const [free, first] = [
          coefficients.get(this.form.freedom(field, modes)),
          field.array(modes) * this.layout.stride,
        ];
        this.layout.forEach(this.layout.box, (index) => free[index] && positions.push(first + index));
      }
    }
    return positions;
  }

  /** Adds the terms of the given sites to `matrix`, whose rows and columns are the unknowns at `positions`. */
  assemble(
    coefficients: SiteData,
    sites: Box,
    positions: readonly number[],
    matrix: Float64Array,
    rowStride: number,
  ): void {
    const { numbers } = this;
    positions.forEach((position, i) => {
      numbers[position] = i;
    });
    const indices: number[] = [];
    this.layout.forEach(sites, (index) => indices.push(index));
    for (const stencil of this.stencils) {
      const arrays = stencil.coefficients.map((name) => coefficients.get(name));
      for (const index of indices) {
        let factor = 1;
        for (const array of arrays) factor *= array[index];
        if (factor !== 0) addStencil(stencil, index, factor, numbers, matrix, rowStride);
      }
    }
    for (const position of positions) numbers[position] = -1;
  }
}

function addStencil(
  stencil: Stencil,
  index: number,
  factor: number,
  numbers: Int32Array,
  matrix: Float64Array,
  rowStride: number,
): void {
  const { rows, columns, weights } = stencil;
  for (let entry = 0; entry < weights.length; entry++) {
    const row = numbers[index + rows[entry]];
    if (row < 0) continue;
    const column = numbers[index + columns[entry]];
    if (column >= 0) matrix[row * rowStride + column] += factor * weights[entry];
  }
}

/** The Kronecker product of the term's one-dimensional matrices. */
function stencilOf({ test, trial, scale, coefficients }: FormTerm, layout: Layout): Stencil {
  let entries = [
    { row: test.field.firstArray * layout.stride, column: trial.field.firstArray * layout.stride, weight: scale },
  ];
  test.maps.forEach((map, axis) => {
    const modeStep = layout.stride * product(test.field.lines.slice(0, axis).map(({ modes }) => modes));
    const position = ({ site, mode }: { site: number; mode: number }) => site * layout.steps[axis] + mode * modeStep;
    entries = couplings(map, trial.maps[axis]).flatMap((entry) =>
      entries.map(({ row, column, weight }) => ({
        row: row + position(entry.test),
        column: column + position(entry.trial),
        weight: weight * entry.weight,
      })),
    );
  });
  return {
    coefficients,
    rows: Int32Array.from(entries, ({ row }) => row),
    columns: Int32Array.from(entries, ({ column }) => column),
    weights: Float64Array.from(entries, ({ weight }) => weight),
  };
}
