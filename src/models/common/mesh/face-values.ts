/** What the conditions of a case give on the boundary of a mesh, as functions for forms. */

import { compile, type Formula } from "../../../case/formula.js";
import type { GivenFunction } from "../../../fem/weak/form.js";
import type { Mesh } from "../../../mesh/unstructured/mesh.js";
import { addScaled, mapValues } from "../../../runtime/util.js";
import { fluidOf, solidOf } from "../boundary-conditions.js";
import { fluidTerms, solidTerms } from "../boundary-terms.js";
import type { BiotBoundary, SolidCondition } from "../problem.js";
import { facesOf, type MeshFace } from "./faces.js";

/** A formula for each component, or nothing if a face lacks the term. */
type Values = readonly (Formula | undefined)[] | undefined | false;
type OnFace = (face: MeshFace) => Values;

/** The formulas of a solid's condition, under the names by which forms read them. */
export const solidValues: Record<"displacement" | "traction" | "load", (solid?: SolidCondition) => Values> = {
  displacement: (solid) => solidTerms(solid).displacement,
  load(solid) {
    const { load } = solidTerms(solid);
    return load && [load];
  },
  traction: (solid) => solidTerms(solid).traction,
};

/** The boundary data of a mesh. The faces of `dry` cells have no conditions on the fluid. */
export function faceValues(mesh: Mesh, boundaries: readonly BiotBoundary[], dry?: Uint8Array) {
  const faces = new Map(facesOf(mesh, boundaries).map((face) => [face.index, face]));
  const fluidOn = (face: MeshFace) => (dry?.[mesh.cellOf(face.index)] ? undefined : fluidOf(face));
  /**
   * Turns the faces' formulas into a function, unless no face has any. With `isNormal`, the one formula gives a vector
   * along the face's normal.
   */
  const onFaces = (formulasOn: OnFace, time: number, factor = 1, isNormal = false): GivenFunction | undefined => {
    const compiled = new Map(
      [...faces].map(([side, face]) => [side, (formulasOn(face) || []).map((formula) => formula && compile(formula))]),
    );
    if (![...compiled.values()].some(({ length }) => length > 0)) return undefined;
    return (values, point, side) => {
      const components = compiled.get(side) ?? [];
      const { normal } = faces.get(side) as MeshFace;
      for (let c = 0; c < values.length; c++)
        values[c] = factor * (isNormal ? normal[c] : 1) * (components[isNormal ? 0 : c]?.(point, time) ?? 0);
    };
  };
  const ofSolid = mapValues(
    solidValues,
    (valuesOf): OnFace =>
      (face) =>
        valuesOf(solidOf(face)),
  );
  const ofFluid =
    (term: "pressure" | "flux"): OnFace =>
    (face) => {
      const value = fluidTerms(fluidOn(face))[term];
      return value && [value];
    };
  const velocityOn: OnFace = (face) => fluidTerms(fluidOn(face)).velocity;

  /** A sum over times of the given displacement, or of other formulas, each with its factor. */
  const changeOf = (
    terms: readonly (readonly [time: number, factor: number])[],
    formulasOn = ofSolid.displacement,
  ): GivenFunction => {
    const parts = terms.flatMap(([time, factor]) => onFaces(formulasOn, time, factor) ?? []);
    let term: Float64Array | undefined;
    return (values, point, side) => {
      values.fill(0);
      term ??= values.slice();
      for (const part of parts) {
        part(term, point, side);
        addScaled(values, term, 1);
      }
    };
  };
  return { faces, onFaces, changeOf, ofSolid, ofFluid, velocityOn };
}
