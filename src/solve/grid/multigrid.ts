/** Geometric multigrid on a hierarchy of grids: the ranks' levels, and below them the coordinator's. */
import type { Services } from "../../comm/communicator.js";
import { coordinatorCallOn, serviceOn } from "../../comm/gathering.js";
import { Halo } from "../../comm/halo.js";
import { Packer } from "../../comm/packing.js";
import { Assembler } from "../../fem/grid/assembly.js";
import { residualKernel } from "../../fem/grid/form-kernels.js";
import { GridTransfer } from "../../fem/grid/transfer.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import type { Reals } from "../../kernel/memory.js";
import { coarsenData, SiteData } from "../../mesh/site-data.js";
import { Subdomain } from "../../mesh/subdomain.js";
import { range } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { Dense } from "../direct/dense.js";
import { sweepsAt } from "../multigrid/cycle-options.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { directSolver } from "./coarsest.js";
import type { Discretisation, GridCorrection, GridLevel } from "./discretisation.js";
import type { Hierarchy } from "./hierarchy.js";
import { PatchSmoother } from "./smoother.js";
import { supportOf } from "./support.js";
import { sweptPatches } from "./swept.js";

/**
 * A variable cycle doubles its sweeps at most this often, since a long, thin grid has many levels that shrink only
 * slowly.
 */
const MOST_DOUBLINGS = 4;

/** Builds the levels of a discretisation, and the V-cycle over them. */
export class GridMultigrid {
  constructor(
    private readonly discretisation: Discretisation,
    private readonly hierarchy: Hierarchy,
    private readonly context: Context,
  ) {}

  static kernels({ form, cycleForm = form, precision }: Discretisation): KernelDefinition[] {
    const packing = [...Packer.kernels(precision), ...Packer.kernels("f64")];
    return [
      residualKernel(cycleForm, precision),
      ...GridTransfer.kernels(form.space, precision),
      ...Dense.kernels,
      Assembler.kernel,
      ...packing,
    ];
  }

  /** Discretises one level from its properties, which must have valid ghosts. */
  level(depth: number, subdomain: Subdomain, properties: SiteData): GridLevel {
    const halo = new Halo(subdomain, this.context.comm, this.context.packer);
    return {
      depth,
      subdomain,
      halo,
      support: supportOf(subdomain, depth === 0 ? this.discretisation.confinedLayers : undefined),
      properties,
      coefficients: this.discretisation.coefficients(subdomain, properties, this.context.kernels),
    };
  }

  /** Returns a rank's V-cycle, whose coarsest solve is a call to the coordinator. */
  async onRank(finest: GridLevel): Promise<Preconditioner<Reals>> {
    const { hierarchy, context } = this;
    const levels = await this.descend(finest, hierarchy.gathered, (depth) =>
      hierarchy.subdomain(depth, context.comm.rank),
    );
    const { subdomain, properties, depth, halo } = levels[levels.length - 1];
    await coordinatorCallOn(context, "coarse-setup", subdomain, properties.vector);
    return this.cycle(levels, async (x, b) => {
      await context.clock.timeAsync("coarse", () => coordinatorCallOn(context, "coarse-solve", subdomain, b, x), depth);
      await context.clock.timeAsync("exchange", () => halo.update(x), depth);
    });
  }

  /**
   * Returns the services by which the coordinator runs the same cycle on the small levels, alone, down to an exact
   * solve.
   */
  onCoordinator(): Services {
    const { hierarchy, context } = this;
    const { form, cycleForm = form, multipliers, precision } = this.discretisation;
    // A grid with no coarser one is solved exactly.
    const coarsestForm = hierarchy.coarsest > 0 ? cycleForm : form;
    const distribution = hierarchy.subdomain(hierarchy.gathered, 0);
    const whole = Subdomain.whole(distribution.grid);
    const properties = new SiteData(whole.layout, Object.keys(this.discretisation.properties));
    const x = whole.layout.allocate(precision, form.space.arrays);
    const b = whole.layout.allocate(precision, form.space.arrays);
    let cycle: Preconditioner<Reals> | undefined;
    return {
      "coarse-setup": serviceOn(context.packer, distribution, properties.vector, async () => {
        if (cycle) {
          cycle = undefined;
          context.kernels.releaseArrays();
        }
        const top = this.level(hierarchy.gathered, whole, properties);
        const levels = await this.descend(top, hierarchy.coarsest, (depth) => Subdomain.whole(hierarchy.grids[depth]));
        const { coefficients } = levels[levels.length - 1];
        cycle = await this.cycle(levels, directSolver(coarsestForm, multipliers, coefficients, context.kernels));
        return undefined;
      }),
      "coarse-solve": serviceOn(context.packer, distribution, b, async () => cycle?.(x, b, false).then(() => x)),
    };
  }

  /** Returns `top` and the levels below it, down to the depth `bottom`. */
  private async descend(
    top: GridLevel,
    bottom: number,
    subdomainAt: (depth: number) => Subdomain,
  ): Promise<GridLevel[]> {
    const levels = [top];
    for (let depth = top.depth + 1; depth <= bottom; depth++) {
      const finer = levels[levels.length - 1];
      const subdomain = subdomainAt(depth);
      const properties = coarsenData(
        finer.properties,
        this.hierarchy.coarsenings[depth - 1],
        subdomain,
        this.discretisation.properties,
      );
      await new Halo(subdomain, this.context.comm, this.context.packer).update(properties.vector);
      levels.push(this.level(depth, subdomain, properties));
    }
    return levels;
  }

  /** Returns the V-cycle that smooths on all of `levels` but the last, where it calls `coarsest`. */
  private async cycle(levels: readonly GridLevel[], coarsest: Preconditioner<Reals>): Promise<Preconditioner<Reals>> {
    const { discretisation, context } = this;
    const smoothed = levels.slice(0, -1);
    const isCorrected = smoothed[0]?.depth === 0 && !discretisation.options?.variant;
    const correction = isCorrected ? await discretisation.correction?.(smoothed[0], context) : undefined;
    const cycleLevels = smoothed.map((level, i) => {
      const swept = sweptPatches(level.subdomain, this.hierarchy.coarsenings[level.depth]);
      const solver = discretisation.patchSolver(level, context, swept.flags);
      const smoother = new PatchSmoother(discretisation, level, solver, swept, context);
      return this.cycleLevel(level, levels[i + 1], smoother, i + 1 < smoothed.length, i === 0 ? correction : undefined);
    });
    return vCycle(cycleLevels, coarsest);
  }

  /** Joins a level's smoother and its transfers into a level of the V-cycle. */
  private cycleLevel(
    { depth, subdomain, halo, support }: GridLevel,
    coarser: GridLevel,
    smoother: PatchSmoother,
    coarserNeedsGhosts: boolean,
    correction?: GridCorrection,
  ): MultigridLevel<Reals> {
    const { form, precision, options = {} } = this.discretisation;
    const { kernels, clock } = this.context;
    const sweeps = async (x: Reals, b: Reals, isBackward: boolean) => {
      for (const _ of range(sweepsAt(options, Math.min(depth, MOST_DOUBLINGS)))) await smoother.sweep(x, b, isBackward);
    };
    const coarseLayout = coarser.subdomain.layout;
    const transfer = new GridTransfer(
      form.space,
      precision,
      kernels,
      this.hierarchy.coarsenings[depth],
      subdomain.layout,
      coarseLayout,
      support.layers,
    );
    const x = coarseLayout.allocate(precision, form.space.arrays);
    const b = coarseLayout.allocate(precision, form.space.arrays);
    const residual = async (x: Reals, b: Reals) => {
      const r = smoother.residual(x, b);
      await clock.timeAsync("exchange", () => halo.update(r), depth);
      return r;
    };
    let corrected: Reals | undefined;
    const correct: Preconditioner<Reals> | undefined =
      correction &&
      (async (x, b) => {
        corrected = await clock.timeAsync("correction", () => correction(x, b, () => residual(x, b)), depth);
      });
    const sweepBackward: Preconditioner<Reals> = (x, b, hasGuess) => sweeps(hasGuess ? x : x.fill(0), b, true);
    return {
      coarse: { x, b },
      residual: async (x, b) => corrected ?? residual(x, b),
      restrict: async (coarse, fine) => {
        clock.time("transfer", () => transfer.restrict(coarse, fine), depth);
        if (coarserNeedsGhosts) await clock.timeAsync("exchange", () => coarser.halo.update(coarse), coarser.depth);
      },
      prolong: async (fine, coarse, add) => clock.time("transfer", () => transfer.prolong(fine, coarse, add), depth),
      smoothBefore: options.variant === "symmetric" ? sweepBackward : correct,
      smoothAfter: (x, b) => sweeps(x, b, false),
    };
  }
}
