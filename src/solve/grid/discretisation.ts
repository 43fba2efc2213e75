/** The interface between a model and the solver on grids. */
import type { Halo } from "../../comm/halo.js";
import type { Form } from "../../fem/grid/form.js";
import type { weightsKernel } from "../../fem/grid/form-kernels.js";
import type { GridField } from "../../fem/grid/space.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import type { Reals } from "../../kernel/memory.js";
import type { KernelRuntime } from "../../kernel/runtime.js";
import type { Averaging, SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Context } from "../context.js";
import type { CycleOptions } from "../multigrid/cycle-options.js";
import type { PatchSolver } from "./patches.js";
import type { Support } from "./support.js";
import type { SweepOrder } from "./sweep.js";

/** One grid of a hierarchy, as one process holds it. */
export interface GridLevel {
  /** The count of finer grids, which is 0 on the finest. */
  readonly depth: number;
  readonly subdomain: Subdomain;
  readonly halo: Halo;
  readonly support: Support;
  readonly properties: SiteData;
  readonly coefficients: SiteData;
}

/**
 * What starts each cycle on the finest level, with all that geometric coarsening cannot follow. It sets x to a first
 * answer, may change b for the rest of the cycle, and returns b - A x. All of these have valid ghosts, as has the
 * result of `residualOf`.
 */
export type GridCorrection = (x: Reals, b: Reals, residualOf: () => Promise<Reals>) => Promise<Reals>;

/** All that a model tells the solver about its linear system on a grid. */
export interface Discretisation {
  readonly form: Form;
  /** The form that the multigrid cycle works on, if that is not `form`. It has the same coefficients. */
  readonly cycleForm?: Form;
  /** The fields of the negative block, if the system is a saddle point. */
  readonly multipliers: readonly GridField[];
  /** The layers of the finest grid, along its last axis, whose cells have the space's `confined` fields. The default is all. */
  readonly confinedLayers?: readonly [from: number, to: number];
  /** The precision inside the preconditioner. Solutions are always double. */
  readonly precision: Precision;
  readonly sweep: SweepOrder;
  /** The cycle's options, of which grids support `sweeps`, `cycle`, and the multiplicative and symmetric variants. */
  readonly options?: CycleOptions;
  /** The kernels that the functions below will ask for. */
  readonly kernels: readonly KernelDefinition[];
  /** The materials and boundary kinds from which every level is discretised anew, and how they coarsen. */
  readonly properties: Record<string, Averaging>;
  /** Computes the coefficients of the form from a level's properties. */
  coefficients(subdomain: Subdomain, properties: SiteData, kernels: KernelRuntime): SiteData;
  /** The kernel that computes the weights of the residual's norm. */
  readonly weights: ReturnType<typeof weightsKernel>;
  /** Builds the solver of a level's patches. It will only be asked for those whose vertex has a 1 in `isSwept`. */
  patchSolver(level: GridLevel, context: Context, isSwept: Uint8Array): PatchSolver;
  correction?(level: GridLevel, context: Context): Promise<GridCorrection>;
}
