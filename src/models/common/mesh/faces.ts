/** The boundary of a mesh, with Biot's conditions on it. */
import { boundarySides, cornersOfSide } from "../../../case/boundary-sides.js";

import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { meanOf, normalOf, type Point } from "../../../mesh/unstructured/shapes.js";
import { sum } from "../../../runtime/util.js";
import type { ConditionedFace } from "../boundary-conditions.js";
import type { BiotBoundary } from "../problem.js";

/** A boundary face of a mesh. Its `side` is the side of a box that it faces most. */
export interface MeshFace extends ConditionedFace {
  /** The face's index among the sides of the mesh. */
  readonly index: number;
  readonly corners: readonly Point[];
  /** The outward unit normal at its centre. */
  readonly normal: Point;
}

export function facesOf(mesh: Mesh, boundaries: readonly BiotBoundary[]): MeshFace[] {
  const shape = mesh.shape.part(mesh.dimension - 1);
  return boundarySides(mesh, boundaries).map(({ side: index, entries }) => {
    const corners = cornersOfSide(mesh, index);
    const area = normalOf(shape.tangents(corners, shape.centre));
    const centre = meanOf(mesh.corners(mesh.cellOf(index)));
    const length =
      Math.sign(sum(meanOf(corners).map((x, axis) => (x - centre[axis]) * area[axis]))) * Math.hypot(...area);
    const normal = area.map((x) => x / length);
    const axis = normal.map(Math.abs).indexOf(Math.max(...normal.map(Math.abs)));
    return { index, entries, corners, normal, side: { axis, upper: normal[axis] > 0 } };
  });
}
