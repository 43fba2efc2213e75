/** The dense direct solver on the coarsest grid. */
import { Assembler, freeUnknowns } from "../../fem/grid/assembly.js";
import type { Form } from "../../fem/grid/form.js";
import type { GridField } from "../../fem/grid/space.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import { grow } from "../../mesh/box.js";
import type { SiteData } from "../../mesh/site-data.js";
import { range } from "../../runtime/util.js";
import { Dense, padded } from "../direct/dense.js";
import { MemoryBudget } from "../direct/memory-budget.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";

/**
 * Returns the exact solver for [A B'; B -C] with A positive definite and C semi-definite:
 *
 *     (C + B A^-1 B') p = B A^-1 f - g,    u = A^-1 (f - B' p)
 *
 * `multipliers` are the fields of p; there may be none.
 */
export function directSolver(
  form: Form,
  multipliers: readonly GridField[],
  coefficients: SiteData,
  kernels: KernelRuntime,
): Preconditioner<Reals> {
  const assembler = new Assembler(form, coefficients.layout, kernels);
  const dense = new Dense(kernels);
  const primal = freeUnknowns(
    form,
    coefficients,
    form.space.fields.filter((field) => !multipliers.includes(field)),
  );
  const dual = freeUnknowns(form, coefficients, multipliers);
  const nu = padded(primal.length);
  const np = padded(dual.length);
  const n = primal.length + dual.length;
  const budget = new MemoryBudget(n);
  budget.reserve(Float64Array.BYTES_PER_ELEMENT * (n * n + nu * nu + np * np), "about");
  budget.checkLength(n * n);
  const whole = allocate("f64", n * n);
  assembler.assemble(coefficients, grow(coefficients.layout.box, -1, 0), [...primal, ...dual], whole, n);

  const inverse = allocate("f64", nu * nu);
  for (const i of range(primal.length)) inverse.set(whole.subarray(i * n, i * n + primal.length), i * nu);
  dense.invert(inverse, nu);

  const dualRows = range(dual.length).map((i) => whole.subarray((primal.length + i) * n, (primal.length + i + 1) * n));
  // B is sparse, so only its nonzero entries are kept.
  const b = dualRows.map((row) =>
    range(primal.length)
      .filter((j) => row[j] !== 0)
      .map((column) => ({ column, value: row[column] })),
  );
  const rowProduct = (row: (typeof b)[number], v: Float64Array) =>
    row.reduce((total, { column, value }) => total + value * v[column], 0);
  const f = allocate("f64", nu);
  const u = allocate("f64", nu);
  const g = allocate("f64", np);
  const p = allocate("f64", np);

  const schur = allocate("f64", np * np);
  b.forEach((row, i) => {
    f.fill(0);
    for (const { column, value } of row) f[column] = value;
    dense.multiply(u, inverse, f);
    for (const [j, other] of b.entries()) schur[i * np + j] = rowProduct(other, u) - dualRows[i][primal.length + j];
  });
  dense.invert(schur, np);

  return async (x, rhs) => {
    for (let i = 0; i < primal.length; i++) f[i] = rhs[primal[i]];
    dense.multiply(u, inverse, f);
    for (let i = 0; i < dual.length; i++) g[i] = rowProduct(b[i], u) - rhs[dual[i]];
    dense.multiply(p, schur, g);
    for (let i = 0; i < dual.length; i++) for (const { column, value } of b[i]) f[column] -= value * p[i];
    dense.multiply(u, inverse, f);
    x.fill(0);
    for (let i = 0; i < primal.length; i++) x[primal[i]] = u[i];
    for (let i = 0; i < dual.length; i++) x[dual[i]] = p[i];
  };
}
