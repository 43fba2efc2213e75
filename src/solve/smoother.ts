import { residualKernel } from "../fem/form-kernels.js";
import type { Reals } from "../kernel/memory.js";
import { grow, withRange } from "../mesh/box.js";
import type { Context } from "./context.js";
import type { Discretisation, GridLevel } from "./discretisation.js";
import { PatchBatches, type PatchSolver } from "./patches.js";
import { type SweepStep, scheduleSweep } from "./sweep.js";

/** What one slab of a vector may take: a few of them are in use at a time, and should stay in the second-level cache. */
const SLAB_BYTES = 2 ** 18;

/** The residual of one level, and the sweep over its vertex patches. */
export class PatchSmoother {
  private readonly batches: PatchBatches;
  /** Those of the residual run over site indices, not layers. */
  private readonly steps: SweepStep[];
  private readonly kernel;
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
    const sites = subdomain.live(grow(subdomain.owned, 1));
    const steps = scheduleSweep({
      order,
      batches: this.batches,
      residualSites: solver.findsResidual ? undefined : sites,
      slab,
      hasNeighbours,
    });
    this.steps = steps.map((step) => {
      if (step.kind !== "residual") return step;
      const [begin, end] = subdomain.layout.span(withRange(sites, subdomain.grid.dimension - 1, step.begin, step.end));
      return { kind: step.kind, begin, end };
    });
    const fixed = { coefficients: level.coefficients.inPrecision(precision), ...subdomain.layout.strides };
    this.kernel = context.kernels.bind(residualKernel(form, precision), fixed);
  }

  /** b - A x on the owned sites, in a vector that the next sweep overwrites. */
  residual(x: Reals, b: Reals): Reals {
    const { subdomain } = this.level;
    return this.residualOn(x, b, subdomain.layout.span(subdomain.live(subdomain.owned)));
  }

  async sweep(x: Reals, b: Reals): Promise<void> {
    const { halo, depth } = this.level;
    const { clock } = this.context;
    let [right, receive] = [b, async () => {}];
    for (const step of this.steps) {
      if (step.kind === "residual") right = this.residualOn(x, b, [step.begin, step.end]);
      else if (step.kind === "patches")
        clock.time("patches", () => this.solver.solve(x, right, this.batches.table, step.begin, step.end), depth);
      else if (step.kind === "send") receive = clock.time("exchange", () => halo.send(x), depth);
      else await clock.timeAsync("exchange", receive, depth);
    }
  }

  private residualOn(x: Reals, b: Reals, [begin, end]: [number, number]): Reals {
    const { form, precision } = this.discretisation;
    this.work ??= this.level.subdomain.layout.allocate(precision, form.space.arrays);
    const out = this.work;
    this.context.clock.time("residual", () => this.kernel({ out, x, b }, begin, end), this.level.depth);
    return out;
  }
}
