/**
 * Coarse cells that straddle a stiff inclusion are too stiff for the soil around it. So where the stiffness varies
 * widely, each cycle also corrects the displacement among the continuous multilinear ones, by
 *
 *     u += P (P' A P)^-1 P' r_u,
 *
 * with conjugate gradients and aggregation multigrid, whose aggregates follow the inclusions and keep their rigid motions.
 */
import type { Form } from "../../../fem/grid/form.js";
import { forEachRow } from "../../../fem/grid/form-kernels.js";
import type { LineMap } from "../../../fem/grid/line.js";
import { SITE_GRAIN, SiteView, STRIDES } from "../../../fem/grid/site-view.js";
import { mapped, transposed } from "../../../fem/grid/subcells.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, type Reals } from "../../../kernel/memory.js";
import { conjugateGradients } from "../../../solve/amg/conjugate-gradients.js";
import { MOTIONS, rigidCycle } from "../../../solve/amg/rigid-aggregation.js";
import type { Context } from "../../../solve/context.js";
import { SparseLu } from "../../../solve/direct/sparse-lu.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { SiteRows } from "../../../solve/grid/site-rows.js";
import { distributedMatrix } from "../../../solve/sparse/distributed-matrix.js";
import type { BiotSpace } from "../grid/space.js";
import { freeVertices, vertexMatrix } from "./vertex-matrix.js";

/** The solve stops once a step adds less than this to the solution, in the energy norm. */
const STOP = { relative: Number(process.env.X_VTOL ?? 0.2), maxSteps: Number(process.env.X_VMAX ?? 20) };
/** The coordinator's slot for the coarsest matrix. The pressure correction has the first. */
const SLOT = 1;

/** The modes of a linear function, from its values at the vertices: along a component's own axis, and across it. */
const ALONG: LineMap = [[{ site: 0, mode: 0, weight: 1 }]];
const ACROSS: LineMap = [
  [0, 1].map((site) => ({ site, mode: 0, weight: 1 / 2 })),
  [0, 1].map((site) => ({ site, mode: 0, weight: (site - 1 / 2) / Math.sqrt(3) })),
];

export class VertexCorrection {
  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
    private readonly lengthUnit: number,
  ) {}

  get kernels(): KernelDefinition[] {
    return [this.restrictionKernel(), this.prolongationKernel(), ...SparseLu.kernels];
  }

  /** Returns the function that adds to x the correction for a residual. Both have valid ghosts. */
  async on(level: GridLevel, context: Context): Promise<(x: Reals, residual: Reals) => Promise<void>> {
    const { space, lengthUnit } = this;
    const { subdomain, coefficients, halo } = level;
    const { grid, layout } = subdomain;
    const { kernels, clock, comm } = context;
    const pattern = { rowsPerSite: space.dimension, spacing: MOTIONS, couplesCorners: true, hasRows: () => true };
    const rows = new SiteRows(subdomain, pattern, comm, kernels);
    const free = freeVertices(space, level);
    const matrix = await distributedMatrix(vertexMatrix(level, rows, free, lengthUnit), rows.numbering, comm);
    const positions = space.axes.map(() => allocate("f64", rows.numbering.length));
    layout.forEach(subdomain.live(layout.box), (index, vertex) => {
      const first = rows.firstRows[index];
      if (first >= 0)
        for (const [axis, x] of grid.vertex(vertex).entries()) positions[axis].fill(x / lengthUnit, first, first + space.dimension);
    });
    const solve = conjugateGradients(matrix, await rigidCycle(matrix, positions, SLOT, context), context);
    const rhs = allocate("f64", matrix.rows.rowCount);
    const solution = allocate("f64", matrix.rows.rowCount);
    const atVertices = layout.allocate("f64", space.dimension);
    const fixed = { atVertices, free, coefficients: coefficients.vector, ...layout.strides };
    const restrict = kernels.bind(this.restrictionKernel(), fixed);
    const prolong = kernels.bind(this.prolongationKernel(), fixed);
    const sites = layout.span(subdomain.live(subdomain.owned));
    return async (x, residual) => {
      restrict({ residual }, ...sites);
      rows.collect(rhs, atVertices);
      const steps = await solve(solution, rhs, STOP);
      if (process.env.X_LOG) process.stderr.write(`v${steps} `);
      rows.distribute(atVertices, solution);
      await clock.timeAsync("exchange", () => halo.update(atVertices), 0);
      prolong({ x }, ...sites);
      await clock.timeAsync("exchange", () => halo.update(x), 0);
    };
  }

  private mapsOf(component: number): LineMap[] {
    return this.space.axes.map((axis) => (axis === component ? ALONG : ACROSS));
  }

  /** The kernel sets atVertices = P' residual. */
  private restrictionKernel() {
    const { space, precision } = this;
    const signature = { atVertices: writes("f64"), residual: reads(precision), free: reads("f64"), ...STRIDES };
    return defineKernel({ name: `${space.name}-to-vertices-${precision}`, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
      k.lanes("f64", begin, end, (site) => {
        const view = new SiteView(k, p, site);
        const here = space.axes.map(() => 0);
        for (const [axis, field] of space.displacement.entries()) {
          const maps = this.mapsOf(axis).map((map) => transposed(map));
          const force = mapped(k, maps, (modes, shift) => view.load(p.residual, field.array(modes), shift));
          view.store(p.atVertices, axis, force(here, here).times(view.load(p.free, axis)));
        }
      }),
    );
  }

  /** The kernel adds P atVertices to x. */
  private prolongationKernel() {
    const { space, form, precision } = this;
    const inputs = { atVertices: reads("f64"), free: reads("f64"), coefficients: reads("f64") };
    const signature = { x: writes(precision), ...inputs, ...STRIDES };
    return defineKernel({ name: `${space.name}-from-vertices-${precision}`, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
      forEachRow(k, { fields: space.displacement }, { precision: "f64", strides: p, begin, end }, (view) => {
        const here = space.axes.map(() => 0);
        return (field, modes) => {
          const axis = space.displacement.indexOf(field);
          const maps = this.mapsOf(axis);
          if (modes.some((mode, a) => mode >= maps[a].length)) return;
          const value = mapped(k, maps, (_, shift) => view.load(p.atVertices, axis, shift).times(view.load(p.free, axis, shift)));
          const isFree = view.coefficient(form, p.coefficients, [form.freedom(field, modes)]);
          view.store(p.x, field.array(modes), view.load(p.x, field.array(modes)).plus(value(modes, here).times(isFree)));
        };
      }),
    );
  }
}
