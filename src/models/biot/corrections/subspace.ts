/**
 * A correction of the displacement in a subspace, u += P M^-1 P' r_u, where M is P' A P or stands for it, and is solved
 * by conjugate gradients with algebraic multigrid.
 */
import type { Form } from "../../../fem/grid/form.js";
import { forEachRow } from "../../../fem/grid/form-kernels.js";
import type { LineMap } from "../../../fem/grid/line.js";
import { mapped, transposed } from "../../../fem/grid/line-maps.js";
import { SITE_GRAIN, SiteView, STRIDES } from "../../../fem/grid/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, type Reals } from "../../../kernel/memory.js";
import { product, tupleIndex, tuples } from "../../../runtime/util.js";
import { conjugateGradients, type EnergyStop } from "../../../solve/amg/conjugate-gradients.js";
import type { Context } from "../../../solve/context.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import type { SiteRows } from "../../../solve/grid/site-rows.js";
import type { Preconditioner } from "../../../solve/multigrid/v-cycle.js";
import type { DistributedMatrix } from "../../../solve/sparse/distributed-matrix.js";
import type { BiotSpace } from "../grid/space.js";

/** The inner solve stops once a step adds less than this to the solution, in the energy norm. */
const STOP: EnergyStop = { relative: 0.2, maxSteps: 10 };

/** The modes of a piecewise linear function, from its values at the vertices, in the continuous and the discontinuous line space. */
export const LINEAR: Record<"continuous" | "discontinuous", LineMap> = {
  continuous: [[{ site: 0, mode: 0, weight: 1 }]],
  discontinuous: [
    [0, 1].map((site) => ({ site, mode: 0, weight: 1 / 2 })),
    [0, 1].map((site) => ({ site, mode: 0, weight: (site - 1 / 2) / Math.sqrt(3) })),
  ],
};

/** The matrix M on one level. */
export interface SubspaceSystem {
  readonly rows: SiteRows;
  /** An array for each of a site's rows, which is 1 where the unknown is free, and otherwise 0. */
  readonly free: Float64Array;
  readonly matrix: DistributedMatrix;
  readonly cycle: Preconditioner<Float64Array>;
}

/** A tensor-product subspace of the displacement. A site's unknowns go by component, and then x fastest. */
export interface Subspace {
  readonly name: string;
  /** The count of a component's unknowns that a site has along each axis. */
  readonly counts: readonly number[];
  readonly kernels: readonly KernelDefinition[];
  /** Returns P along each axis: the modes of a component, from the unknowns of the subspace. */
  mapsOf(component: number): LineMap[];
  system(level: GridLevel, context: Context): Promise<SubspaceSystem>;
}

export class SubspaceCorrection {
  constructor(
    private readonly subspace: Subspace,
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
  ) {}

  get kernels(): KernelDefinition[] {
    return [this.restrictionKernel(), this.prolongationKernel(), ...this.subspace.kernels];
  }

  /** Returns the function that adds to x the correction for a residual. Both have valid ghosts. */
  async on(level: GridLevel, context: Context): Promise<(x: Reals, residual: Reals) => Promise<void>> {
    const { subdomain, coefficients, halo } = level;
    const { layout } = subdomain;
    const { kernels, clock } = context;
    const { rows, free, matrix, cycle } = await this.subspace.system(level, context);
    const solve = conjugateGradients(matrix, cycle, context);
    const rhs = allocate("f64", matrix.rows.rowCount);
    const solution = allocate("f64", matrix.rows.rowCount);
    const onSites = layout.allocate("f64", this.space.dimension * product(this.subspace.counts));
    const fixed = { onSites, free, coefficients: coefficients.vector, ...layout.strides };
    const restrict = kernels.bind(this.restrictionKernel(), fixed);
    const prolong = kernels.bind(this.prolongationKernel(), fixed);
    const sites = layout.span(subdomain.live(subdomain.owned));
    return async (x, residual) => {
      restrict({ residual }, ...sites);
      rows.collect(rhs, onSites);
      await solve(solution, rhs, STOP);
      rows.distribute(onSites, solution);
      await clock.timeAsync("exchange", () => halo.update(onSites), 0);
      prolong({ x }, ...sites);
      await clock.timeAsync("exchange", () => halo.update(x), 0);
    };
  }

  private arrayOf(component: number, indices: readonly number[]): number {
    const { counts } = this.subspace;
    return component * product(counts) + tupleIndex(indices, counts);
  }

  /** The kernel sets onSites = P' residual. */
  private restrictionKernel() {
    const { space, subspace, precision } = this;
    const signature = { onSites: writes("f64"), residual: reads(precision), free: reads("f64"), ...STRIDES };
    const name = `${space.name}-to-${subspace.name}-${precision}`;
    return defineKernel({ name, grain: 2 * SITE_GRAIN, signature }, (k, p, begin, end) =>
      k.lanes("f64", begin, end, (site) => {
        const view = new SiteView(k, p, site);
        const here = space.axes.map(() => 0);
        for (const [component, field] of space.displacement.entries()) {
          const maps = subspace.mapsOf(component).map((map) => transposed(map));
          const force = mapped(k, maps, (modes, shift) => view.load(p.residual, field.array(modes), shift));
          for (const indices of tuples(subspace.counts)) {
            const array = this.arrayOf(component, indices);
            view.store(p.onSites, array, force(indices, here).times(view.load(p.free, array)));
          }
        }
      }),
    );
  }

  /** The kernel adds P onSites to x. */
  private prolongationKernel() {
    const { space, subspace, form, precision } = this;
    const inputs = { onSites: reads("f64"), free: reads("f64"), coefficients: reads("f64") };
    const signature = { x: writes(precision), ...inputs, ...STRIDES };
    const name = `${space.name}-from-${subspace.name}-${precision}`;
    return defineKernel({ name, grain: 2 * SITE_GRAIN, signature }, (k, p, begin, end) =>
      forEachRow(k, { fields: space.displacement }, { precision: "f64", strides: p, begin, end }, (view) => {
        const here = space.axes.map(() => 0);
        const components = space.axes.map((component) => {
          const maps = subspace.mapsOf(component);
          const entry = mapped(k, maps, (indices, shift) => {
            const array = this.arrayOf(component, indices);
            return view.load(p.onSites, array, shift).times(view.load(p.free, array, shift));
          });
          return { maps, entry };
        });
        return (field, modes) => {
          const { maps, entry } = components[space.displacement.indexOf(field)];
          if (modes.some((mode, axis) => mode >= maps[axis].length)) return;
          const isFree = view.coefficient(form, p.coefficients, [form.freedom(field, modes)]);
          view.store(
            p.x,
            field.array(modes),
            view.load(p.x, field.array(modes)).plus(entry(modes, here).times(isFree)),
          );
        };
      }),
    );
  }
}
