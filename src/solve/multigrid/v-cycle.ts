/**
 * Brings x closer to the solution of A x = b. Without `hasGuess`, x starts from zero whatever it holds. On a
 * distributed grid b comes with valid ghosts, and x leaves with them.
 */
export type Preconditioner<V> = (x: V, b: V, hasGuess: boolean) => Promise<void>;

/** One level, and its link to the next coarser. */
export interface MultigridLevel<V> {
  /** b - A x, in a vector that the level owns. */
  residual(x: V, b: V): Promise<V>;
  smoothBefore?: Preconditioner<V>;
  smoothAfter(x: V, b: V): Promise<void>;
  /** Work vectors on the coarser level. */
  readonly coarse: { readonly x: V; readonly b: V };
  restrict(coarse: V, fine: V): Promise<void>;
  /** fine = P coarse, or with `add`, fine += P coarse. */
  prolong(fine: V, coarse: V, add: boolean): Promise<void>;
}

/** The V-cycle over `levels`, finest first, with `coarsest` below the last. */
export function vCycle<V>(levels: readonly MultigridLevel<V>[], coarsest: Preconditioner<V>): Preconditioner<V> {
  const above = (coarser: Preconditioner<V>, level: MultigridLevel<V>): Preconditioner<V> => {
    const { coarse } = level;
    return async (x, b, hasGuess) => {
      await level.smoothBefore?.(x, b, hasGuess);
      const started = hasGuess || level.smoothBefore !== undefined;
      await level.restrict(coarse.b, started ? await level.residual(x, b) : b);
      await coarser(coarse.x, coarse.b, false);
      await level.prolong(x, coarse.x, started);
      await level.smoothAfter(x, b);
    };
  };
  return levels.reduceRight(above, coarsest);
}
