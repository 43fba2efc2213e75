/**
 * Every row of `porolith verify` that is known to miss its criterion. Such a row fails the command only if it gets worse.
 * After a change here, `docs/verification.md` must be generated anew; that page says how.
 */

/** A row that misses, with its values as `verify` prints them. */
export interface KnownMiss {
  /** The row's whole name, with its criterion. */
  readonly experiment: string;
  readonly expected: number;
  readonly measured: number;
  /** The cause, only if an experiment has changed that one thing and seen the miss go. It says which experiment. */
  readonly cause?: string;
}

/** The known misses by method. */
export const KNOWN_MISSES: Readonly<Record<string, readonly KnownMiss[]>> = {};
