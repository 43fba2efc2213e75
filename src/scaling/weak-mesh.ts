/**
 * Chooses the meshes of a weak scaling study: the case's domain, with about the case's count of cells on every rank.
 */

import { meshOf } from "../case/mesh-source.js";
import { filesOf, type Problem } from "../case/problem.js";
import { AXIS_NAMES } from "../mesh/grid.js";
import { InputError } from "../runtime/errors.js";
import { product, range, sum, tuples } from "../runtime/util.js";

/**
 * The weight of the cell count in the misfit: missing it by 1 % is as bad as stretching the cells by this many per
 * cent.
 */
const COUNT_WEIGHT = 10;
/** The number of cell counts that are tried along each axis. */
const CHOICES = 9;

/**
 * Returns the cell counts by axis that give about `ranks` times the cells, of about the same shape: refining one axis
 * alone would change the solver's work. Even counts stay even, so that they coarsen alike.
 */
export function weakCounts(counts: readonly number[], ranks: number): number[] {
  const growth = ranks ** (1 / counts.length);
  const near = counts.map((count) => {
    const unit = count % 2 === 0 ? 2 : 1;
    return range(CHOICES).map((i) => unit * Math.max(1, Math.round((growth * count) / unit) + i - (CHOICES >> 1)));
  });
  const misfit = (candidate: readonly number[]) =>
    COUNT_WEIGHT * Math.abs(Math.log(product(candidate) / (ranks * product(counts)))) +
    sum(candidate.map((count, axis) => Math.abs(Math.log(count / (growth * counts[axis])))));
  return tuples(counts.map(() => CHOICES))
    .map((choice) => choice.map((i, axis) => near[axis][i]))
    .reduce((best, candidate) => (misfit(candidate) < misfit(best) ? candidate : best));
}

/** Returns the `--set` overrides that give a case the mesh for so many ranks. */
export function weakOverrides(
  problem: Problem,
  { box, burden, refine = 0 }: { box?: object; burden?: object; refine?: number },
  ranks: number,
): string[] {
  const dimension = "grid" in problem ? problem.grid.nodes.length : meshOf(problem.mesh).mesh.dimension;
  const halvings = Math.log2(ranks) / dimension;
  if (Number.isInteger(halvings)) return [`mesh.refine=${refine + halvings}`];
  if (!("grid" in problem) || filesOf({ ...problem, inputs: [] }).length > 0 || burden) {
    const counts = range(3).map((i) => 2 ** (i * dimension));
    const cause = "grid" in problem ? "its files or its burden fix the grid" : "it is on a mesh";
    throw new InputError(
      `${problem.source}: ${cause}, so a weak study can only halve the cells; use --ranks ${counts}`,
    );
  }
  const { nodes } = problem.grid;
  const counts = weakCounts(
    nodes.map(({ length }) => length - 1),
    ranks,
  );
  if (box) return ["mesh.refine=0", `mesh.box.cells=[${counts}]`];
  return [
    "mesh.refine=0",
    ...nodes.map((line, axis) => `mesh.grid.${AXIS_NAMES[axis]}=[${resampled(line, counts[axis])}]`),
  ];
}

/** Returns the node coordinates of an axis with another count of cells and the same grading. */
function resampled(nodes: readonly number[], cells: number): number[] {
  return range(cells + 1).map((i) => {
    const position = (i * (nodes.length - 1)) / cells;
    const below = Math.floor(position);
    return below === position ? nodes[below] : nodes[below] + (position - below) * (nodes[below + 1] - nodes[below]);
  });
}
