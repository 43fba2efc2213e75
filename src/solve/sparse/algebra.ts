/** Products and transposes of sparse matrices. They run once, but JavaScript would spend that once warming up. */
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { asNew, emptyMatrix, forEntries, MATRIX, NEW_MATRIX, type SparseMatrix } from "./matrix.js";

const FACTOR = { rightStarts: reads("i32"), rightColumns: reads("i32"), rightValues: reads("f64") };

/**
 * Row by row, leaving out terms that are zero. `places` tells for each column where its latest entry is: in the current
 * row, if that is not before the row's start. A first pass, which does not fill in the entries, counts them.
 */
const productPass = (fills: boolean) =>
  defineKernel(
    {
      name: `sparse-matrix-product-${fills ? "fill" : "count"}`,
      grain: SERIAL,
      signature: { ...NEW_MATRIX, places: writes("i32"), ...MATRIX, ...FACTOR },
    },
    (k, p, begin, end) => {
      const right = { starts: p.rightStarts, columns: p.rightColumns, values: p.rightValues };
      const count = k.variable(0, "i32");
      k.loop(begin, end, (row) => {
        const start = count.get();
        forEntries(k, p, row, (middle, factor) =>
          forEntries(k, right, middle, (column, value) =>
            k.when(factor.times(value).differs(0), () => {
              k.when(k.read(p.places, column).below(start), () => {
                k.store(p.places, column, count.get());
                if (fills) k.store(p.newColumns, count.get(), column);
                count.add(1);
              });
              if (fills) k.addTo(p.newValues, k.read(p.places, column), factor.times(value));
            }),
          ),
        );
        k.store(p.newStarts, row.plus(1), count.get());
      });
    },
  );

const transposeKernel = defineKernel(
  {
    name: "sparse-transpose",
    grain: SERIAL,
    signature: { ...NEW_MATRIX, next: writes("i32"), kept: "i32", order: reads("i32"), ...MATRIX },
  },
  (k, p, begin, end) => {
    k.loop(begin, end, (row) => forEntries(k, p, row, (column) => k.addTo(p.next, column, 1)));
    k.loop(0, p.kept, (row) => {
      k.store(p.newStarts, row.plus(1), k.read(p.newStarts, row).plus(k.read(p.next, row)));
      k.store(p.next, row, k.read(p.newStarts, row));
    });
    k.loop(begin, end, (i) =>
      forEntries(k, p, k.read(p.order, i), (column, value) =>
        k.when(column.below(p.kept), () => {
          const place = k.read(p.next, column);
          k.store(p.newColumns, place, k.read(p.order, i));
          k.store(p.newValues, place, value);
          k.store(p.next, column, place.plus(1));
        }),
      ),
    );
  },
);

export const ALGEBRA_KERNELS = [productPass(false), productPass(true), transposeKernel];

/** A row's entries come in the order in which its terms first meet them. */
export function multiply(a: SparseMatrix, b: SparseMatrix, kernels: KernelRuntime): SparseMatrix {
  const places = new Int32Array(b.columnCount);
  const fixed = { ...a, rightStarts: b.starts, rightColumns: b.columns, rightValues: b.values };
  const pass = (fills: boolean, result: SparseMatrix) => {
    kernels.get(productPass(fills))({ ...fixed, ...asNew(result), places: places.fill(-1) }, 0, a.rowCount);
    return result;
  };
  const { starts } = pass(false, emptyMatrix(a.rowCount, b.columnCount, 0));
  return pass(true, emptyMatrix(a.rowCount, b.columnCount, starts[a.rowCount]));
}

/** The first `kept` rows of A', each with its entries in the given order of A's rows. */
export function transpose(a: SparseMatrix, kept: number, order: Int32Array, kernels: KernelRuntime): SparseMatrix {
  const result = emptyMatrix(kept, a.rowCount, a.values.length);
  kernels.get(transposeKernel)(
    { ...a, ...asNew(result), next: allocate("i32", a.columnCount), kept, order },
    0,
    a.rowCount,
  );
  return result;
}
