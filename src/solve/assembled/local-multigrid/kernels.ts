/**
 * Kernels for the patches of one colour. Those share no cell, so one vector of the whole level stores them all side by
 * side.
 */
import { forColumns, NODE_MATRIX } from "../../../fem/weak/node-matrix.js";
import { defineKernel, reads, type Symbols, writes } from "../../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../../kernel/language.js";
import { MATRIX, ROW_GRAIN, rowProduct } from "../../sparse/matrix.js";

const INPUT = reads("f64");
const OUTPUT = writes("f64");
const LIST = reads("i32");
const PATCH_GRAIN = 64;

/** A square that has fallen to this fraction of its scale is rounding noise. */
const NOISE = 1e-26;

/** Sets out = keep out + A x, in the rows of a list, which are the work items. */
export const listedProductKernel = defineKernel(
  {
    name: "listed-product",
    grain: ROW_GRAIN,
    signature: { out: OUTPUT, x: INPUT, keep: "f64", rows: LIST, ...MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.rows, i);
      k.store(
        p.out,
        row,
        k
          .read(p.out, row)
          .times(p.keep)
          .plus(rowProduct(k, p, row, p.x)),
      );
    }),
);

/** Sets out = damping diag(A)^-1 b, in the rows of a list. The weights are diag(A)^-1/2. */
export const listedJacobiKernel = defineKernel(
  {
    name: "listed-jacobi",
    grain: 8 * ROW_GRAIN,
    signature: { out: OUTPUT, b: INPUT, weights: INPUT, damping: "f64", rows: LIST },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.rows, i);
      const weight = k.read(p.weights, row);
      k.store(p.out, row, k.read(p.b, row).times(weight).times(weight).times(p.damping));
    }),
);

/**
 * Sets scales = 1 / diag(B D B'), by position in a list of pressures, for the diagonal matrix D in `inverses`. The mean
 * of a patch of one cell is coupled to nothing, and gets 0.
 */
export const schurDiagonalKernel = defineKernel(
  {
    name: "schur-diagonal",
    grain: ROW_GRAIN,
    signature: { scales: OUTPUT, inverses: INPUT, weights: INPUT, rows: LIST, ...NODE_MATRIX },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (i) => {
      const row = k.read(p.rows, i);
      const total = k.variable(0);
      forColumns(k, p, row, (column, entry) =>
        total.add(k.read(p.values, entry).times(k.read(p.values, entry)).times(k.read(p.inverses, column))),
      );
      const weight = k.read(p.weights, row);
      k.store(p.scales, i, quotient(k, k.value(1), total.get(), weight.times(weight).inverse().times(NOISE)));
    }),
);

/** Records a / b, or 0 if b is not above its floor. */
function quotient(k: Builder, a: Value, b: Value, floor: Value | number): Value {
  const result = k.variable(0);
  k.when(b.above(floor), () => result.set(a.over(b)));
  return result.get();
}

const PRESSURES = { pressures: LIST, firstPressures: LIST } as const;

/** Records a loop over the part of a list that belongs to one patch. */
function forListed(k: Builder, rows: Memory, firsts: Memory, patch: Value, body: (row: Value, i: Value) => void): void {
  k.loop(k.read(firsts, patch), k.read(firsts, patch.plus(1)), (i) => body(k.read(rows, i), i));
}

function sumOverPressures(
  k: Builder,
  p: Symbols<typeof PRESSURES>,
  patch: Value,
  term: (row: Value, i: Value) => Value,
): Value {
  const total = k.variable(0);
  forListed(k, p.pressures, p.firstPressures, patch, (row, i) => total.add(term(row, i)));
  return total.get();
}

/**
 * Finds the next direction of conjugate gradients on each patch's Schur complement. With e the constant pressure, m its
 * `meanWeights` and the preconditioner D in `scales`,
 *
 *     s -= m e's,    z = (I - e m') D s,    rho = s'z,    d = z + (rho / the last rho) d
 *
 * so a patch's constant null space stays out. A patch that has converged gets rho = 0. Work items are patches.
 */
export const schurDirectionKernel = defineKernel(
  {
    name: "schur-direction",
    grain: PATCH_GRAIN,
    signature: {
      direction: OUTPUT,
      residual: OUTPUT,
      rhos: OUTPUT,
      floors: OUTPUT,
      scales: INPUT,
      meanWeights: INPUT,
      isFirst: "i32",
      ...PRESSURES,
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (patch) => {
      const total = (term: (row: Value, i: Value) => Value) => sumOverPressures(k, p, patch, term);
      const forEach = (body: (row: Value, i: Value) => void) =>
        forListed(k, p.pressures, p.firstPressures, patch, body);
      const constant = (i: Value) => k.read(p.meanWeights, i).above(0);
      const scaled = (row: Value, i: Value) => k.read(p.residual, row).times(k.read(p.scales, i));
      k.when(p.isFirst, () => {
        k.store(p.floors, patch, total((row, i) => scaled(row, i).times(k.read(p.residual, row))).times(NOISE));
        k.store(p.rhos, patch, 0);
      });
      const excess = total((row, i) => k.read(p.residual, row).times(constant(i)));
      forEach((row, i) => k.addTo(p.residual, row, k.read(p.meanWeights, i).times(excess).times(-1)));
      const mean = total((row, i) => scaled(row, i).times(k.read(p.meanWeights, i)));
      const rho = total((row, i) => scaled(row, i).times(k.read(p.residual, row)));
      const isUnconverged = rho.above(k.read(p.floors, patch));
      const beta = quotient(k, rho, k.read(p.rhos, patch), 0);
      forEach((row, i) => {
        const z = scaled(row, i).minus(mean.times(constant(i)));
        k.store(p.direction, row, z.plus(k.read(p.direction, row).times(beta)).times(isUnconverged));
      });
      k.store(p.rhos, patch, rho.times(isUnconverged));
    }),
);

/**
 * Takes the step along that direction d, whose `response` is t = A^-1 B' d and whose `image` is -B t:
 *
 *     alpha = rho / d'B t, or the patch's length;    u += alpha t,    p -= alpha d,    s -= alpha B t
 */
export const schurStepKernel = defineKernel(
  {
    name: "schur-step",
    grain: PATCH_GRAIN,
    signature: {
      out: OUTPUT,
      residual: OUTPUT,
      direction: INPUT,
      response: INPUT,
      image: INPUT,
      rhos: INPUT,
      isConjugate: "i32",
      lengths: INPUT,
      velocities: LIST,
      firstVelocities: LIST,
      ...PRESSURES,
    },
  },
  (k, p, begin, end) =>
    k.loop(begin, end, (patch) => {
      const energy = sumOverPressures(k, p, patch, (row) => k.read(p.direction, row).times(k.read(p.image, row)));
      const best = quotient(k, k.read(p.rhos, patch), energy.times(-1), 0);
      const alpha = k.choose(p.isConjugate, best, k.read(p.lengths, patch));
      forListed(k, p.velocities, p.firstVelocities, patch, (row) =>
        k.addTo(p.out, row, k.read(p.response, row).times(alpha)),
      );
      forListed(k, p.pressures, p.firstPressures, patch, (row) => {
        k.addTo(p.out, row, k.read(p.direction, row).times(alpha).times(-1));
        k.addTo(p.residual, row, k.read(p.image, row).times(alpha));
      });
    }),
);

export const LOCAL_KERNELS = [
  listedProductKernel,
  listedJacobiKernel,
  schurDiagonalKernel,
  schurDirectionKernel,
  schurStepKernel,
];
