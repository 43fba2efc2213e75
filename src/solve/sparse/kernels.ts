/** Kernels for products and Jacobi steps with a CSR matrix. A work item is a row. */
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import { forEntries, MATRIX, ROW_GRAIN, rowProduct } from "./matrix.js";

const INPUT = reads("f64");
const OUTPUT = writes("f64");

/** Sets out = keep out + A x. */
export const productKernel = defineKernel(
  { name: "sparse-product", grain: ROW_GRAIN, signature: { out: OUTPUT, x: INPUT, keep: "f64", ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, rowProduct(k, p, row, p.x).plus(k.read(p.out, row).times(p.keep)))),
);

/** Sets out = b - A x. */
export const residualKernel = defineKernel(
  { name: "sparse-residual", grain: ROW_GRAIN, signature: { out: OUTPUT, x: INPUT, b: INPUT, ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, k.read(p.b, row).minus(rowProduct(k, p, row, p.x)))),
);

const JACOBI = { out: OUTPUT, b: INPUT, scales: INPUT, weight: "f64" } as const;

/** Makes a Jacobi step: out = x + weight scales (b - A x). */
export const jacobiKernel = defineKernel(
  { name: "sparse-jacobi", grain: ROW_GRAIN, signature: { ...JACOBI, x: INPUT, ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const residual = k.read(p.b, row).minus(rowProduct(k, p, row, p.x));
      k.store(p.out, row, k.read(p.x, row).plus(residual.times(k.read(p.scales, row)).times(p.weight)));
    }),
);

/** Makes the Jacobi step from x = 0, which needs no matrix. */
export const firstJacobiKernel = defineKernel(
  { name: "sparse-first-jacobi", grain: 8 * ROW_GRAIN, signature: JACOBI },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => k.store(p.out, row, k.read(p.b, row).times(k.read(p.scales, row)).times(p.weight))),
);

/**
 * Computes the scales of l1-Jacobi, 1 / max(sum of |a_ij|, a_ii / lone). They keep the eigenvalues of scales A at or
 * below 1, and make that of a row without off-diagonal entries `lone`.
 */
export const scalesKernel = defineKernel(
  { name: "sparse-jacobi-scales", grain: ROW_GRAIN, signature: { scales: OUTPUT, lone: "f64", ...MATRIX } },
  (k, p, begin, end) =>
    k.loop(begin, end, (row) => {
      const total = k.variable(0);
      const diagonal = k.variable(0);
      forEntries(k, p, row, (column, value) => {
        total.add(value.abs());
        k.when(column.equals(row), () => diagonal.set(value));
      });
      k.when(diagonal.get().above(0), () =>
        k.store(p.scales, row, total.get().max(diagonal.get().over(p.lone)).inverse()),
      );
    }),
);

export const SPARSE_KERNELS = [scalesKernel, productKernel, residualKernel, jacobiKernel, firstJacobiKernel];
