/** Sweeps over the rows of a sparse matrix in one process, which also solve triangular systems. */
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { firstJacobiKernel } from "../sparse/kernels.js";
import { forEntriesOf, MATRIX, rowProduct, type SparseMatrix } from "../sparse/matrix.js";
import { transposed } from "./pieces.js";

/** Adds scales_i (b - A x)_i to x_i, for i = first, first + step, ... */
export const gaussSeidelKernel = defineKernel(
  {
    name: "sparse-gauss-seidel",
    grain: SERIAL,
    signature: { x: writes("f64"), b: reads("f64"), scales: reads("f64"), first: "i32", step: "i32", ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (done) => {
      const row = p.first.plus(done.times(p.step));
      const residual = k.read(p.b, row).minus(rowProduct(k, p, row, p.x));
      k.addTo(p.x, row, residual.times(k.read(p.scales, row)));
    }),
);

/** Returns the entries on the diagonal to some power, or 0 where they are not positive. */
export function diagonalOf(a: SparseMatrix, power: number): Float64Array {
  const diagonal = allocate("f64", a.rowCount);
  for (let row = 0; row < a.rowCount; row++)
    forEntriesOf(a, row, (column, value) => {
      if (column === row && value > 0) diagonal[row] = value ** power;
    });
  return diagonal;
}

/** Returns the forward and the backward sweep for a matrix. */
export function gaussSeidel(a: SparseMatrix, kernels: KernelRuntime) {
  const sweep = kernels.bind(gaussSeidelKernel, { ...a, scales: diagonalOf(a, -1) });
  const n = a.rowCount;
  return {
    forward: (x: Float64Array, b: Float64Array) => sweep({ x, b, first: 0, step: 1 }, 0, n),
    backward: (x: Float64Array, b: Float64Array) => sweep({ x, b, first: n - 1, step: -1 }, 0, n),
  };
}

/** Returns the solver x = U^-1 diag(U) U^-T b. */
export function factoredSolver(upper: SparseMatrix, kernels: KernelRuntime): Preconditioner<Float64Array> {
  const { forward } = gaussSeidel(transposed(upper, kernels), kernels);
  const { backward } = gaussSeidel(upper, kernels);
  const out = allocate("f64", upper.rowCount);
  const scale = kernels.bind(firstJacobiKernel, { out, scales: diagonalOf(upper, 1), weight: 1 });
  return async (x, b) => {
    forward(x.fill(0), b);
    scale({ b: x }, 0, upper.rowCount);
    backward(x.fill(0), out);
  };
}
