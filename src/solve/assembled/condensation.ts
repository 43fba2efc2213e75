/**
 * Static condensation. The unknowns e of one cell, or of one face, are coupled to no other such unknowns, so they are eliminated
 * exactly. A solver is needed only for the rest k, with the matrix A_kk - A_ke A_ee^-1 A_ek.
 */
import { inverse, Matrix } from "ml-matrix";
import { forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import { emptyMatrixOf } from "../../fem/weak/sparsity.js";
import { InputError } from "../../runtime/errors.js";
import { addScaled, range } from "../../runtime/util.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { multiply } from "../sparse/algebra.js";
import { productKernel } from "../sparse/kernels.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";
import { residualOn } from "./residual.js";

const refusal = (cause: string) => new InputError(`solver.preconditioner: ${cause}, and cannot be condensed`);

/** A_ee^-1, with a row for every unknown that is held. */
function localInverse({ space, matrix, weights }: Level, isGone: Uint8Array): SparseMatrix {
  const { mesh, element } = space;
  const writer = new RowWriter();
  const written = new Int32Array(space.length).fill(-1);
  const places = new Int32Array(space.length).fill(-1);
  let rows = 0;
  for (const d of [mesh.dimension - 1, mesh.dimension]) {
    for (let entity = 0; element.counts[d] > 0 && entity < mesh.count(d); entity++) {
      const first = space.firstOf(d, entity);
      const own = range(element.counts[d]).flatMap((i) => (isGone[first + i] ? first + i : []));
      if (own.length === 0) continue;
      const block = new Matrix(own.length, own.length);
      for (const [i, row] of own.entries()) places[row] = i;
      own.forEach((row, i) => {
        forRow(matrix, row, (column, value) => {
          if (own[places[column]] === column) block.set(i, places[column], weights[row] * value * weights[column]);
          else if (value !== 0 && isGone[column]) throw refusal("this form couples the interiors of cells");
        });
      });
      let inverted: Matrix;
      try {
        inverted = inverse(block);
      } catch {
        throw refusal("the block of a cell's interior is singular");
      }
      for (const [i, row] of own.entries()) {
        for (let j = 0; j < own.length; j++)
          if (inverted.get(i, j) !== 0) writer.add(own[j], weights[row] * inverted.get(i, j) * weights[own[j]]);
        writer.endRow();
        written[row] = rows++;
      }
    }
  }
  return writer.finishAs(written, space.length);
}

/** The entries in some rows and some columns, with the others empty. */
function blockOf(matrix: NodeMatrix, isRow: Uint8Array, isColumn: Uint8Array): SparseMatrix {
  const writer = new RowWriter();
  const add = (column: number, value: number) => isColumn[column] && value !== 0 && writer.add(column, value);
  for (let row = 0; row < matrix.rowCount; row++, writer.endRow()) if (isRow[row]) forRow(matrix, row, add);
  return writer.finish(matrix.columnCount);
}

/** Elimination joins all fields that it touches: within a cell, and if it is of a face's unknowns, across that face too. */
function couplingsAfter({ levelSpace, space }: Level, kept: readonly number[], gone: readonly number[]) {
  const { matrix, condensable } = levelSpace.discretisation;
  const { fields, shape } = space.element;
  const touched = kept.filter((field) =>
    matrix.couplings.some(({ test, trial }) =>
      [test, trial].some((group, i, pair) => group.field === field && gone.includes(pair[1 - i].field)),
    ),
  );
  const isOnFaces = condensable && gone.some((field) => fields[field].element.counts[shape.dimension - 1] > 0);
  return [
    ...matrix.couplings.filter(({ test, trial }) => kept.includes(test.field) && kept.includes(trial.field)),
    ...range(isOnFaces ? 2 : 1).flatMap((side) =>
      touched.flatMap((test) =>
        touched.map((trial) => ({ test: { side: 0, field: test }, trial: { side, field: trial } })),
      ),
    ),
  ];
}

export async function condense(
  part: FieldBlock,
): Promise<{ kept: FieldBlock; isGone: Uint8Array; inverted: SparseMatrix }> {
  const { level, weights } = part;
  const { space, matrix, context } = level;
  const { condensable, element } = level.levelSpace.discretisation;
  const { dimension } = space.mesh;
  const isNamed = condensable && level.flagsOf(condensable);
  const goes = (field: number, d: number) => (isNamed ? isNamed[field] === 1 : d === dimension);
  const [[isGone, goneFields], [isKept, keptFields]] = [true, false].map((wanted) => {
    const hasAny = (field: number) =>
      element.fields[field].element.counts.some((count, d) => count > 0 && goes(field, d) === wanted);
    const flags = space.fieldOf.map((field, i) =>
      Number(weights[i] > 0 && goes(field, space.dimensionOf[i]) === wanted),
    );
    return [flags, part.fields.map((name) => element.indexOf(name)).filter(hasAny)] as const;
  });

  const inverted = localInverse(level, isGone);
  const responses = multiply(inverted, blockOf(matrix, isGone, isKept), context.kernels);
  const taken = multiply(blockOf(matrix, isKept, isGone), responses, context.kernels);
  const reduced = emptyMatrixOf(space, couplingsAfter(level, keptFields, goneFields));
  const sums = space.vector();
  const add = (column: number, value: number) => {
    if (isKept[column]) sums[column] += value;
  };
  const settle = (column: number, _: number, entry: number) => {
    reduced.values[entry] = sums[column];
    sums[column] = 0;
  };
  for (let row = 0; row < space.length; row++) {
    if (!isKept[row]) continue;
    forRow(matrix, row, add);
    for (let e = taken.starts[row]; e < taken.starts[row + 1]; e++) sums[taken.columns[e]] -= taken.values[e];
    forRow(reduced, row, settle);
  }
  const names = keptFields.map((field) => element.fields[field].name);
  return { kept: new FieldBlock(await level.reducedTo(reduced, (i) => isKept[i] === 1), names), isGone, inverted };
}

export interface Eliminating {
  /** x_e = A_ee^-1 b_e, and zero elsewhere. */
  eliminate(x: Float64Array, b: Float64Array): Promise<void>;
}

export async function condensed(
  part: FieldBlock,
  solverFor: (kept: FieldBlock) => Promise<Preconditioner<Float64Array>>,
): Promise<Preconditioner<Float64Array> & Eliminating> {
  const { level } = part;
  const { kept, isGone, inverted } = await condense(part);
  const { space, context } = level;
  context.kernels.releaseArrays();
  const solveKept = await solverFor(kept);
  const onKept = residualOn(level, (i) => kept.weights[i] > 0);
  const onGone = residualOn(level, (i) => isGone[i] === 1);
  const solveGone = context.kernels.bind(productKernel, { ...inverted, keep: 1 });
  const change = space.vector();
  const addGone = (x: Float64Array, residual: Float64Array) => {
    solveGone({ out: x, x: residual }, 0, space.ownCount);
    return level.update(x);
  };
  const eliminate = (x: Float64Array, b: Float64Array) => addGone(x.fill(0), b);
  const solve = async (x: Float64Array, b: Float64Array) => {
    await eliminate(x, b);
    await solveKept(change, await onKept(x, b), false);
    addScaled(x, change, 1);
    await addGone(x, await onGone(x, b));
  };
  return Object.assign(solve, { eliminate });
}
