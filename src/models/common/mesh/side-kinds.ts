import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import { dirichletAxisName } from "./tensors.js";

/** 1 on the sides between two cells, on those that have a pressure, and on those where all of the displacement is given. */
export function sideKinds(mesh: Mesh, usual: MatrixData["conditions"]): MatrixData["conditions"] {
  const [inner, drained, clamped] = [1, 0, 0].map((value) => new Float64Array(mesh.opposites.length).fill(value));
  for (const side of mesh.select("sides", ({ isBoundary = false }) => isBoundary)) {
    inner[side] = 0;
    drained[side] = 1 - usual.sealed[side];
    clamped[side] = Math.min(...range(mesh.dimension).map((axis) => usual[dirichletAxisName(axis)][side]));
  }
  return { inner, outer: inner.map((flag) => 1 - flag), drained, clamped };
}
