import { SingularValueDecomposition } from "ml-matrix";
import { AXIS_NAMES, type Grid } from "../../mesh/grid.js";
import { norm } from "../../mesh/hexahedron.js";
import { range, tuples } from "../../util.js";
import { type BiotFace, givenComponents, solidOf } from "./loads.js";

/** In words, the rigid motion that the faces leave free, if there is any. A plate moves with the body, but does not turn. */
export function freeMotion(faces: readonly BiotFace[], grid: Grid): string | undefined {
  const axes = range(grid.dimension);
  // A motion is a shift, plus a turn in each plane (a, b): u_a = -x_b, u_b = x_a.
  const planes = axes.flatMap((a) => axes.filter((b) => b > a).map((b) => [a, b]));
  const [origin, size] = [grid.vertex(axes.map(() => 0)), Math.max(...grid.size)];
  const conditions = faces.flatMap((face) => {
    const given = givenComponents(face);
    const rows = tuples(axes.map(() => 2)).flatMap((corner) => {
      const x = grid.position(face.site, corner).map((x, axis) => (x - origin[axis]) / size);
      return given.map((component) => {
        const along = directionOf(component, face, corner, grid);
        return [...along, ...planes.map(([a, b]) => x[a] * along[b] - x[b] * along[a])];
      });
    });
    if (solidOf(face)?.kind !== "plate") return rows;
    const { axis } = face.side;
    return rows.map((row) => row.map((entry, i) => entry - (rows[0][i] * row[axis]) / rows[0][axis]));
  });

  const isHeld = (columns: number[]) => {
    const rows = conditions.map((row) => columns.map((i) => row[i]));
    if (rows.length < columns.length) return false;
    return new SingularValueDecomposition(rows).diagonal.every((value) => value > 1e-9);
  };
  const loose = axes.filter((axis) => !isHeld([axis]));
  if (loose.length > 0) return `along ${loose.map((axis) => AXIS_NAMES[axis]).join(" and ")}`;
  if (!isHeld(axes)) return "along the rollers";
  return isHeld(range(axes.length + planes.length)) ? undefined : "by rotation";
}

/** That in which a given component holds a face. Alone on a mapped grid, the component across it is the normal one. */
function directionOf(component: number, face: BiotFace, local: readonly number[], grid: Grid): number[] {
  const area =
    givenComponents(face).length === 1 &&
    component === face.side.axis &&
    grid.mapping?.at(face.site, local).areas[component];
  return area ? area.map((x) => x / norm(area)) : grid.counts.map((_, axis) => Number(axis === component));
}
