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

/** A face of a leaf, by the leaf on its other side and the axis across it. */
interface GhostFace {
  readonly other: number;
  readonly axis: number;
  readonly isUpper: boolean;
}

/** Lists the faces of a leaf that carry the penalty. The tree must have a single level. */
export function ghostFacesOf(tree: CellTree, leaf: number): GhostFace[] {
  const place = tree.placeOf(leaf);
  const faces: GhostFace[] = [];
  for (let side = 0; side < 2 * tree.lattices.dimension; side++) {
    const axis = side >> 1;
    const isUpper = (side & 1) === 1;
    const [i, j, k] = place.with(axis, place[axis] + (isUpper ? 1 : -1));
    const other = tree.at(tree.deepest, i, j, k);
    if (other >= 0 && (tree.kinds[leaf] === CUT || tree.kinds[other] === CUT)) faces.push({ other, axis, isUpper });
  }
  return faces;
}

/** Computes the penalty matrix of a face, on the basis functions of the lower cell and then those of the upper. */
function faceMatrix({ tree, basis }: TreeSpace, weights: readonly number[], axis: number): Float64Array {
  const { widths } = tree.lattices.at(tree.deepest);
  // The matrix is a Kronecker product: the jumps of derivatives across the face, times mass matrices along it.
  const across = Matrix.zeros(2 * basis.size, 2 * basis.size);
  for (const [i, weight] of weights.entries()) {
    const order = i + 1;
    const factorial = product(range(order).map((n) => n + 1));
    const jumps = Matrix.rowVector([...basis.at(1, order), ...basis.at(0, order).map((value) => -value)]);
    const products = jumps.transpose().mmul(jumps);
    across.add(products.mul(weight / factorial ** 2));
  }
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

/** Adds the penalty of every face of the assembly's leaves. `weights` has one entry for each order of derivative. */
export function addGhostPenalty(assembly: TreeAssembly, space: TreeSpace, weights: readonly number[]): void {
  const assembled = new Set(assembly.leaves);
  const matrices = range(space.tree.lattices.dimension).map((axis) => faceMatrix(space, weights, axis));
  for (const leaf of assembly.leaves) {
    for (const { other, axis, isUpper } of ghostFacesOf(space.tree, leaf)) {
      // A face is added once: by its lower leaf, if that is among them.
      if (!isUpper && assembled.has(other)) continue;
      const functions = (isUpper ? [leaf, other] : [other, leaf]).flatMap((cell) => space.extractionOf(cell).functions);
      assembly.add({ functions }, matrices[axis], 0, functions.length);
    }
  }
}
