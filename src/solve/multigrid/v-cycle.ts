/** The multigrid V-cycle, which all solvers share, and the interface of its levels. */

/**
 * Brings x closer to the solution of A x = b. Without `hasGuess`, x starts from zero whatever is in it. On a
 * distributed grid b comes with valid ghosts, and x leaves with them.
 */
export type Preconditioner<V> = (x: V, b: V, hasGuess: boolean) => Promise<void>;

/** One level of a hierarchy, with the transfers to and from the next coarser. */
export interface MultigridLevel<V> {
  /** Returns b - A x, in a vector that the level owns. */
  residual(x: V, b: V): Promise<V>;
  smoothBefore?: Preconditioner<V>;
  smoothAfter(x: V, b: V): Promise<void>;
  /** Work vectors on the coarser level. */
  readonly coarse: { readonly x: V; readonly b: V };
  /** Sets coarse = P' fine. */
  restrict(coarse: V, fine: V): Promise<void>;
  /** Sets fine = P coarse, or with `add`, adds P coarse to it. */
  prolong(fine: V, coarse: V, add: boolean): Promise<void>;
}

/** Returns the V-cycle over `levels`, finest first, with the solver `coarsest` below the last. */
export function vCycle<V>(levels: readonly MultigridLevel<V>[], coarsest: Preconditioner<V>): Preconditioner<V> {
  const withLevel = (coarser: Preconditioner<V>, level: MultigridLevel<V>): Preconditioner<V> => {
    const { coarse } = level;
    return async (x, b, hasGuess) => {
      await level.smoothBefore?.(x, b, hasGuess);
      const isNonzero = hasGuess || level.smoothBefore !== undefined;
      await level.restrict(coarse.b, isNonzero ? await level.residual(x, b) : b);
      await coarser(coarse.x, coarse.b, false);
      await level.prolong(x, coarse.x, isNonzero);
      await level.smoothAfter(x, b);
    };
  };
  return levels.reduceRight(withLevel, coarsest);
}
