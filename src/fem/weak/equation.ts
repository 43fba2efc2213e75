/** The interface by which users state an equation of their own. */
import type { Fields, InCell, WeakForm } from "./form.js";
import type { TensorLike } from "./tensor.js";

/** A value that a case file gives. */
export interface Key {
  /** Its SI unit, such as "W/m/K". By default it is a pure number. */
  readonly unit?: string;
}

/** A key whose value is a function of position. */
export interface SourceKey extends Key {
  /** Whether it has one entry per axis. */
  readonly isVector?: boolean;
}

/** A key that states a boundary condition. */
export interface BoundaryKey<Name extends string = string> extends SourceKey {
  /** The field that takes this as its Dirichlet value: all of it, or the normal component of an RT or BDM field. */
  readonly prescribes?: Name;
  /** The vector field whose normal component is constrained to zero where this key is `true`. */
  readonly holdsNormalOf?: Name;
  /** Of the keys of one group, a side takes only the last that it is given. By default they all form one. */
  readonly group?: string;
}

/**
 * A linear equation, as one backward Euler step. Its forms may use
 *
 *     material(key)                       for each of `materials`
 *     given(key)                          for each of `sources` and `boundaries`: its value, or 0 where there is none
 *     condition(key)                      for each of `boundaries`: 1 on the sides that have it
 *     constant("perStep")                 1 / the length of the step, or 0 for a steady state
 *     known("past")                       the fields that the step starts from, in `right` only
 */
export interface Equation<Name extends string = string> {
  fields(degree: number): Fields<Name>;
  /** The SI units of the fields, for `initial` and `exact`. */
  readonly units?: Partial<Record<Name, string>>;
  /** The fields of the negative block, if the matrix is a saddle point. */
  readonly multipliers?: readonly NoInfer<Name>[];
  readonly materials?: Readonly<Record<string, Key & { readonly default?: number }>>;
  readonly sources?: Readonly<Record<string, SourceKey>>;
  readonly boundaries?: Readonly<Record<string, BoundaryKey<NoInfer<Name>>>>;
  /** Gives the bilinear form. */
  matrix(degree: number): WeakForm<NoInfer<Name>>;
  /** Gives the linear form: the right-hand side. */
  right(degree: number): WeakForm<NoInfer<Name>>;
  /**
   * Gives preconditioners a positive form on the multipliers that approximates the Schur complement B A^-1 B', as the
   * pressure's mass over the viscosity does in Stokes flow. The default, B diag(A)^-1 B', suits Darcy flow.
   */
  schur?(degree: number): WeakForm<NoInfer<Name>>;
  /** The quantities that are written beside the fields. They read the solution as `known("now")`. */
  readonly outputs?: Readonly<Record<string, (cell: InCell<NoInfer<Name>>) => TensorLike>>;
}

/** Returns the equation as it is, and serves only to give it a type. A module exports the result as its default. */
export function defineEquation<Name extends string>(equation: Equation<Name>): Equation<Name> {
  return equation;
}
