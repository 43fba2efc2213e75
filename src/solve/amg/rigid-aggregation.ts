/**
 * Smoothed aggregation for vector problems whose near null space is the rigid-body modes (Vanek, Mandel and Brezina,
 * "Algebraic multigrid by smoothed aggregation for second and fourth order elliptic problems"). Rows come in *nodes*. A
 * coarse node's unknowns are the rigid motions of its aggregate about the root, so no rank needs to see a whole
 * aggregate.
 */
import { Numbering } from "../../comm/ghosts.js";
import { allocate, share } from "../../kernel/memory.js";
import { memo, range } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { multiply } from "../sparse/algebra.js";
import { type DistributedMatrix, distributedMatrix, galerkinProduct } from "../sparse/distributed-matrix.js";
import { directSolverOf } from "../sparse/gathered.js";
import { emptyMatrix, RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import { aggregate, UNASSIGNED } from "./aggregation.js";
import { algebraicLevel, STALLED_COARSENING } from "./amg.js";

/** A level with no more rows than this is factorised. */
const DIRECT_ROWS = 3000;
/**
 * The damping of the step that smooths the prolongation. It exceeds 1 because D, the rows' l1 norms, bounds the
 * spectrum by 1 and is seldom sharp.
 */
const DAMPING = 1.7;
/** The most rigid motions that a node has. A row's global number is this times that of its node, plus its motion. */
export const MOTIONS = 6;

/**
 * Builds the hierarchy, and returns its V-cycle. The matrix's rows are rigid motions of their nodes: first a
 * translation along each axis, then a rotation in each plane. Some may be missing. `positions` go by axis, and then by
 * row, owned and ghost.
 */
export async function rigidCycle(
  matrix: DistributedMatrix,
  positions: readonly Float64Array[],
  slot: number,
  context: Context,
): Promise<Preconditioner<Float64Array>> {
  const levels: MultigridLevel<Float64Array>[] = [];
  let a = matrix;
  let levelPositions = positions;
  let finerRows = Infinity;
  for (;;) {
    const [rows] = await context.comm.sum(Float64Array.of(a.rows.rowCount));
    if (rows <= DIRECT_ROWS || rows > STALLED_COARSENING * finerRows)
      return vCycle(levels, await directSolverOf(a, slot, context));
    const { tentative, coarse, centres } = await tentativeProlongation(a, levelPositions, context);
    const { prolongation, restriction, coarser } = await galerkinProduct(
      a,
      smoothed(a.rows, tentative, context),
      coarse,
      context,
    );
    levels.push(algebraicLevel(a, prolongation, restriction, coarser, context));
    levelPositions = centres.map((own) => {
      const withGhosts = allocate("f64", coarse.length);
      withGhosts.set(own);
      return withGhosts;
    });
    for (const withGhosts of levelPositions) await coarser.ghosts.update(withGhosts);
    a = coarser;
    finerRows = rows;
  }
}

/** Returns the tentative prolongation P0, with a row for every ghost too, and the position of each owned coarse row. */
async function tentativeProlongation(a: DistributedMatrix, positions: readonly Float64Array[], context: Context) {
  const { numbering } = a;
  const { comm } = context;
  const axes = range(positions.length);
  const planes = axes.flatMap((i) => axes.filter((j) => j > i).map((j) => [i, j]));
  const addressOf = (node: number, motion: number) =>
    (Math.floor(node / comm.size) * MOTIONS + motion) * comm.size + (node % comm.size);
  const { nodeGraph, nodeOf, firstRows } = await nodeMatrix(a, context);
  const { roots } = await aggregate(nodeGraph, context);
  const ownRoots = range(nodeGraph.rows.rowCount).filter((node) => roots[node] === nodeGraph.numbering.own[node]);
  const motions = range(axes.length + planes.length);
  const coarse = new Numbering(
    share(
      "f64",
      ownRoots.flatMap((node) => motions.map((m) => addressOf(roots[node], m))),
    ),
    comm,
  );
  const centres = positions.map((along) => ownRoots.flatMap((node) => motions.map(() => along[firstRows[node]])));

  // A root may be a few edges away, and so no ghost of `a`. Its position is fetched apart.
  const ofRoots = new Numbering(
    Float64Array.from(ownRoots, (node) => roots[node]),
    comm,
  );
  const rootOf = roots.map((root) => (root === UNASSIGNED ? root : ofRoots.indexOf(root)));
  const { ghosts } = await distributedMatrix(emptyMatrix(0, 0, 0), ofRoots, comm);
  const rootPositions = positions.map((along) =>
    Float64Array.from(range(ofRoots.length), (i) => along[firstRows[ownRoots[i]]] ?? 0),
  );
  for (const along of rootPositions) await ghosts.update(along);

  const writer = new RowWriter();
  for (let row = 0; row < numbering.length; row++, writer.endRow()) {
    const node = nodeOf[row];
    const motion = numbering.numberAt(row) % MOTIONS;
    if (node < 0 || roots[node] === UNASSIGNED) continue;
    writer.add(coarse.indexOf(addressOf(roots[node], motion)), 1);
    // A rotation in the plane (i, j) is u_i = -x_j, u_j = x_i.
    const arm = (axis: number) => positions[axis][row] - rootPositions[axis][rootOf[node]];
    for (const [plane, [i, j]] of planes.entries())
      if (motion === i || motion === j)
        writer.add(coarse.indexOf(addressOf(roots[node], axes.length + plane)), motion === i ? -arm(j) : arm(i));
  }
  return { tentative: writer.finish(coarse.length), coarse, centres };
}

/**
 * Condenses A to a diffusion matrix on the nodes, whose off-diagonal entries are minus the Frobenius norms of the
 * blocks of translations.
 */
async function nodeMatrix({ rows, numbering }: DistributedMatrix, { comm }: Context) {
  const addressOf = (row: number) => Math.floor(numbering.numberAt(row) / MOTIONS) * comm.size + numbering.ownerAt(row);
  const firstRows = range(rows.rowCount).filter((row) => row === 0 || addressOf(row) !== addressOf(row - 1));
  const nodes = new Numbering(share("f64", firstRows.map(addressOf)), comm);
  const nodeOf = Int32Array.from(range(numbering.length), (row) => nodes.indexOf(addressOf(row)));
  const isTranslation = Uint8Array.from(range(numbering.length), (row) =>
    Number(numbering.numberAt(row) % MOTIONS < 3),
  );
  const writer = new RowWriter();
  firstRows.forEach((first, node) => {
    const squares = new Map([[node, 0]]);
    for (let row = first; row < (firstRows[node + 1] ?? rows.rowCount); row++) {
      for (let e = rows.starts[row]; isTranslation[row] && e < rows.starts[row + 1]; e++) {
        const other = nodeOf[rows.columns[e]];
        squares.set(other, memo(squares, other, () => 0) + isTranslation[rows.columns[e]] * rows.values[e] ** 2);
      }
    }
    for (const [other, square] of squares) writer.add(other, (other === node ? 1 : -1) * Math.sqrt(square));
    writer.endRow();
  });
  return { nodeGraph: await distributedMatrix(writer.finish(nodes.length), nodes, comm), nodeOf, firstRows };
}

/** Returns the smoothed prolongation, (I - DAMPING D^-1 A) P0. */
function smoothed(a: SparseMatrix, tentative: SparseMatrix, { kernels }: Context): SparseMatrix {
  const values = allocate("f64", a.values.length);
  for (let row = 0; row < a.rowCount; row++) {
    let size = 0;
    for (let e = a.starts[row]; e < a.starts[row + 1]; e++) size += Math.abs(a.values[e]);
    for (let e = a.starts[row]; e < a.starts[row + 1]; e++)
      values[e] = Number(a.columns[e] === row) - (DAMPING * a.values[e]) / size;
  }
  return multiply({ ...a, values }, tentative, kernels);
}
