/**
 * What each kind of boundary condition puts into the equations. Discretisations read these terms and never a condition's kind, so
 * a new kind reaches all of them, and the type checker asks for its case in the switches below.
 */
import type { Formula } from "../../case/formula.js";
import type { FluidCondition, SolidCondition } from "./problem.js";

/** A formula for each axis, or nothing along an axis that the term does not act on. */
export type AxisValues = readonly (Formula | undefined)[];

export interface SolidTerms {
  /** The Dirichlet data of the displacement. */
  readonly displacement?: AxisValues;
  /** Whether the normal displacement is zero, and the face slides freely. */
  readonly isRoller?: boolean;
  /** The total force on a rigid plate, whose faces share one normal displacement. */
  readonly plateForce?: Formula;
  /** The Neumann data of the total stress. */
  readonly traction?: AxisValues;
  /** Neumann data along the normal, compression positive. */
  readonly load?: Formula;
}

/** Without any of these, a face is sealed, and a viscous fluid sticks to it. */
export interface FluidTerms {
  readonly pressure?: Formula;
  /** The outward normal flux. */
  readonly flux?: Formula;
  readonly velocity?: readonly Formula[];
  /** Whether a viscous fluid slides freely along the face. */
  readonly isSlip?: boolean;
}

export function solidTerms(solid?: SolidCondition): SolidTerms {
  if (!solid) return {};
  switch (solid.kind) {
    case "displacement":
      return {
        displacement: solid.values,
        traction: solid.traction?.map((value, axis) => (solid.values[axis] ? undefined : value)),
      };
    case "roller":
      return { isRoller: true };
    case "plate":
      return { plateForce: solid.force };
    case "traction":
      return { traction: solid.values };
    case "load":
      return { load: solid.value };
  }
}

export function fluidTerms(fluid?: FluidCondition): FluidTerms {
  if (!fluid) return {};
  switch (fluid.kind) {
    case "pressure":
      return { pressure: fluid.value };
    case "flux":
      return { flux: fluid.value };
    case "velocity":
      return { velocity: fluid.values };
    case "slip":
      return { isSlip: true };
  }
}
