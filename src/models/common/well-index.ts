/** The parts of the well index that are the same on grids and meshes. */
import { InputError } from "../../runtime/errors.js";
import type { Well } from "./problem.js";

/**
 * Fluid enters a cell evenly, and the well sees the cell's mean pressure. That is the pressure which a line source has at
 * the cross-section's geometric mean distance from itself: for a rectangle, this fraction of the sum of its sides (Maxwell).
 * It takes the place of Peaceman's radius, which belongs to two-point fluxes.
 */
export const MEAN_DISTANCE = 0.2235;

/** A piece of a well that is shorter than this fraction of the whole is an artefact of rounding. */
export const SHORTEST = 1e-9;

/** The dimensionless resistance log(radius / well radius) + skin between a well and cells of an equivalent `radius`. */
export function wellResistance(well: Well, radius: number, place: readonly number[]): number {
  const resistance = Math.log(radius / well.radius) + well.skin;
  if (resistance > 0) return resistance;
  const cause = "are too narrow for this radius and skin; they must be over twice as wide as the radius";
  throw new InputError(`${well.place}: the cells at (${place.join(", ")}) ${cause}`);
}
