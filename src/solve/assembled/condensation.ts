/** Static condensation: the unknowns within cells are eliminated exactly, and a solver is needed only for those on the skeleton. */
import { inverse, Matrix } from "ml-matrix";
import { InputError } from "../../errors.js";
import { asPlainRows, forRow } from "../../fem/weak/node-matrix.js";
import { addScaled, range } from "../../util.js";
import type { Preconditioner } from "../multigrid.js";
import { forEntriesOf, RowWriter, type SparseMatrix } from "../sparse.js";
import { multiply } from "../sparse-algebra.js";
import { productKernel } from "../sparse-kernels.js";
import { residualOn } from "./corrections.js";
import { type Extract, extract } from "./extracts.js";
import type { Part } from "./level.js";

/** The inverse of the block of the unknowns within cells, with a row for every unknown that is held. */
function interiorInverse(
  { level: { space, matrix }, weights }: Part,
  isInterior: (unknown: number) => boolean,
): SparseMatrix {
  const [{ mesh, element }, rows] = [space, [] as { columns: number[]; values: number[] }[]];
  for (let cell = 0; cell < mesh.cellCount; cell++) {
    const own = range(element.counts[mesh.dimension])
      .map((i) => space.firstOf(mesh.dimension, cell) + i)
      .filter(isInterior);
    if (own.length === 0) continue;
    const block = new Matrix(own.length, own.length);
    own.forEach((row, i) => {
      forRow(matrix, row, (column, value) => {
        if (own.includes(column)) block.set(i, own.indexOf(column), weights[row] * value * weights[column]);
        else if (value !== 0 && isInterior(column))
          throw new InputError(
            "solver.preconditioner: this form couples the interiors of cells, which cannot be condensed",
          );
      });
    });
    let inverted: Matrix;
    try {
      inverted = inverse(block);
    } catch {
      throw new InputError(
        "solver.preconditioner: the block of a cell's interior is singular, and cannot be condensed",
      );
    }
    for (const [i, row] of own.entries())
      rows[row] = { columns: own, values: own.map((column, j) => weights[row] * inverted.get(i, j) * weights[column]) };
  }
  const writer = new RowWriter();
  for (let row = 0; row < space.length; row++, writer.endRow())
    for (const [j, column] of rows[row]?.columns.entries() ?? []) writer.add(column, rows[row].values[j]);
  return writer.finish(space.length);
}

/** `solverFor` is given A_ss - A_si A_ii^-1 A_is, and returns a solver on the level. */
export async function condensed(
  part: Part,
  solverFor: (skeleton: Extract) => Promise<Preconditioner<Float64Array>>,
): Promise<Preconditioner<Float64Array>> {
  const { level, weights } = part;
  const { space, matrix, context } = level;
  const [isInterior, isOuter] = [true, false].map(
    (wanted) => (i: number) => weights[i] > 0 && (space.dimensionOf[i] === space.mesh.dimension) === wanted,
  );
  const inverted = interiorInverse(part, isInterior);
  const responses = multiply(inverted, asPlainRows(matrix), context.kernels);
  const solveOuter = await solverFor(
    await extract(level, isOuter, (row, add) =>
      forRow(matrix, row, (middle, left) => {
        add(middle, left);
        forEntriesOf(responses, middle, (column, right) => add(column, -left * right));
      }),
    ),
  );
  const [onOuter, onInterior] = [isOuter, isInterior].map((isKept) => residualOn(level, isKept));
  const [solveInterior, change] = [context.kernels.bind(productKernel, inverted), space.vector()];
  return async (x, b) => {
    solveInterior({ out: x.fill(0), x: b, keep: 0 }, 0, space.length);
    await solveOuter(change, await onOuter(x, b), false);
    addScaled(x, change, 1);
    solveInterior({ out: x, x: await onInterior(x, b), keep: 1 }, 0, space.ownCount);
    await level.update(x);
  };
}
