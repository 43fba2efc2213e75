/** Row-by-row work with a sparse matrix. A work item is a row. */
import { defineKernel, reads, type Symbols, writes } from "../kernel/kernel.js";
import type { Builder, Memory, Value } from "../kernel/language.js";

const ROW_GRAIN = 512;
const [INPUT, OUTPUT] = [reads("f64"), writes("f64")];
const MATRIX = { starts: reads("i32"), columns: reads("i32"), values: INPUT };

function rowProduct(k: Builder, a: Symbols<typeof MATRIX>, row: Value, x: Memory): Value {
  const total = k.variable(0);
  k.loop(k.read(a.starts, row), k.read(a.starts, row.plus(1)), (e) =>
    total.add(k.read(a.values, e).times(k.read(x, k.read(a.columns, e)))),
  );
  return total.get();
}

/** out = keep out + A x */
export const productKernel = defineKernel(
  { name: "sparse-product", grain: ROW_GRAIN, signature: { out: OUTPUT, x: INPUT, keep: "f64", ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, rowProduct(k, p, row, p.x).plus(k.read(p.out, row).times(p.keep)))),
);

/** out = b - A x */
export const residualKernel = defineKernel(
  { name: "sparse-residual", grain: ROW_GRAIN, signature: { out: OUTPUT, x: INPUT, b: INPUT, ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, k.read(p.b, row).minus(rowProduct(k, p, row, p.x)))),
);

const JACOBI = { out: OUTPUT, b: INPUT, scales: INPUT, weight: "f64" } as const;

/** out = x + weight scales (b - A x) */
export const jacobiKernel = defineKernel(
  { name: "sparse-jacobi", grain: ROW_GRAIN, signature: { ...JACOBI, x: INPUT, ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const residual = k.read(p.b, row).minus(rowProduct(k, p, row, p.x));
      k.store(p.out, row, k.read(p.x, row).plus(residual.times(k.read(p.scales, row)).times(p.weight)));
    }),
);

/** The same from x = 0. */
export const firstJacobiKernel = defineKernel(
  { name: "sparse-first-jacobi", grain: 8 * ROW_GRAIN, signature: JACOBI },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, k.read(p.b, row).times(k.read(p.scales, row)).times(p.weight))),
);

export const SPARSE_KERNELS = [productKernel, residualKernel, jacobiKernel, firstJacobiKernel];
