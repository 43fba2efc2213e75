/**
 * The pressure system of a patch, once displacement and flux are eliminated:
 *
 *     S = storage volume + biot B A^-1 B' biot + B M^-1 B'
 *
 * It is solved exactly: a few CG steps in its place do for uniform rock, but stall on SPE10. A patch that touches no
 * drained face has a constant null space: a mean of its pressure, m'p, is constrained to zero, and what its cells cannot balance among
 * themselves is left in proportion to m. That is the diagonal of S: by volume, a permeable cell's remainder would land in
 * a tight neighbour, where it weighs a thousand times more.
 */
import { TINY } from "../../../fem/grid/site-formula.js";
import { defineKernel, SERIAL, writes } from "../../../kernel/kernel.js";
import type { Memory, Precision, Term, Value } from "../../../kernel/language.js";
import { range } from "../../../runtime/util.js";
import { BLOCK, backSubstitute, cholesky } from "../../../solve/direct/dense.js";
import { BatchView } from "../../../solve/grid/batch-view.js";
import { complianceOf, type PatchShape } from "./shape.js";
import { PatchView, patchParameters } from "./view.js";

/** S alone can be singular in the mean. Adding this much of m m' changes nothing where m'p = 0, and cures that. */
const MEAN_STIFFNESS = 1e-4;
/** A cell's mean can have a zero diagonal, as in a sealed corner with no storage, so it borrows this much of the next. */
const MEAN_FLOOR = 1e-2;
/** Only cells with a dry part have more. They take no part in the mean, which they would otherwise settle alone. */
const DRY_CAPACITY = 1e14;

/** Writes the upper triangle of S + gamma m m' for the patch in one lane, and returns m, by cell. */
function assemble(view: PatchView, lane: Value, matrix: Memory, rowStride: number): Value[] {
  const { k, shape, tables } = view;
  const n = shape.paddedPressures;
  const size = shape.pressureSize;
  const at = (row: Term, column: Term) => k.value(row).times(rowStride).plus(column);

  const { sheared, isViscous } = shape.space;
  const terms = sheared.map((block) => {
    const coupling = k.scratch("f64", n);
    const compliance = view.ofPatch(complianceOf(block), lane);
    k.loop(0, size, (i) =>
      k.store(coupling, i, view.ofCell(block.pressureFactor, k.read(tables.pressureCells, i), lane)),
    );
    return { coupling, compliance, firstRow: view.classOf(block).times(n) };
  });
  k.loop(0, n, (i) => {
    const rows = terms.map(({ coupling, compliance, firstRow }) => ({
      coupling,
      factor: k.read(coupling, i).times(compliance),
      row: firstRow.plus(i).times(n),
    }));
    k.lanes("f64", i.minus(i.modulo(BLOCK)), n, (j) =>
      k.store(
        matrix,
        at(i, j),
        k.sum(
          rows.map(({ coupling, factor, row }) =>
            k.load(tables.elasticSchur, row.plus(j)).times(k.load(coupling, j)).times(factor),
          ),
        ),
      ),
    );
  });

  if (!isViscous)
    view.forEachLine(lane, (line) => {
      // A cell beyond the boundary keeps zero rows, and so drops out.
      for (const [j, column] of line.pressures.entries()) {
        const entries = view.divergence(
          view.solveFlux(line, view.gradient(line.pressures.map((_, i) => Number(i === j)))),
        );
        for (const i of range(j + 1))
          k.addTo(matrix, at(line.pressures[i], column), entries[i].times(line.inside[i].times(line.inside[j])));
      }
    });

  const isWet = (cell: Term) => view.ofCell("capacity", cell, lane).below(DRY_CAPACITY);
  const trace = k.variable(0);
  k.loop(0, size, (i) => {
    k.addTo(matrix, at(i, i), view.ofCell("capacity", k.read(tables.pressureCells, i), lane));
    trace.add(k.read(matrix, at(i, i)).times(isWet(k.read(tables.pressureCells, i))));
  });
  const mean = shape.cellMeans.map((i, cell) =>
    k
      .read(matrix, at(i, i))
      .plus(k.read(matrix, at(i + 1, i + 1)).times(MEAN_FLOOR))
      .times(view.ofPatch("hasNullSpace", lane))
      .times(isWet(cell)),
  );
  const gamma = trace
    .get()
    .times(MEAN_STIFFNESS / size)
    .over(k.sum([...mean.map((m) => m.times(m)), TINY]));
  shape.cellMeans.forEach((column, j) => {
    for (const i of range(j + 1)) k.addTo(matrix, at(shape.cellMeans[i], column), mean[i].times(mean[j]).times(gamma));
  });
  return mean;
}

/** Assembles, factors and solves for the patch in one lane. `out` has the padded size. */
export function factorAndSolve(view: PatchView, lane: Value, rhs: (i: Value) => Value, out: Memory): void {
  const { k, shape } = view;
  const n = shape.paddedPressures;
  const rowStride = n + BLOCK;
  const a = k.scratch("f64", n * rowStride);
  const mean = assemble(view, lane, a, rowStride);

  // Two further columns take the right-hand side g and m through the elimination, to y = U^-T g and z = U^-T m.
  const [y, z] = [n, n + 1].map((column) => (i: Term) => k.value(i).times(rowStride).plus(column));
  k.loop(0, n, (i) => {
    k.store(a, y(i), rhs(i));
    k.store(a, z(i), 0);
  });
  for (const [cell, i] of shape.cellMeans.entries()) k.store(a, z(i), mean[cell]);
  const factorisation = { a, order: n, rowStride, endOfRow: () => rowStride, startOfColumn: () => 0 };
  k.routine(() => cholesky(k, factorisation));

  // m'p = z'y, so the constraint takes z's direction out of y.
  const zy = k.variable(0);
  const zz = k.variable(TINY);
  k.loop(0, n, (i) => {
    zy.add(k.read(a, z(i)).times(k.read(a, y(i))));
    zz.add(k.read(a, z(i)).times(k.read(a, z(i))));
  });
  const multiplier = zy.get().over(zz.get());
  k.loop(0, n, (i) => k.store(out, i, k.read(a, y(i)).minus(k.read(a, z(i)).times(multiplier))));
  k.routine(() => backSubstitute(k, factorisation, out));
}

/** Hands out the matrix and m of the first patch in a batch, for those that are inverted once and shared. */
export function pressureMatrixKernel(shape: PatchShape, precision: Precision) {
  const signature = { matrix: writes("f64"), mean: writes("f64"), ...patchParameters(precision) };
  return defineKernel(
    { name: `${shape.space.name}-patch-matrix-${precision}`, grain: SERIAL, signature },
    (k, p, batch) => {
      const view = new PatchView(k, shape, p, new BatchView(k, p.batches, batch), k.value(1));
      const mean = assemble(view, k.value(0), p.matrix, shape.paddedPressures);
      for (const [cell, i] of shape.cellMeans.entries()) k.store(p.mean, i, mean[cell]);
    },
  );
}
