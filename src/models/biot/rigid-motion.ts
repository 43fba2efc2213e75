import { SingularValueDecomposition } from "ml-matrix";
import { AXIS_NAMES, type Grid } from "../../mesh/grid.js";
import { range } from "../../util.js";
import { type BiotFace, givenComponents, solidOf } from "./loads.js";

/** In words, the rigid motion that the faces leave free, if there is any. A plate moves with the body, but does not turn. */
export function freeMotion(faces: readonly BiotFace[], grid: Grid): string | undefined {
  const axes = range(grid.dimension);
  const isHeld = (axis: number) =>
    faces.some((face) => solidOf(face)?.kind !== "plate" && givenComponents(face).includes(axis));
  const loose = axes.filter((axis) => !isHeld(axis));
  if (loose.length > 0) return `along ${loose.map((axis) => AXIS_NAMES[axis]).join(" and ")}`;

  // A motion is a shift, plus a turn in each plane (a, b): u_a = -x_b, u_b = x_a.
  const planes = axes.flatMap((a) => axes.filter((b) => b > a).map((b) => [a, b]));
  const turns = (component: number, x: readonly number[]) =>
    planes.map(([a, b]) => (component === a ? -x[b] : component === b ? x[a] : 0));
  const size = Math.max(...grid.size);
  const conditions = faces.flatMap((face) =>
    givenComponents(face).flatMap((component) => {
      const centre = grid.centre(face.site).map((x, axis) => (x - grid.nodes[axis][0]) / size);
      const tangents = axes
        .filter((axis) => axis !== face.side.axis)
        .map((tangent) => axes.map((axis) => Number(axis === tangent)));
      const alongFace = tangents.map((tangent) => [...axes.map(() => 0), ...turns(component, tangent)]);
      const atCentre = [...axes.map((axis) => Number(axis === component)), ...turns(component, centre)];
      return solidOf(face)?.kind === "plate" ? alongFace : [atCentre, ...alongFace];
    }),
  );
  const { diagonal } = new SingularValueDecomposition(conditions, { autoTranspose: true });
  return diagonal.filter((value) => value > 1e-9).length < axes.length + planes.length ? "by rotation" : undefined;
}
