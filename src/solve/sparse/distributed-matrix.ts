/**
 * Sparse matrices whose rows are distributed over the ranks. The entries of every row, and the terms of every entry, come in
 * an order that does not depend on the partition; so neither do the bits.
 */
import type { Communicator } from "../../comm/communicator.js";
import { deliver } from "../../comm/delivery.js";
import { Ghosts, Numbering } from "../../comm/ghosts.js";
import { memo, range, sum } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { multiply, transpose } from "./algebra.js";
import { emptyMatrix, type SparseMatrix } from "./matrix.js";

/** A rank's rows of a square matrix. `numbering` names the columns, the first of which match the rows. */
export interface DistributedMatrix {
  readonly rows: SparseMatrix;
  readonly numbering: Numbering;
  readonly ghosts: Ghosts;
}

/** Makes a distributed matrix from each rank's rows, by setting up the exchange of its ghosts. All ranks must call it. */
export async function distributedMatrix(
  rows: SparseMatrix,
  numbering: Numbering,
  comm: Communicator,
): Promise<DistributedMatrix> {
  return { rows, numbering, ghosts: await Ghosts.of(numbering, comm) };
}

/** Packs some rows for another process: for each its count of entries, then the address and the value of each entry. */
export function describeRows(
  { starts, columns, values }: SparseMatrix,
  rows: Iterable<number>,
  addressOf: (column: number) => number,
): Float64Array {
  // A plain array could not hold the hundred million numbers of a large matrix.
  const listed = [...rows];
  const numbers = new Float64Array(sum(listed.map((row) => 1 + 2 * (starts[row + 1] - starts[row]))));
  let next = 0;
  for (const row of listed) {
    numbers[next++] = starts[row + 1] - starts[row];
    for (let e = starts[row]; e < starts[row + 1]; e++) {
      numbers[next++] = addressOf(columns[e]);
      numbers[next++] = values[e];
    }
  }
  return numbers;
}

/** Splits what `describeRows` has packed into rows, in each of which addresses and values alternate. */
export function splitRows(numbers: Float64Array): Float64Array[] {
  const rows = [];
  for (let at = 0; at < numbers.length; at += 1 + 2 * numbers[at])
    rows.push(numbers.subarray(at + 1, at + 1 + 2 * numbers[at]));
  return rows;
}

/** Returns `own` with more rows below it, from `splitRows`. They may add ghosts to `columns`. */
export function withRows(own: SparseMatrix, more: readonly Float64Array[], columns: Numbering): SparseMatrix {
  if (more.length === 0) return { ...own, columnCount: columns.length };
  let count = own.starts[own.rowCount];
  const matrix = emptyMatrix(own.rowCount + more.length, 0, count + sum(more.map((row) => row.length / 2)));
  matrix.starts.set(own.starts);
  matrix.columns.set(own.columns.subarray(0, count));
  matrix.values.set(own.values.subarray(0, count));
  for (const [i, row] of more.entries()) {
    for (let e = 0; e < row.length; e += 2, count++) {
      matrix.columns[count] = columns.indexOf(row[e]);
      matrix.values[count] = row[e + 1];
    }
    matrix.starts[own.rowCount + i + 1] = count;
  }
  return { ...matrix, columnCount: columns.length };
}

/** Returns `own` with the rows of the ghosts below it, fetched from their owners. They may add ghosts to `columns`. */
export async function withGhostRows(own: SparseMatrix, ghosts: Ghosts, columns: Numbering): Promise<SparseMatrix> {
  const more: Float64Array[] = [];
  const received = await ghosts.swap((rows) => describeRows(own, rows, (j) => columns.addressAt(j)));
  for (const { indices, values } of received)
    for (const [i, row] of splitRows(values).entries()) more[indices[i] - own.rowCount] = row;
  return withRows(own, more, columns);
}

/**
 * A rank's rows of the restriction P', with the ghosts that they read. Those differ from the ghosts of the fine level's
 * vectors.
 */
export interface Restriction {
  readonly rows: SparseMatrix;
  readonly ghosts: Ghosts;
}

/** Transposes a distributed prolongation P, given its owned rows and the numbering `coarse` of its columns. */
export async function restrictionOf(
  p: SparseMatrix,
  { own }: Numbering,
  coarse: Numbering,
  { comm, kernels }: Context,
): Promise<Restriction> {
  const fine = new Numbering(own, comm);
  for (const addresses of (await deliver(comm, rowsNeededByOthers(p, fine, coarse))).values())
    for (const address of addresses) fine.indexOf(address);
  const ghosts = await Ghosts.of(fine, comm);
  return {
    ghosts,
    rows: transpose(await withGhostRows(p, ghosts, coarse), coarse.own.length, inGlobalOrder(fine), kernels),
  };
}

/** From the owned rows of P, returns P with rows for A's ghosts too, the restriction P', and the coarser matrix P' A P. */
export async function galerkinProduct(a: DistributedMatrix, p: SparseMatrix, coarse: Numbering, context: Context) {
  const prolongation = await withGhostRows(p, a.ghosts, coarse);
  const ap = multiply(a.rows, prolongation, context.kernels);
  const restriction = await restrictionOf(p, a.numbering, coarse, context);
  const product = multiply(restriction.rows, await withGhostRows(ap, restriction.ghosts, coarse), context.kernels);
  return { prolongation, restriction, coarser: await distributedMatrix(product, coarse, context.comm) };
}

/**
 * Lists, by rank, the addresses of this rank's fine rows in which P has a column of that rank. It needs them for its
 * rows of P'.
 */
function rowsNeededByOthers(
  { rowCount, starts, columns }: SparseMatrix,
  fine: Numbering,
  coarse: Numbering,
): Map<number, number[]> {
  const needed = new Map<number, number[]>();
  const owned = coarse.own.length;
  if (coarse.ghosts.length === 0) return needed;
  for (let row = 0; row < rowCount; row++) {
    for (let e = starts[row]; e < starts[row + 1]; e++)
      if (columns[e] >= owned) memo(needed, coarse.ownerAt(columns[e]), () => []).push(fine.own[row]);
  }
  return needed;
}

/** Returns the local indices of a numbering, by rising global number. */
export function inGlobalOrder({ own, ghosts }: Numbering): Int32Array {
  const sorted = range(ghosts.length).sort((a, b) => ghosts[a] - ghosts[b]);
  const order = new Int32Array(own.length + ghosts.length);
  for (let i = 0, g = 0; i + g < order.length; ) {
    const isOwnNext = g === ghosts.length || (i < own.length && own[i] < ghosts[sorted[g]]);
    order[i + g] = isOwnNext ? i++ : own.length + sorted[g++];
  }
  return order;
}
