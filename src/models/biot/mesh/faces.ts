/** The boundary of a mesh, with Biot's conditions on it. */
import { boundarySides, cornersOfSide } from "../../../case/mesh-values.js";
import type { BiotBoundary } from "../../../case/problem.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { meanOf, normalOf, type Point } from "../../../mesh/unstructured/shapes.js";
import { memo, sum } from "../../../util.js";
import { type Conditioned, fluidOf, solidOf } from "../conditions.js";

/** Its `side` is that of a box which it faces most. */
export interface MeshFace extends Conditioned {
  /** Among the sides of the mesh. */
  readonly index: number;
  readonly corners: readonly Point[];
  /** Outward, of unit length, at its centre. */
  readonly normal: Point;
}

export function facesOf(mesh: Mesh, boundaries: readonly BiotBoundary[]): MeshFace[] {
  const shape = mesh.shape.part(mesh.dimension - 1);
  return boundarySides(mesh, boundaries).map(({ side: index, entries }) => {
    const corners = cornersOfSide(mesh, index);
    const [area, centre] = [normalOf(shape.tangents(corners, shape.centre)), meanOf(mesh.corners(mesh.cellOf(index)))];
    const length =
      Math.sign(sum(meanOf(corners).map((x, axis) => (x - centre[axis]) * area[axis]))) * Math.hypot(...area);
    const normal = area.map((x) => x / length);
    const axis = normal.map(Math.abs).indexOf(Math.max(...normal.map(Math.abs)));
    return { index, entries, corners, normal, side: { axis, upper: normal[axis] > 0 } };
  });
}

/** Facets that meet at between 0.1 and 35 degrees stand for a curved surface. */
const [FLAT, CORNER] = [0.1, 35].map((degrees) => Math.cos((degrees * Math.PI) / 180));

/** Warnings of smooth walls that are curved. Each facet holds its own normal, so their edges resist a motion around the curve. */
export function curvedWalls(mesh: Mesh, boundaries: readonly BiotBoundary[]): string[] {
  const [normals, curved] = [new Map<string, Point[]>(), new Set<string>()];
  for (const face of facesOf(mesh, boundaries)) {
    const [solid, fluid] = [solidOf(face), fluidOf(face)];
    const entry = face.entries.findLast(
      (entry) =>
        (solid?.kind === "roller" && entry.solid === solid) || (fluid?.kind === "slip" && entry.fluid === fluid),
    );
    for (const corner of entry ? face.corners : []) {
      const others = memo(normals, `${corner}`, () => []);
      const cosines = others.map((other) => sum(other.map((x, axis) => x * face.normal[axis])));
      if (entry && cosines.some((cosine) => CORNER < cosine && cosine < FLAT)) curved.add(entry.place);
      others.push(face.normal);
    }
  }
  return [...curved].map(
    (place) =>
      `${place}: this wall is curved, and its facets resist sliding around the curve; a finer mesh of it resists less`,
  );
}
