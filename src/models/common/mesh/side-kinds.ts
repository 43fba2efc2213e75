/** Flags on the sides of a mesh, by which forms and Dirichlet rules know the boundary conditions. */

import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { range } from "../../../runtime/util.js";
import type { MatrixData } from "../../../solve/assembled/discretisation.js";
import { fluidOf, givenComponents, solidOf, sticks } from "../boundary-conditions.js";
import { fluidTerms, solidTerms } from "../boundary-terms.js";
import type { Rock } from "../rock.js";
import type { MeshFace } from "./faces.js";
import { dirichletAxisName } from "./tensors.js";

/**
 * The flags that every scheme has. They are 1 on the sides where
 *
 *     fixedNormal           the normal displacement is prescribed
 *     sealed                the normal flux is prescribed
 *     sticky                a viscous fluid has no slip
 *     dirichletAxisName(a)  component a of the displacement is given
 */
export function conditionsOf(mesh: Mesh, faces: readonly MeshFace[], { dry }: Rock): MatrixData["conditions"] {
  const flags = () => new Float64Array(mesh.opposites.length);
  const fixedNormal = flags();
  const sealed = flags();
  const sticky = flags();
  const dirichletAxes = range(mesh.dimension).map(flags);
  for (const face of faces) {
    const given = givenComponents(face);
    const isDry = dry[mesh.cellOf(face.index)] === 1;
    fixedNormal[face.index] = Number(given.includes(face.side.axis));
    sealed[face.index] = Number(isDry || !fluidTerms(fluidOf(face)).pressure);
    sticky[face.index] = Number(isDry || sticks(fluidOf(face)));
    if (solidTerms(solidOf(face)).displacement) for (const axis of given) dirichletAxes[axis][face.index] = 1;
  }
  const byAxis = Object.fromEntries(dirichletAxes.map((values, axis) => [dirichletAxisName(axis), values]));
  return { fixedNormal, sealed, sticky, ...byAxis };
}

/**
 * Further flags, which follow from those of `conditionsOf`: `inner` sides lie between two cells and `outer` ones do
 * not, `drained` sides have a given pressure, and `clamped` ones have all of the displacement given.
 */
export function sideKinds(mesh: Mesh, baseConditions: MatrixData["conditions"]): MatrixData["conditions"] {
  const inner = new Float64Array(mesh.opposites.length).fill(1);
  const drained = new Float64Array(mesh.opposites.length);
  const clamped = new Float64Array(mesh.opposites.length);
  for (const side of mesh.select("sides", ({ isBoundary = false }) => isBoundary)) {
    inner[side] = 0;
    drained[side] = 1 - baseConditions.sealed[side];
    clamped[side] = Math.min(...range(mesh.dimension).map((axis) => baseConditions[dirichletAxisName(axis)][side]));
  }
  return { inner, outer: inner.map((flag) => 1 - flag), drained, clamped };
}
