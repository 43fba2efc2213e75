/** Finds the rigid motions that the Dirichlet conditions leave free: the null space of elasticity. */

import { SingularValueDecomposition } from "ml-matrix";
import { AXIS_NAMES } from "../../mesh/grid.js";
import { range } from "../../runtime/util.js";
import { type ConditionedFace, givenComponents, solidOf } from "./boundary-conditions.js";
import { solidTerms } from "./boundary-terms.js";

/** A face that represents others with the same conditions. */
export interface SampleFace extends ConditionedFace {
  readonly corners: readonly (readonly number[])[];
  /** The unit normal at each corner. */
  readonly normals: readonly (readonly number[])[];
}

/**
 * Describes in words the rigid motion that the faces leave free, if there is any. A plate moves with the body, but does
 * not turn.
 */
export function freeMotion(faces: readonly SampleFace[], tolerance = 1e-9): string | undefined {
  const [origin] = faces[0].corners;
  const axes = range(origin.length);
  // A motion is a translation, plus a rotation in each plane (a, b): u_a = -x_b, u_b = x_a.
  const planes = axes.flatMap((a) => axes.filter((b) => b > a).map((b) => [a, b]));
  const size = faces
    .flatMap(({ corners }) => corners)
    .reduce((most, x) => Math.max(most, ...axes.map((a) => Math.abs(x[a] - origin[a]))), 0);
  // Each prescribed component at each corner is a linear constraint on the parameters of the motion.
  const conditions = faces.flatMap((face) => {
    const given = givenComponents(face);
    const rows = face.corners.flatMap((corner, i) => {
      const x = corner.map((x, axis) => (x - origin[axis]) / size);
      return given.map((component) => {
        // Alone, the component across a face is the normal one.
        const along =
          given.length === 1 && component === face.side.axis
            ? face.normals[i]
            : axes.map((a) => Number(a === component));
        return [...along, ...planes.map(([a, b]) => x[a] * along[b] - x[b] * along[a])];
      });
    });
    if (!solidTerms(solidOf(face)).plateForce) return rows;
    // A plate allows the translation along its axis, so that parameter is eliminated from its rows.
    const { axis } = face.side;
    return rows.map((row) => row.map((entry, i) => entry - (rows[0][i] * row[axis]) / rows[0][axis]));
  });

  const areConstrained = (columns: number[]) => {
    const rows = conditions.map((row) => columns.map((i) => row[i]));
    if (rows.length < columns.length) return false;
    return new SingularValueDecomposition(rows).diagonal.every((value) => value > tolerance * Math.sqrt(rows.length));
  };
  const loose = axes.filter((axis) => !areConstrained([axis]));
  if (loose.length > 0) return `along ${loose.map((axis) => AXIS_NAMES[axis]).join(" and ")}`;
  if (!areConstrained(axes)) return "along the rollers";
  return areConstrained(range(axes.length + planes.length)) ? undefined : "by rotation";
}
