/**
 * Static condensation. The unknowns e of one cell, or of one face, are coupled to no other such unknowns, so they are
 * eliminated exactly. A solver is needed only for the rest k, with the matrix A_kk - A_ke A_ee^-1 A_ek.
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

/** Returns A_ee^-1, with a row for every local unknown, ghosts included. */
function localInverse({ space, matrix, weights }: Level, isEliminated: Uint8Array): SparseMatrix {
  const { mesh, element } = space;
  const writer = new RowWriter();
  const written = new Int32Array(space.length).fill(-1);
  const places = new Int32Array(space.length).fill(-1);
  let rows = 0;
  for (const d of [mesh.dimension - 1, mesh.dimension]) {
    for (let entity = 0; element.counts[d] > 0 && entity < mesh.count(d); entity++) {
      const first = space.firstOf(d, entity);
      const own = range(element.counts[d]).flatMap((i) => (isEliminated[first + i] ? first + i : []));
      if (own.length === 0) continue;
      const block = new Matrix(own.length, own.length);
      for (const [i, row] of own.entries()) places[row] = i;
      own.forEach((row, i) => {
        forRow(matrix, row, (column, value) => {
          if (own[places[column]] === column) block.set(i, places[column], weights[row] * value * weights[column]);
          else if (value !== 0 && isEliminated[column]) throw refusal("this form couples the interiors of cells");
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

/** Returns the entries in some rows and some columns, as a CSR matrix of the full size. */
function blockOf(matrix: NodeMatrix, isRow: Uint8Array, isColumn: Uint8Array): SparseMatrix {
  const writer = new RowWriter();
  const add = (column: number, value: number) => isColumn[column] && value !== 0 && writer.add(column, value);
  for (let row = 0; row < matrix.rowCount; row++, writer.endRow()) if (isRow[row]) forRow(matrix, row, add);
  return writer.finish(matrix.columnCount);
}

/**
 * Returns the couplings of the condensed matrix. Elimination couples all fields that it touches: within a cell, and
 * across a face if it eliminates that face's unknowns.
 */
function couplingsAfter({ levelSpace, space }: Level, kept: readonly number[], eliminated: readonly number[]) {
  const { matrix, condensable } = levelSpace.discretisation;
  const { fields, shape } = space.element;
  const touched = kept.filter((field) =>
    matrix.couplings.some(({ test, trial }) =>
      [test, trial].some((group, i, pair) => group.field === field && eliminated.includes(pair[1 - i].field)),
    ),
  );
  const isOnFaces = condensable && eliminated.some((field) => fields[field].element.counts[shape.dimension - 1] > 0);
  return [
    ...matrix.couplings.filter(({ test, trial }) => kept.includes(test.field) && kept.includes(trial.field)),
    ...range(isOnFaces ? 2 : 1).flatMap((side) =>
      touched.flatMap((test) =>
        touched.map((trial) => ({ test: { side: 0, field: test }, trial: { side, field: trial } })),
      ),
    ),
  ];
}

/**
 * Forms the condensed matrix. It returns the field block of the kept unknowns on it, flags for the eliminated unknowns,
 * and A_ee^-1.
 */
export async function condense(
  block: FieldBlock,
): Promise<{ kept: FieldBlock; isEliminated: Uint8Array; inverted: SparseMatrix }> {
  const { level, weights } = block;
  const { space, matrix, context } = level;
  const { condensable, element } = level.levelSpace.discretisation;
  const { dimension } = space.mesh;
  const isNamed = condensable && level.flagsOf(condensable);
  const isCondensed = (field: number, d: number) => (isNamed ? isNamed[field] === 1 : d === dimension);
  const select = (wanted: boolean) => {
    const isSelected = (field: number, d: number) => isCondensed(field, d) === wanted;
    const hasAny = (field: number) =>
      element.fields[field].element.counts.some((count, d) => count > 0 && isSelected(field, d));
    return {
      flags: space.fieldOf.map((field, i) => Number(weights[i] > 0 && isSelected(field, space.dimensionOf[i]))),
      fields: block.fields.map((name) => element.indexOf(name)).filter(hasAny),
    };
  };
  const { flags: isEliminated, fields: eliminatedFields } = select(true);
  const { flags: isKept, fields: keptFields } = select(false);

  const inverted = localInverse(level, isEliminated);
  const responses = multiply(inverted, blockOf(matrix, isEliminated, isKept), context.kernels);
  // This is A_ke A_ee^-1 A_ek.
  const schurTerm = multiply(blockOf(matrix, isKept, isEliminated), responses, context.kernels);
  const reduced = emptyMatrixOf(space, couplingsAfter(level, keptFields, eliminatedFields));
  const sums = space.vector();
  const add = (column: number, value: number) => {
    if (isKept[column]) sums[column] += value;
  };
  const storeSum = (column: number, _: number, entry: number) => {
    reduced.values[entry] = sums[column];
    sums[column] = 0;
  };
  for (let row = 0; row < space.length; row++) {
    if (!isKept[row]) continue;
    forRow(matrix, row, add);
    for (let e = schurTerm.starts[row]; e < schurTerm.starts[row + 1]; e++)
      sums[schurTerm.columns[e]] -= schurTerm.values[e];
    forRow(reduced, row, storeSum);
  }
  const names = keptFields.map((field) => element.fields[field].name);
  return {
    kept: new FieldBlock(await level.reducedTo(reduced, (i) => isKept[i] === 1), names),
    isEliminated,
    inverted,
  };
}

/** A preconditioner that works on a condensed system can also solve the eliminated rows alone. */
export interface Eliminating {
  /** Sets x_e = A_ee^-1 b_e, and x to zero elsewhere. */
  eliminate(x: Float64Array, b: Float64Array): Promise<void>;
}

/**
 * Returns the preconditioner that eliminates, solves the condensed system by what `solverFor` builds, and substitutes
 * back.
 */
export async function condensed(
  block: FieldBlock,
  solverFor: (kept: FieldBlock) => Promise<Preconditioner<Float64Array>>,
): Promise<Preconditioner<Float64Array> & Eliminating> {
  const { level } = block;
  const { kept, isEliminated, inverted } = await condense(block);
  const { space, context } = level;
  context.kernels.releaseArrays();
  const solveKept = await solverFor(kept);
  const keptResidual = residualOn(level, (i) => kept.weights[i] > 0);
  const eliminatedResidual = residualOn(level, (i) => isEliminated[i] === 1);
  const solveEliminated = context.kernels.bind(productKernel, { ...inverted, keep: 1 });
  const change = space.vector();
  const addEliminated = (x: Float64Array, residual: Float64Array) => {
    solveEliminated({ out: x, x: residual }, 0, space.ownCount);
    return level.update(x);
  };
  const eliminate = (x: Float64Array, b: Float64Array) => addEliminated(x.fill(0), b);
  const solve = async (x: Float64Array, b: Float64Array) => {
    await eliminate(x, b);
    await solveKept(change, await keptResidual(x, b), false);
    addScaled(x, change, 1);
    await addEliminated(x, await eliminatedResidual(x, b));
  };
  return Object.assign(solve, { eliminate });
}
