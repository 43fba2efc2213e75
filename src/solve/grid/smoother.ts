/** The multiplicative vertex-patch smoother on a grid, which carries out the schedule of `sweep.ts`. */
import { residualKernel } from "../../fem/grid/form-kernels.js";
import type { Reals } from "../../kernel/memory.js";
import { grow, intersect, withRange } from "../../mesh/box.js";
import { range } from "../../runtime/util.js";
import type { Context } from "../context.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import { PatchBatches, type PatchSolver } from "./patches.js";
import { type SweepStep, scheduleSweep } from "./sweep.js";
import type { SweptPatches } from "./swept.js";

/**
 * The bytes that one slab of a vector may take. A few slabs are in use at a time, and should stay in the second-level
 * cache.
 */
const SLAB_BYTES = 2 ** 18;

/** Each thread sweeps a region of its own, of at least so many layers. */
const THINNEST_REGION = 6;

/** The residual of one level, and the sweep over its vertex patches. */
export class PatchSmoother {
  private readonly batches: PatchBatches;
  /**
   * The steps of the forward sweep, and of the backward one if it is needed. The ranges of residual steps are site
   * indices, not layers.
   */
  private readonly steps: SweepStep[][];
  private readonly kernel;
  private work?: Reals;

  constructor(
    private readonly discretisation: Discretisation,
    private readonly level: GridLevel,
    private readonly solver: PatchSolver,
    swept: SweptPatches,
    private readonly context: Context,
  ) {
    const { subdomain } = level;
    const { form, cycleForm = form, precision } = discretisation;
    const { layout, grid } = subdomain;
    const last = grid.dimension - 1;
    const classes = solver.classes.map((patchClass, index) => (swept.flags[index] ? patchClass : -1));
    const sites = intersect(subdomain.live(grow(subdomain.owned, 1)), withRange(grid.sites, last, ...swept.layers));
    // A saddle point's sweep starts with the patches that are whole coarse cells. Their mass is balanced, so they can
    // share it out exactly, and all later patches are left with corrections that have no divergence.
    const firstParity = discretisation.multipliers.length > 0 ? swept.innerParity : 0;
    const layerBytes = layout.steps[last] * form.space.arrays * (precision === "f32" ? 4 : 8);
    const slab = Math.max(2, Math.round(SLAB_BYTES / layerBytes));
    const layers = Math.max(0, sites.hi[last] - sites.lo[last]);
    const regions = Math.max(1, Math.min(context.kernels.threads, Math.floor(layers / THINNEST_REGION)));
    const bounds = range(regions + 1).map((i) => sites.lo[last] + Math.round((i * layers) / regions));
    const hasNeighbours = subdomain.boxes.length > 1;
    const order =
      discretisation.sweep === "batched" && (hasNeighbours || regions > 1) ? "combined" : discretisation.sweep;
    this.batches = new PatchBatches(
      subdomain,
      classes,
      bounds.slice(1, -1),
      order === "batched" ? slab : Infinity,
      firstParity,
    );
    const plan = { order, batches: this.batches, bounds, needsResidual: !solver.findsResidual, slab, hasNeighbours };
    const spans = (ranges: number[]) =>
      range(ranges.length / 2).flatMap((i) => layout.span(withRange(sites, last, ranges[2 * i], ranges[2 * i + 1])));
    const directions = discretisation.options?.variant === "symmetric" ? [false, true] : [false];
    this.steps = directions.map((isBackward) =>
      scheduleSweep({ ...plan, isBackward }).map((step) =>
        step.kind === "residual" ? { kind: step.kind, ranges: spans(step.ranges) } : step,
      ),
    );
    const fixed = {
      coefficients: level.coefficients.inPrecision(precision),
      ...subdomain.layout.strides,
      ...level.support.sites,
    };
    this.kernel = context.kernels.bind(residualKernel(cycleForm, precision), fixed);
  }

  /** Returns b - A x on the owned sites, in a vector that the next sweep overwrites. */
  residual(x: Reals, b: Reals): Reals {
    const { subdomain } = this.level;
    return this.residualOn(x, b, subdomain.layout.span(subdomain.live(subdomain.owned)));
  }

  /** Improves x by one sweep over all colours. */
  async sweep(x: Reals, b: Reals, isBackward = false): Promise<void> {
    const { halo, depth } = this.level;
    const { clock } = this.context;
    let rhs = b;
    let receive = async () => {};
    for (const step of this.steps[Number(isBackward)]) {
      if (step.kind === "residual") rhs = this.residualOn(x, b, step.ranges);
      else if (step.kind === "patches")
        clock.time("patches", () => this.solver.solve(x, rhs, this.batches.table, ...step.ranges), depth);
      else if (step.kind === "send") receive = clock.time("exchange", () => halo.send(x), depth);
      else await clock.timeAsync("exchange", receive, depth);
    }
  }

  private residualOn(x: Reals, b: Reals, ranges: readonly number[]): Reals {
    const { form, precision } = this.discretisation;
    this.work ??= this.level.subdomain.layout.allocate(precision, form.space.arrays);
    const out = this.work;
    this.context.clock.time("residual", () => this.kernel({ out, x, b }, ...ranges), this.level.depth);
    return out;
  }
}
