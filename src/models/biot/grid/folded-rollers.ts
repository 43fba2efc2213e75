/** Finds the rollers of a mapped grid that lie on a fold, where the facets of its trilinear cells resist sliding. */
import { sideName } from "../../../mesh/grid.js";
import { dot, memo } from "../../../runtime/util.js";
import { solidOf } from "../../common/boundary-conditions.js";
import { solidTerms } from "../../common/boundary-terms.js";
import type { SampleFace } from "../../common/rigid-motion.js";

/** Normals within a degree of each other belong to a plane, whose corners a deck has rounded. */
const FLAT = Math.cos(Math.PI / 180);

export class FoldedRollers {
  private readonly firstNormals = new Map<string, readonly number[]>();
  private readonly foldedSides = new Set<string>();

  add(face: SampleFace): void {
    if (!solidTerms(solidOf(face)).isRoller) return;
    const side = sideName(face.side);
    const first = memo(this.firstNormals, side, () => face.normals[0]);
    if (face.normals.some((normal) => dot(normal, first) < FLAT)) this.foldedSides.add(side);
  }

  warnings(source: string): string[] {
    return [...this.foldedSides].map(
      (side) =>
        `${source}: boundaries: the roller on ${side} is not flat, and its facets resist sliding however fine they are; ` +
        "`mesh.burden` ends the grid in level surfaces, and a mesh from Gmsh follows the curve",
    );
  }
}
