/** Which of a case's conditions hold on a face of the boundary. */

import { type Side, sideName } from "../../mesh/grid.js";
import { InputError } from "../../runtime/errors.js";
import type { BiotBoundary, FluidCondition, SolidCondition } from "./problem.js";

export interface ConditionedFace {
  readonly side: Side;
  /** The entries that select it, in the order of the case. */
  readonly entries: readonly BiotBoundary[];
}

export const solidOf = (face: Pick<ConditionedFace, "entries">): SolidCondition | undefined =>
  face.entries.findLast(({ solid }) => solid)?.solid;
export const fluidOf = (face: Pick<ConditionedFace, "entries">): FluidCondition | undefined =>
  face.entries.findLast(({ fluid }) => fluid)?.fluid;

/** The axes along which a face's displacement is not free. */
export function givenComponents(face: ConditionedFace): number[] {
  const solid = solidOf(face);
  if (solid?.kind === "displacement") return solid.values.flatMap((value, axis) => (value ? [axis] : []));
  return solid?.kind === "roller" || solid?.kind === "plate" ? [face.side.axis] : [];
}

/** A face's unknowns are its normal displacement, so single components must be that or lie within the face. */
export function refuseSlantedComponents(face: ConditionedFace, normals: readonly (readonly number[])[]): void {
  const solid = solidOf(face);
  if (solid?.kind !== "displacement" || solid.values.every(Boolean) || !solid.values.some(Boolean)) return;
  if (normals.every((normal) => Math.abs(normal[face.side.axis]) > 1 - 1e-10)) return;
  const { place } = face.entries.findLast((entry) => entry.solid) as BiotBoundary;
  const cause = `single components need a face that is square to an axis, and one towards ${sideName(face.side)} slants`;
  throw new InputError(`${place}: ${cause}; give all of them, or a roller`);
}

/** Whether a viscous fluid sticks to a face. */
export const sticks = (fluid?: FluidCondition): boolean => fluid?.kind !== "pressure" && fluid?.kind !== "slip";
