/** The Schwarz family: how a multigrid cycle of vertex patches is put together. All of it is plain data. */

export const VARIANTS = ["multiplicative", "symmetric", "hybrid", "additive"] as const;
export const PATCH_SETS = ["all", "sides", "interior"] as const;
export const LOCAL_SOLVERS = ["exact", "braess-sarazin", "block", "elimination"] as const;
export const SMOOTHERS = ["patches", "points", "chebyshev", "cell", "cutcell"] as const;
export type Smoother = (typeof SMOOTHERS)[number];
export const COARSE_OPERATORS = ["brinkman", "darcy", "stokes"] as const;

export interface CycleOptions {
  /**
   *     multiplicative   the coarse correction, then sweeps
   *     symmetric        sweeps by falling colour before that too
   *     hybrid           damped additive sweeps, before and after
   *     additive         the sum of the coarse correction and the damped patches
   *
   * Without one, the cycle is multiplicative with the additions that make it fastest.
   */
  readonly variant?: (typeof VARIANTS)[number];
  readonly sweeps?: number;
  /** A variable cycle doubles the sweeps from each level to the next. */
  readonly cycle?: "standard" | "variable";
  readonly damping?: number;
  /** The last is solved directly. */
  readonly levels?: number;
  /** Those of `sides` leave out the corners, and `interior` the whole boundary. */
  readonly patches?: (typeof PATCH_SETS)[number];
  /** Whether coarse levels have the interior penalty of their own cells, or that of the finest. */
  readonly penalty?: "level" | "inherited";
  readonly coarse?: CoarseOptions;
  /** On a shape: the kind of sweep, and how often it goes over the cut patches. */
  readonly smoother?: Smoother;
  readonly cutSweeps?: number;
  /** How patches are solved, if not by stored factors. */
  readonly local?: LocalOptions;
}

/** The homogenised law of the meshes that do not resolve the obstacles in a viscous flow. */
export interface CoarseOptions {
  readonly operator: (typeof COARSE_OPERATORS)[number];
  /** Viscosity over permeability, row by row. */
  readonly drag?: readonly (readonly number[])[];
  /** It holds for cells wider than this; by default, on all meshes but the finest. */
  readonly above?: number;
}

export interface LocalOptions {
  readonly solver?: (typeof LOCAL_SOLVERS)[number];
  readonly cycles?: number;
  readonly steps?: number;
  readonly schurSteps?: number;
  readonly damping?: number;
}

export const sweepsAt = ({ sweeps = 1, cycle }: CycleOptions, depth: number): number =>
  cycle === "variable" ? sweeps * 2 ** depth : sweeps;
