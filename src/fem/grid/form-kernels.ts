/** The matrix-free kernels of a form on a grid: residual, products and diagonal scaling. */
import { defineKernel, reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Precision, Value } from "../../kernel/language.js";
import type { Form } from "./form.js";
import { FormAction } from "./form-action.js";
import { SITE_GRAIN, SiteView, STRIDES } from "./site-view.js";
import type { GridField } from "./space.js";

/** This is added to the square of a diagonal entry, so that a row without one gets a finite weight. */
const TINY_SQUARE = 1e-140;

type RowWriter = (field: GridField, modes: readonly number[]) => void;

/** The parameters for the range of sites outside which a space's `confined` fields are zero, and are left alone. */
export const SUPPORT = { supportBegin: "i32", supportEnd: "i32" } as const;

/**
 * Records a loop over sites that handles every array of a space. It is cut into routines, each with its own view and
 * writer, which take a block of sites in turn while it is in cache.
 */
export function forEachRow(
  k: Builder,
  { fields, confined = [] }: { readonly fields: readonly GridField[]; readonly confined?: readonly GridField[] },
  loop: {
    precision: Precision;
    strides: Symbols<typeof STRIDES>;
    begin: Value;
    end: Value;
    support?: Symbols<typeof SUPPORT>;
  },
  writerFor: (view: SiteView) => RowWriter,
): void {
  const routines = (some: readonly GridField[], first: Value, last: Value) => {
    const rows = some.flatMap((field) => field.modeTuples.map((modes) => ({ field, modes })));
    const takeRows = (site: Value) => {
      const write = writerFor(new SiteView(k, loop.strides, site));
      const start = k.size;
      // A routine takes rows until it has reached the size that the back end handles well.
      for (let row = rows.shift(); row; row = rows.shift()) {
        write(row.field, row.modes);
        if (k.size - start >= k.target.routineSize) break;
      }
    };
    while (rows.length > 0) k.routine(() => k.lanes(loop.precision, first, last, takeRows));
  };
  const { support } = loop;
  const whole = fields.filter((field) => !(support && confined.includes(field)));
  const block = (first: Value) => {
    const last = first.plus(SITE_GRAIN).min(loop.end);
    routines(whole, first, last);
    if (support) routines(confined, first.max(support.supportBegin), last.min(support.supportEnd));
  };
  k.loop(loop.begin, loop.end, block, SITE_GRAIN);
}

/** The kernel sets out = b - A x in the free rows, and 0 in the others. Work items are site indices. */
export function residualKernel(form: Form, precision: Precision) {
  const input = reads(precision);
  const signature = { out: writes(precision), b: input, x: input, coefficients: input, ...STRIDES, ...SUPPORT };
  return defineKernel(
    { name: `${form.name}-residual-${precision}`, grain: SITE_GRAIN, signature },
    (k, p, begin, end) =>
      forEachRow(k, form.space, { precision, strides: p, begin, end, support: p }, (view) => {
        const action = new FormAction(form, view, p.coefficients, p.x);
        return (field, modes) => {
          const array = field.array(modes);
          const residual = action.row(field, modes).times(-1).plus(view.load(p.b, array));
          view.store(
            p.out,
            array,
            residual.times(view.coefficient(form, p.coefficients, [form.freedom(field, modes)])),
          );
        };
      }),
  );
}

/** The kernel sets out = weights (A x - bFactor b), entry by entry, worked out in double precision. Work items are site indices. */
export function weightedProductKernel(form: Form, stored: Precision) {
  const input = reads("f64");
  const arrays = { out: writes(stored), b: input, x: input, weights: reads("f32"), coefficients: input };
  const signature = { ...arrays, bFactor: "f64", ...STRIDES, ...SUPPORT } as const;
  return defineKernel({ name: `${form.name}-weighted-${stored}`, grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
    forEachRow(k, form.space, { precision: "f64", strides: p, begin, end, support: p }, (view) => {
      const action = new FormAction(form, view, p.coefficients, p.x);
      return (field, modes) => {
        const array = field.array(modes);
        const defect = action.row(field, modes).minus(view.load(p.b, array).times(p.bFactor));
        view.store(p.out, array, defect.times(view.load(p.weights, array)));
      };
    }),
  );
}

/** The kernel sets out = A x in every row, in double precision. Work items are site indices. */
export function productKernel(form: Form) {
  const signature = { out: writes("f64"), x: reads("f64"), coefficients: reads("f64"), ...STRIDES };
  return defineKernel({ name: `${form.name}-product`, grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
    forEachRow(k, form.space, { precision: "f64", strides: p, begin, end }, (view) => {
      const action = new FormAction(form, view, p.coefficients, p.x);
      return (field, modes) => view.store(p.out, field.array(modes), action.row(field, modes));
    }),
  );
}

/** The kernel sets out = 1 / sqrt|diagonal| in the free rows, and 0 in the others. Work items are site indices. */
export function weightsKernel(
  form: Form,
  diagonal: (view: SiteView, coefficients: Memory, field: GridField, modes: readonly number[]) => Value,
) {
  const signature = { out: writes("f32"), coefficients: reads("f64"), ...STRIDES };
  return defineKernel({ name: `${form.name}-weights`, grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
    forEachRow(k, form.space, { precision: "f64", strides: p, begin, end }, (view) => (field, modes) => {
      const entry = diagonal(view, p.coefficients, field, modes);
      const free = view.coefficient(form, p.coefficients, [form.freedom(field, modes)]);
      view.store(p.out, field.array(modes), free.over(entry.times(entry).plus(TINY_SQUARE).sqrt().sqrt()));
    }),
  );
}
