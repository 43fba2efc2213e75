/** Finds which of a case's conditions apply on a face of the boundary, and what they constrain. */

import { type Side, sideName } from "../../mesh/grid.js";
import { InputError } from "../../runtime/errors.js";
import { fluidTerms, solidTerms } from "./boundary-terms.js";
import type { BiotBoundary, FluidCondition, SolidCondition } from "./problem.js";

/** A boundary face, with the entries of `boundaries` that select it. */
export interface ConditionedFace {
  readonly side: Side;
  /** The entries that select it, in the order of the case. */
  readonly entries: readonly BiotBoundary[];
}

/** The solid's condition on a face. The last entry that has one wins. */
export const solidOf = (face: Pick<ConditionedFace, "entries">): SolidCondition | undefined =>
  face.entries.findLast(({ solid }) => solid)?.solid;
/** The fluid's condition on a face. The last entry that has one wins. */
export const fluidOf = (face: Pick<ConditionedFace, "entries">): FluidCondition | undefined =>
  face.entries.findLast(({ fluid }) => fluid)?.fluid;

/** The axes along which a face's displacement is not free. */
export function givenComponents(face: ConditionedFace): number[] {
  const { displacement, isRoller, plateForce } = solidTerms(solidOf(face));
  if (displacement) return displacement.flatMap((value, axis) => (value ? [axis] : []));
  return isRoller || plateForce ? [face.side.axis] : [];
}

/** A face's unknowns are its normal displacement, so single components must be that or lie within the face. */
export function refuseSlantedComponents(face: ConditionedFace, normals: readonly (readonly number[])[]): void {
  const { displacement } = solidTerms(solidOf(face));
  if (!displacement || displacement.every(Boolean) || !displacement.some(Boolean)) return;
  if (normals.every((normal) => Math.abs(normal[face.side.axis]) > 1 - 1e-10)) return;
  const { place } = face.entries.findLast((entry) => entry.solid) as BiotBoundary;
  const cause = `single components need a face that is square to an axis, and one towards ${sideName(face.side)} slants`;
  throw new InputError(`${place}: ${cause}; give all of them, or a roller`);
}

/** Whether a viscous fluid has a no-slip condition on a face. */
export function sticks(fluid?: FluidCondition): boolean {
  const { pressure, isSlip } = fluidTerms(fluid);
  return !pressure && !isSlip;
}
