/** The options of a multigrid cycle with Schwarz smoothers on vertex patches. All of them are plain data. */

export const VARIANTS = ["multiplicative", "symmetric", "hybrid", "additive"] as const;
export const PATCH_SETS = ["all", "sides", "interior"] as const;
export const LOCAL_SOLVERS = ["exact", "braess-sarazin", "block", "elimination"] as const;
export const SMOOTHERS = ["patches", "points", "chebyshev", "cell", "cutcell"] as const;
export type Smoother = (typeof SMOOTHERS)[number];

/** How a multigrid cycle is put together. */
export interface CycleOptions {
  /**
   * How the sweeps combine with the coarse correction:
   *
   *     multiplicative   the coarse correction, then sweeps
   *     symmetric        sweeps by falling colour before that too
   *     hybrid           damped additive sweeps, before and after
   *     additive         the sum of the coarse correction and the damped patches
   *
   * Without one, the cycle is multiplicative with the additions that make it fastest.
   */
  readonly variant?: (typeof VARIANTS)[number];
  /** The count of sweeps in each smoothing step. */
  readonly sweeps?: number;
  /** A variable cycle doubles the sweeps from each level to the next. */
  readonly cycle?: "standard" | "variable";
  /** The factor of additive sweeps. */
  readonly damping?: number;
  /** The count of levels, of which the last is solved directly. */
  readonly levels?: number;
  /** The vertices that have patches: `sides` leaves out the corners, and `interior` the whole boundary. */
  readonly patches?: (typeof PATCH_SETS)[number];
  /** Whether coarse levels have the interior penalty of their own cells, or that of the finest. */
  readonly penalty?: "level" | "inherited";
  /** The kind of sweep on an immersed shape. */
  readonly smoother?: Smoother;
  /** How often that sweep goes over the cut patches. */
  readonly cutSweeps?: number;
  /** How patches are solved, if not by stored factors. */
  readonly local?: LocalOptions;
}

/** The settings of an inexact solver for the patches. */
export interface LocalOptions {
  readonly solver?: (typeof LOCAL_SOLVERS)[number];
  readonly cycles?: number;
  readonly steps?: number;
  readonly schurSteps?: number;
  readonly damping?: number;
}

/** Returns the count of sweeps on the level that lies `depth` below the finest. */
export const sweepsAt = ({ sweeps = 1, cycle }: CycleOptions, depth: number): number =>
  cycle === "variable" ? sweeps * 2 ** depth : sweeps;
