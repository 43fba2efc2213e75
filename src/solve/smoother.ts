import { residualKernel } from "../fem/form-kernels.js";
import type { Reals } from "../kernel/memory.js";
import { type Box, grow, withRange } from "../mesh/box.js";
import type { Context } from "./context.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import { PatchBatches, type PatchSolver } from "./patches.js";
import { type SweepStep, scheduleSweep } from "./sweep.js";

/** What one slab of a vector may take: a few of them are in use at a time, and should stay in the second-level cache. */
const SLAB_BYTES = 2 ** 18;

/** The residual of one level, and the sweep over its vertex patches. */
export class PatchSmoother {
  private readonly batches: PatchBatches;
  private readonly steps: SweepStep[];
  private readonly residualSites: Box;
  private work?: Reals;

  constructor(
    private readonly discretisation: Discretisation,
    private readonly level: GridLevel,
    private readonly solver: PatchSolver,
    private readonly context: Context,
  ) {
    const { subdomain } = level;
    const { sweep: order, form, precision } = discretisation;
    const layerBytes = (subdomain.layout.steps.at(-1) as number) * form.space.arrays * (precision === "f32" ? 4 : 8);
    const slab = Math.max(2, Math.round((context.kernels.threads * SLAB_BYTES) / layerBytes));
    const hasNeighbours = subdomain.boxes.length > 1;
    this.batches = new PatchBatches(subdomain, solver.classes, order === "batched" && !hasNeighbours ? slab : Infinity);
    this.residualSites = subdomain.live(grow(subdomain.owned, 1));
    const residualSites = solver.findsResidual ? undefined : this.residualSites;
    this.steps = scheduleSweep({ order, batches: this.batches, residualSites, slab, hasNeighbours });
  }

  /** b - A x on some sites, in a vector that the next call overwrites. */
  residual(x: Reals, b: Reals, sites: Box): Reals {
    const { form, precision } = this.discretisation;
    const { subdomain, coefficients, depth } = this.level;
    const { layout } = subdomain;
    this.work ??= layout.allocate(precision, form.space.arrays);
    const args = { out: this.work, x, b, coefficients: coefficients.inPrecision(precision), ...layout.strides };
    this.context.clock.time(
      "residual",
      () => this.context.kernels.get(residualKernel(form, precision))(args, ...layout.span(sites)),
      depth,
    );
    return this.work;
  }

  async sweep(x: Reals, b: Reals): Promise<void> {
    const { halo, depth, subdomain } = this.level;
    const { clock } = this.context;
    let receive = async () => {};
    for (const step of this.steps) {
      if (step.kind === "residual")
        this.residual(x, b, withRange(this.residualSites, subdomain.grid.dimension - 1, step.begin, step.end));
      else if (step.kind === "patches") {
        const right = this.solver.findsResidual ? b : (this.work as Reals);
        clock.time("patches", () => this.solver.solve(x, right, this.batches.table, step.begin, step.end), depth);
      } else if (step.kind === "send") receive = clock.time("exchange", () => halo.send(x), depth);
      else await clock.timeAsync("exchange", receive, depth);
    }
  }
}
