/** What a Krylov method needs from a linear system, and when one of its cycles ends. */

/** A cycle ends when the residual norm falls to `goal`, or after `length` iterations. */
export interface CycleLimits {
  readonly goal: number;
  readonly length: number;
  /** Whether MINRES measures its progress in the preconditioner's norm. */
  readonly isPreconditioned?: boolean;
  /** Is called after each iteration, with the method's estimate of the residual norm. */
  onStep?(estimate: number): unknown;
}

/**
 * A system A x = b with its current iterate x, on vectors of type V. The methods work with the defect A x - b, which is
 * minus the residual. Defects and products with A are weighted row by row; search directions are not.
 */
export interface KrylovSystem<V> {
  /** The residual reduction that one cycle can attain. Beyond it, rounding in the basis lets only a restart make progress. */
  readonly attainableReduction: number;
  /** Whether GMRES may need a second pass of Gram-Schmidt, because the preconditioned matrix is far from the identity. */
  readonly reorthogonalises?: boolean;
  /** Returns work vector i of the weighted kind. Work vectors are kept from one solve to the next. */
  basis(i: number): V;
  /** Returns work vector i for search directions. */
  direction(i: number): V;
  /** Sets out = A x - b, and returns its norm. */
  defect(out: V): Promise<number>;
  /** Sets z to an approximation of A^-1 (factor v). The approximation may differ from call to call. */
  precondition(z: V, v: V, factor: number): Promise<void>;
  /** Solves A z = v in some rows, which the preconditioner then keeps solved. Each cycle starts with this. */
  eliminate?(z: V, v: V): Promise<void>;
  /** Sets out = A z. */
  apply(out: V, z: V): Promise<void>;
  /** Returns the dot products of w with each of the others. */
  products(w: V, others: readonly V[]): Promise<number[]>;
  /** Returns the duality pairing: the dot product of v, with its weights removed, and the direction z. */
  pairing(v: V, z: V): Promise<number>;
  /** Sets out = sum of factors[i] others[i]. `out` must not be one of the others. */
  assign(out: V, others: readonly V[], factors: readonly number[]): void;
  /** Adds the sum of factors[i] others[i] to w, and returns the new norm of w. */
  combine(w: V, others: readonly V[], factors: readonly number[]): Promise<number>;
  /** Adds the sum of factors[i] directions[i] to x. */
  advance(directions: readonly V[], factors: readonly number[]): void;
}
