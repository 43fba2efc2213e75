/**
 * The direction in which a smooth wall constrains the unknowns of a vector field that has a component for each axis.
 */
import type { Element } from "../../fem/elements/element.js";
import { ruleOn } from "../../fem/elements/quadrature.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import { type Point, unit } from "../../mesh/unstructured/shapes.js";
import { dot, memo, range, sum } from "../../runtime/util.js";

/** A face is flat if the cosines between its normals all exceed this. */
const FLAT = 1 - 1e-12;

export interface WallNormal {
  /** The unit normal at the unknown's node. */
  readonly normal: Point;
  /** The coefficients of the constraint, in proportion to the face's area: by axis, or by mode and then axis. */
  readonly weighted: Point;
}

/**
 * Returns the function that gives the normal for a side and an unknown of the element, which must be the first
 * component of a node or a mode. On a curved face:
 *
 * - A linear function phi takes the integral of phi n, so that nothing crosses the wall in all (Engelman, Sani and Gresho, "The
 *   implementation of normal and/or tangential boundary conditions in finite element codes for incompressible fluid flow").
 * - Those of higher degree take the normal at their node, since their own integral may vanish.
 * - A mode phi_i of a field on faces takes the integral of phi_i phi_j n for every mode j, which makes u.n orthogonal to it.
 */
export function wallNormals(mesh: Mesh, element: Element): (side: number, unknown: number) => WallNormal {
  const { shape, dimension } = mesh;
  const faceShape = shape.part(dimension - 1);
  const rule = ruleOn(faceShape, 2 * element.degree + 2);
  const nodes = element.functionals
    .flat()
    .flatMap(({ points, weights }) =>
      weights.map((byPoint) => points.filter((_, q) => byPoint[q].some((weight) => weight !== 0))),
    );
  const tables = new Map<number, { point: Point; values: number[] }[]>();
  const tableOf = (face: number) =>
    memo(tables, face, () => {
      const corners = shape.faces[face].map((i) => shape.vertices[i]);
      return rule.points
        .map((local) => faceShape.map(corners, local))
        .map((point) => ({ point, values: element.tabulate(point, undefined, face)[0] }));
    });

  return (side, unknown) => {
    const face = side % shape.faces.length;
    const atCentre = mesh.areaVector(side, shape.faceCentre(face));
    const flat = { normal: unit(atCentre), weighted: atCentre };
    if (!shape.isCurved) return flat;
    const table = tableOf(face);
    const areas = table.map(({ point }) => mesh.areaVector(side, point));
    const integral = (of: (values: number[]) => number) =>
      range(dimension).map((axis) => sum(table.map(({ values }, q) => rule.weights[q] * of(values) * areas[q][axis])));
    if (nodes[unknown].length === 1) {
      const atNode = mesh.areaVector(side, nodes[unknown][0]);
      return { normal: unit(atNode), weighted: element.degree === 1 ? integral((values) => values[unknown]) : atNode };
    }
    if (areas.every((area) => dot(unit(area), flat.normal) > FLAT)) return flat;
    const first = element.firstOf(dimension - 1, face);
    const modes = range(element.counts[dimension - 1] / dimension).map((mode) => first + dimension * mode);
    return { ...flat, weighted: modes.flatMap((mode) => integral((values) => values[unknown] * values[mode])) };
  };
}
