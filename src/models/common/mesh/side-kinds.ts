import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import { fluidOf, givenComponents, solidOf, sticks } from "../boundary-conditions.js";
import type { Rock } from "../rock.js";
import type { MeshFace } from "./faces.js";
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

export function conditionsOf(mesh: Mesh, faces: readonly MeshFace[], { dry }: Rock): MatrixData["conditions"] {
  const [fixedNormal, sealed, sticky, ...grips] = range(3 + mesh.dimension).map(
    () => new Float64Array(mesh.opposites.length),
  );
  for (const face of faces) {
    const given = givenComponents(face);
    fixedNormal[face.index] = Number(given.includes(face.side.axis));
    sealed[face.index] = Number(dry[mesh.cellOf(face.index)] === 1 || fluidOf(face)?.kind !== "pressure");
    sticky[face.index] = Number(dry[mesh.cellOf(face.index)] === 1 || sticks(fluidOf(face)));
    if (solidOf(face)?.kind === "displacement") for (const axis of given) grips[axis][face.index] = 1;
  }
  return {
    fixedNormal,
    sealed,
    sticky,
    ...Object.fromEntries(grips.map((flags, axis) => [dirichletAxisName(axis), flags])),
  };
}
