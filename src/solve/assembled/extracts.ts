/** Distributed CSR matrices on some of a level's unknowns: submatrices and approximate Schur complements. */
import { Numbering } from "../../comm/ghosts.js";
import { forRow } from "../../fem/weak/node-matrix.js";
import { allocate, share } from "../../kernel/memory.js";
import { range } from "../../runtime/util.js";
import type { Preconditioner } from "../multigrid/v-cycle.js";
import { type DistributedMatrix, distributedMatrix } from "../sparse/distributed-matrix.js";
import { RowWriter } from "../sparse/matrix.js";
import type { FieldBlock } from "./field-block.js";
import type { Level } from "./level.js";

/** A matrix on some of a level's unknowns, in a numbering of its own. */
export interface Extract {
  readonly matrix: DistributedMatrix;
  /** The level's unknown for each of the rank's own rows of the matrix. */
  readonly unknowns: readonly number[];
}

type Add = (column: number, value: number) => void;

/**
 * Builds the square matrix on the unknowns that are kept. Each row is the sum of what `fill` adds, and starts with its
 * diagonal entry.
 */
export async function extract(
  { space, context }: Level,
  isKept: (unknown: number) => boolean,
  fill: (row: number, add: Add) => void,
): Promise<Extract> {
  const unknowns = range(space.ownCount).filter(isKept);
  const numbering = new Numbering(
    share(
      "f64",
      unknowns.map((i) => space.numbering.own[i]),
    ),
    context.comm,
  );
  const indices = new Int32Array(space.length).fill(-1);
  for (const [i, unknown] of unknowns.entries()) indices[unknown] = i;
  const writer = new RowWriter();
  const sums = new Float64Array(space.length);
  const lastRow = new Int32Array(space.length).fill(-1);
  for (const row of unknowns) {
    const columns = [row];
    lastRow[row] = row;
    sums[row] = 0;
    fill(row, (column, value) => {
      if (lastRow[column] === row) sums[column] += value;
      else if (value !== 0 && isKept(column)) {
        columns.push(column);
        lastRow[column] = row;
        sums[column] = value;
      }
    });
    for (const column of columns) {
      if (indices[column] < 0) indices[column] = numbering.indexOf(space.numbering.addressAt(column));
      writer.add(indices[column], sums[column]);
    }
    writer.endRow();
  }
  return { matrix: await distributedMatrix(writer.finish(numbering.length), numbering, context.comm), unknowns };
}

/** Builds C + B diag(A)^-1 B' on the multipliers that are kept. Only the unknowns that pass `isThrough` count in A. */
export function schurComplement(
  level: Level,
  isKept: (unknown: number) => boolean,
  isThrough = (_: number) => true,
): Promise<Extract> {
  const { matrix, rest, weights, space, eliminated } = level;
  return extract(level, isKept, (row, add) => {
    if (rest) forRow(rest, row, add);
    forRow(matrix, row, (middle, first) => {
      if (!eliminated[space.fieldOf[middle]]) add(middle, -first);
      else if (isThrough(middle))
        forRow(matrix, middle, (column, second) => add(column, first * weights[middle] ** 2 * second));
    });
  });
}

/**
 * Builds a field block's own matrix; or for multipliers alone, their approximate Schur complement, which is positive.
 */
export function matrixOf({ level, weights, isNegative }: FieldBlock): Promise<Extract> {
  const isKept = (unknown: number) => weights[unknown] > 0;
  return isNegative
    ? schurComplement(level, isKept)
    : extract(level, isKept, (row, add) => forRow(level.matrix, row, add));
}

/** Turns a solver for an extract into one on the level's vectors, whose result is multiplied by `factor`. */
export function lifted(
  level: Level,
  { matrix, unknowns }: Extract,
  solve: Preconditioner<Float64Array>,
  factor = 1,
): Preconditioner<Float64Array> {
  const solution = allocate("f64", matrix.numbering.length);
  const rhs = allocate("f64", unknowns.length);
  return async (x, b) => {
    for (let i = 0; i < unknowns.length; i++) rhs[i] = b[unknowns[i]];
    await solve(solution, rhs, false);
    x.fill(0);
    for (let i = 0; i < unknowns.length; i++) x[unknowns[i]] = factor * solution[i];
    await level.update(x);
  };
}
