/** Bilinear forms on a grid, as lists of tensor-product terms. */
import type { GridField, Space, SpaceOperand } from "./space.js";

/**
 * One term of a bilinear form. Summed over all sites:
 *
 *     scale * (product of the site's `coefficients`) * test(w) . trial(u)
 *
 * The operands decide whether that is an integral over the site's cell or over one of its lower faces, and the
 * coefficients contain the geometry. They must vanish where there is no such cell or face.
 */
export interface FormTerm {
  readonly scale: number;
  readonly coefficients: readonly string[];
  readonly test: SpaceOperand;
  readonly trial: SpaceOperand;
}

/** A bilinear form on a grid: the one description from which kernels, diagonals and matrices all derive. */
export interface Form {
  readonly name: string;
  readonly space: Space;
  readonly terms: readonly FormTerm[];
  /** The arrays of the coefficient vector, in order. */
  readonly coefficients: readonly string[];
  /** Names the coefficient that is 1 where this DoF is free, and 0 where it has a Dirichlet value or does not exist. */
  freedom(field: GridField, modes: readonly number[]): string;
}

export function term(
  scale: number,
  coefficients: readonly string[],
  test: SpaceOperand,
  trial: SpaceOperand,
): FormTerm {
  return { scale, coefficients, test, trial };
}

/** Gives a term and its transpose. */
export function bothWays(scale: number, coefficients: readonly string[], a: SpaceOperand, b: SpaceOperand): FormTerm[] {
  return [term(scale, coefficients, a, b), term(scale, coefficients, b, a)];
}
