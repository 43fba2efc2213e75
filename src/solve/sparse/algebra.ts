/**
 * Products and transposes of CSR matrices. They are kernels although they run once, since JavaScript would spend that
 * run warming up.
 */
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { asNew, emptyMatrix, forEntries, MATRIX, NEW_MATRIX, type SparseMatrix } from "./matrix.js";

const FACTOR = { rightStarts: reads("i32"), rightColumns: reads("i32"), rightValues: reads("f64") };

/**
 * Multiplies two matrices by Gustavson's algorithm, leaving out terms that are zero. `places` gives each column's
 * latest entry in the result, which is in the current row unless it lies before the row's start. A first pass, without
 * `fills`, only counts the entries.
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

/**
 * Transposes by a counting sort. `next` first counts each column's entries, and then points at the next free place in
 * its row.
 */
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

/** Returns A B. A row's entries come in the order in which its terms first meet them. */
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

/** Returns the first `kept` rows of A', each with its entries in the given order of A's rows. */
export function transpose(a: SparseMatrix, kept: number, order: Int32Array, kernels: KernelRuntime): SparseMatrix {
  const result = emptyMatrix(kept, a.rowCount, a.values.length);
  kernels.get(transposeKernel)(
    { ...a, ...asNew(result), next: allocate("i32", a.columnCount), kept, order },
    0,
    a.rowCount,
  );
  return result;
}
