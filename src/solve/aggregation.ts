/**
 * The prolongation of smoothed aggregation, for diffusion matrices of any contrast and anisotropy. Every decision rests
 * on values and global numbers alone, so all partitions make the same aggregates.
 */
import type { Communicator } from "../comm/communicator.js";
import { Numbering } from "../comm/ghosts.js";
import { SparseBuilder, type SparseMatrix } from "./sparse.js";
import type { SpreadMatrix } from "./spread-matrix.js";

/** A link is strong for a row if it has this share of the row's strongest. */
const STRENGTH = 0.25;
/** A row whose links add up to less than this share of its diagonal is left to the smoother. */
const DOMINANCE = 0.2;
const DAMPING = 2 / 3;
/** Links that differ by less count as equal, so that rounding does not choose between them. */
const TIE = 1 + 1e-9;

const UNASSIGNED = -1;

/** Some of a matrix's entries, without their values. */
type Links = Pick<SparseMatrix, "rowCount" | "starts" | "columns">;

/** P = (I - DAMPING D^-1 A) P0, where P0 is constant on aggregates and A's weak links are lumped into its diagonal D. */
export async function smoothedAggregation(
  a: SpreadMatrix,
  comm: Communicator,
): Promise<{ prolongation: SparseMatrix; coarse: Numbering }> {
  const { rows, numbering, ghosts } = a;
  const thresholds = strengthThresholds(rows, numbering.length);
  await ghosts.update(thresholds);
  const roots = await aggregate(a, thresholds, comm);
  const coarse = new Numbering(
    numbering.own.filter((address, i) => roots[i] === address),
    comm,
  );
  const aggregates = roots.map((root) => (root === UNASSIGNED ? root : coarse.indexOf(root)));
  return { prolongation: smoothed(rows, thresholds, aggregates, coarse.length), coarse };
}

/** By row, the size from which a link is strong; infinite where the row is left to the smoother. */
function strengthThresholds({ rowCount, starts, columns, values }: SparseMatrix, length: number): Float64Array {
  const thresholds = new Float64Array(length);
  for (let i = 0; i < rowCount; i++) {
    let strongest = 0;
    let excess = 0;
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      if (columns[e] !== i) strongest = Math.max(strongest, -values[e]);
      excess += columns[e] === i ? -DOMINANCE * values[e] : Math.abs(values[e]);
    }
    thresholds[i] = strongest > 0 && excess > 0 ? (STRENGTH * strongest) / TIE : Infinity;
  }
  return thresholds;
}

function smoothed(a: SparseMatrix, thresholds: Float64Array, aggregates: Float64Array, count: number): SparseMatrix {
  const { rowCount, starts, columns, values } = a;
  const prolongation = new SparseBuilder(rowCount, count, 4 * rowCount);
  for (let i = 0; i < rowCount; i++) {
    if (aggregates[i] >= 0) {
      let lumped = 0;
      let diagonal = 0;
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        if (-values[e] < thresholds[i]) lumped += values[e];
        if (columns[e] === i) diagonal = values[e];
      }
      const step = DAMPING / Math.max(lumped, 0.1 * diagonal);
      prolongation.add(aggregates[i], 1 - step * lumped);
      for (let e = starts[i]; e < starts[i + 1]; e++) {
        const other = aggregates[columns[e]];
        if (-values[e] >= thresholds[i] && other >= 0) prolongation.add(other, -step * values[e]);
      }
    }
    prolongation.endRow();
  }
  return prolongation.finish();
}

/** For each row and ghost, the address of the row that is the root of its aggregate. */
async function aggregate(a: SpreadMatrix, thresholds: Float64Array, comm: Communicator): Promise<Float64Array> {
  const { rows, numbering, ghosts } = a;
  const bonds = bondsOf(rows, thresholds);
  const isRoot = await independentRoots(a, bonds, comm);
  let roots = new Float64Array(numbering.length).fill(UNASSIGNED);
  for (let i = 0; i < rows.rowCount; i++) {
    if (isRoot(i)) roots[i] = numbering.own[i];
    for (let e = bonds.starts[i]; e < bonds.starts[i + 1]; e++)
      if (isRoot(bonds.columns[e])) roots[i] = numbering.addressAt(bonds.columns[e]);
  }
  for (let pass = 0; pass < 2; pass++) {
    await ghosts.update(roots);
    roots = followStrongest(rows, thresholds, roots);
  }
  for (let i = 0; i < rows.rowCount; i++)
    if (roots[i] === UNASSIGNED && thresholds[i] < Infinity) roots[i] = numbering.own[i];
  await ghosts.update(roots);
  return roots;
}

/** Only a link that is strong for both rows founds an aggregate: a tight cell must not join two permeable ones. */
function bondsOf({ rowCount, starts, columns, values }: SparseMatrix, thresholds: Float64Array): Links {
  const bonds = { rowCount, starts: new Int32Array(rowCount + 1), columns: new Int32Array(values.length) };
  for (let i = 0, count = 0; i < rowCount; i++) {
    for (let e = starts[i]; e < starts[i + 1]; e++)
      if (-values[e] >= Math.max(thresholds[i], thresholds[columns[e]])) bonds.columns[count++] = columns[e];
    bonds.starts[i + 1] = count;
  }
  return bonds;
}

const ROOT = Infinity;
const NO_ROOT = -1;

/**
 * Rows at least three bonds apart, as many as fit. In each round, a row becomes a root if no undecided row within two
 * bonds has drawn a higher lot. After Bell, Dalton and Olson, "Exposing fine-grained parallelism in algebraic multigrid
 * methods".
 */
async function independentRoots({ numbering, ghosts }: SpreadMatrix, bonds: Links, comm: Communicator) {
  const [lots, nearby] = [0, 1].map(() => new Float64Array(numbering.length));
  for (let i = 0; i < bonds.rowCount; i++)
    lots[i] = bonds.starts[i + 1] > bonds.starts[i] ? lotOf(numbering.numberAt(i)) : NO_ROOT;
  for (let undecided = 1; undecided > 0; ) {
    await ghosts.update(lots);
    for (let i = 0; i < bonds.rowCount; i++) if (nearby[i] !== ROOT) nearby[i] = highestAround(bonds, lots, i);
    await ghosts.update(nearby);
    [undecided] = await comm.sum(Float64Array.of(decide(bonds, lots, nearby)));
  }
  await ghosts.update(lots);
  return (index: number) => lots[index] === ROOT;
}

/** Returns how many rows stay undecided. */
function decide(bonds: Links, lots: Float64Array, nearby: Float64Array): number {
  let undecided = 0;
  for (let i = 0; i < bonds.rowCount; i++) {
    if (lots[i] === ROOT || lots[i] === NO_ROOT) continue;
    const highest = highestAround(bonds, nearby, i);
    if (highest === ROOT) lots[i] = NO_ROOT;
    else if (highest === lots[i]) lots[i] = ROOT;
    else undecided++;
  }
  return undecided;
}

function highestAround({ starts, columns }: Links, values: Float64Array, row: number): number {
  let highest = values[row];
  for (let e = starts[row]; e < starts[row + 1]; e++) if (values[columns[e]] > highest) highest = values[columns[e]];
  return highest;
}

/** Twelve scrambled bits above the number itself, which breaks ties. */
function lotOf(number: number): number {
  const mixed = Math.imul(number, 0x9e3779b1);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 20) * 2 ** 40 + number;
}

/** Rows without an aggregate follow their strongest link into one. */
function followStrongest(a: SparseMatrix, thresholds: Float64Array, roots: Float64Array): Float64Array<ArrayBuffer> {
  const { rowCount, starts, columns, values } = a;
  const next = roots.slice();
  for (let i = 0; i < rowCount; i++) {
    let least = thresholds[i];
    for (let e = starts[i]; roots[i] === UNASSIGNED && e < starts[i + 1]; e++) {
      if (-values[e] < least || roots[columns[e]] === UNASSIGNED) continue;
      least = -values[e] * TIE;
      next[i] = roots[columns[e]];
    }
  }
  return next;
}
