/**
 * Burman's ghost penalty for the Laplacian. On each face between a cut cell and another, with h the width across it:
 *
 *     sum over k from 1 to the degree of   weight_k h^(2k - 1) / (k!)^2 <[d^k u / dn^k], [d^k w / dn^k]>
 *
 * It ties the functions of a sliver to those of its neighbours, however little of it is inside.
 */
import { Matrix } from "ml-matrix";
import { CUT } from "../../mesh/immersed/shape.js";
import type { CellTree } from "../../mesh/immersed/tree.js";
import { product, range, tuples } from "../../runtime/util.js";
import type { TreeAssembly } from "./assembly.js";
import type { TreeSpace } from "./space.js";

/** Those of one leaf, in a tree of one level. */
export function ghostFacesOf(tree: CellTree, leaf: number): { other: number; axis: number; isUpper: boolean }[] {
  const [place, faces] = [tree.placeOf(leaf), []] as [readonly number[], ReturnType<typeof ghostFacesOf>];
  for (let side = 0; side < 2 * tree.lattices.dimension; side++) {
    const [i, j, k] = place.with(side >> 1, place[side >> 1] + 2 * (side & 1) - 1);
    const other = tree.at(tree.deepest, i, j, k);
    if (other >= 0 && (tree.kinds[leaf] === CUT || tree.kinds[other] === CUT))
      faces.push({ other, axis: side >> 1, isUpper: (side & 1) === 1 });
  }
  return faces;
}

/** On the functions of the lower cell, and then those of the upper. */
function faceMatrix({ tree, basis }: TreeSpace, weights: readonly number[], axis: number): Float64Array {
  const { widths } = tree.lattices.at(tree.deepest);
  const across = weights.reduce(
    (total, weight, i) => {
      const jumps = Matrix.rowVector([...basis.at(1, i + 1), ...basis.at(0, i + 1).map((value) => -value)]);
      return total.add(
        jumps
          .transpose()
          .mmul(jumps)
          .mul(weight / product(range(i + 1).map((n) => n + 1)) ** 2),
      );
    },
    Matrix.zeros(2 * basis.size, 2 * basis.size),
  );
  const mass = basis.products(0);
  const factor = product(widths) / widths[axis] ** 2;
  const functions = [0, 1].flatMap((cell) =>
    tuples(widths.map(() => basis.size)).map((at) => at.with(axis, cell * basis.size + at[axis])),
  );
  return Float64Array.from(
    functions.flatMap((row) =>
      functions.map((column) => factor * product(row.map((i, a) => (a === axis ? across : mass).get(i, column[a])))),
    ),
  );
}

export function addGhostPenalty(assembly: TreeAssembly, space: TreeSpace, weights: readonly number[]): void {
  const held = new Set(assembly.leaves);
  const matrices = range(space.tree.lattices.dimension).map((axis) => faceMatrix(space, weights, axis));
  for (const leaf of assembly.leaves) {
    for (const { other, axis, isUpper } of ghostFacesOf(space.tree, leaf)) {
      if (!isUpper && held.has(other)) continue;
      const functions = (isUpper ? [leaf, other] : [other, leaf]).flatMap((cell) => space.extractionOf(cell).functions);
      assembly.add({ functions }, matrices[axis], 0, functions.length);
    }
  }
}
