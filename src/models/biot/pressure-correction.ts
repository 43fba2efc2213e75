/**
 * Geometric coarsening cannot follow channels and barriers in real rock. So before each sweep on the finest level, this
 * corrects the cell-mean pressures and face-mean fluxes from the two-point system
 *
 *     (B W B' + (storage + biot^2 / (lambda + 2 mu)) volume) p = -r_p - B W r_v,    v = W (r_v + B' p)
 *
 * where W is the inverse of the lumped flux mass. The coordinator solves it with algebraic multigrid.
 */
import type { Services } from "../../comm/communicator.js";
import { consultOn, serviceOn } from "../../comm/gathering.js";
import type { Form } from "../../fem/form.js";
import { FormAction } from "../../fem/form-action.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../fem/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import { grow, withRange } from "../../mesh/box.js";
import { arrayNamed, SiteData } from "../../mesh/site-data.js";
import { Subdomain } from "../../mesh/subdomain.js";
import { AlgebraicMultigrid } from "../../solve/amg.js";
import type { Context } from "../../solve/context.js";
import type { GridLevel } from "../../solve/discretisation.js";
import { SparseBuilder, type SparseMatrix } from "../../solve/sparse.js";
import { product } from "../../util.js";
import { along } from "../geometry.js";
import type { BiotSpace } from "./space.js";

/** Absolute, because GMRES hands the preconditioner residuals of norm 1. It takes three to five cycles. */
const TOLERANCE = 2e-2;
const MAX_CYCLES = 30;
const GRAIN = 4 * SITE_GRAIN;

export class PressureCorrection {
  /** On each lower face, `mobility` is W and `area` is B; on each cell, `capacity`. */
  private readonly names: string[];

  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
  ) {
    this.names = [...space.geometry.perAxis("mobility", "area"), "capacity"];
  }

  get kernels(): KernelDefinition[] {
    return [this.residualKernel(), this.rightSideKernel(), this.spreadKernel(), ...AlgebraicMultigrid.kernels];
  }

  async onRank(
    { subdomain, coefficients, halo }: GridLevel,
    context: Context,
  ): Promise<(x: Reals, b: Reals) => Promise<void>> {
    const { layout } = subdomain;
    const { kernels } = context;
    const system = this.twoPointData(coefficients);
    await consultOn(context, "pressure-setup", subdomain, system.vector);
    const [right, pressure] = [0, 1].map(() => layout.allocate("f64", 1));
    const residual = layout.allocate(this.precision, this.space.dimension + 1);
    const fixed = {
      right,
      pressure,
      residual,
      system: system.vector,
      coefficients: coefficients.inPrecision(this.precision),
      ...layout.strides,
    };
    const [measure, collect, spread] = [
      kernels.get(this.residualKernel()),
      kernels.get(this.rightSideKernel()),
      kernels.get(this.spreadKernel()),
    ];
    return async (x, b) => {
      measure({ x, b, ...fixed }, ...layout.span(subdomain.live(subdomain.owned)));
      await halo.update(residual);
      collect(fixed, ...layout.span(subdomain.ownedCells));
      await consultOn(context, "pressure-solve", subdomain, right, pressure);
      // The lowest ghosts have nothing below them to take a flux from, and no patch reads their flux or pressure.
      spread({ x, ...fixed }, ...layout.span(grow(layout.box, -1, 0)));
    };
  }

  onCoordinator(distribution: Subdomain, { packer, kernels }: Context): Services {
    const { grid, layout } = Subdomain.whole(distribution.grid);
    const [system, onSites] = [new SiteData(layout, this.names), layout.allocate("f64", 1)];
    const [right, solution] = [0, 1].map(() => allocate("f64", grid.cellCount));
    const eachRow = (copy: (index: number, cell: number) => void) => {
      let cell = 0;
      layout.forEachRow(grid.cells, (index) => copy(index, cell++ * grid.counts[0]));
    };
    let multigrid: AlgebraicMultigrid;
    return {
      "pressure-setup": serviceOn(packer, distribution, system.vector, async () => {
        multigrid = new AlgebraicMultigrid(this.twoPointMatrix(system, grid.counts), kernels);
        return undefined;
      }),
      "pressure-solve": serviceOn(packer, distribution, onSites, async () => {
        eachRow((index, cell) => right.set(onSites.subarray(index, index + grid.counts[0]), cell));
        await multigrid.solve(solution, right, TOLERANCE, MAX_CYCLES);
        onSites.fill(0);
        eachRow((index, cell) => onSites.set(solution.subarray(cell, cell + grid.counts[0]), index));
        return onSites;
      }),
    };
  }

  private twoPointData(coefficients: SiteData): SiteData {
    const { layout } = coefficients;
    const { geometry, axes } = this.space;
    const system = new SiteData(layout, this.names);
    const volume = coefficients.product(geometry.measure());
    const [storage, biot, lambda, mu] = ["storage", "biot", "lambda", "mu"].map((name) => coefficients.get(name));
    const capacity = system.get("capacity");
    for (let i = 0; i < volume.length; i++) {
      if (volume[i] > 0) capacity[i] = volume[i] * (storage[i] + biot[i] ** 2 / (lambda[i] + 2 * mu[i]));
    }
    for (const axis of axes) {
      const [resistance, flows] = ["resistance", "flows"].map((name) => coefficients.get(along(name, axis)));
      const mobility = system.get(along("mobility", axis));
      system.get(along("area", axis)).set(coefficients.product(geometry.measure(axis)));
      layout.forEach(withRange(layout.box, axis, layout.box.lo[axis] + 1, layout.box.hi[axis]), (above) => {
        const below = above - layout.steps[axis];
        if (flows[above]) mobility[above] = 2 / (resistance[below] * volume[below] + resistance[above] * volume[above]);
      });
    }
    return system;
  }

  private twoPointMatrix(system: SiteData, counts: readonly number[]): SparseMatrix {
    const { layout } = system;
    const { axes } = this.space;
    const [mobility, area] = ["mobility", "area"].map((name) => axes.map((axis) => system.get(along(name, axis))));
    const [capacity, cellSteps] = [system.get("capacity"), axes.map((axis) => product(counts.slice(0, axis)))];
    const matrix = new SparseBuilder(product(counts), product(counts), (2 * axes.length + 1) * product(counts));
    let row = 0;
    layout.forEach({ lo: counts.map(() => 0), hi: counts }, (index, cell) => {
      matrix.add(row, capacity[index]);
      for (let axis = 0; axis < axes.length; axis++) {
        for (let upper = 0; upper < 2; upper++) {
          const [face, neighbour] = [index + upper * layout.steps[axis], cell[axis] + 2 * upper - 1];
          const transmissibility = mobility[axis][face] * area[axis][face] ** 2;
          matrix.add(row, transmissibility);
          if (neighbour >= 0 && neighbour < counts[axis])
            matrix.add(row + (2 * upper - 1) * cellSteps[axis], -transmissibility);
        }
      }
      matrix.endRow();
      row++;
    });
    return matrix.finish();
  }

  private array(name: string, axis: number): number {
    return arrayNamed(this.names, along(name, axis));
  }

  /** The rows of b - A x that belong to the means: one array for the flux along each axis, then the pressure. */
  private residualKernel() {
    const { space, form, precision } = this;
    const input = reads(precision);
    const signature = { residual: writes(precision), x: input, b: input, coefficients: input, ...STRIDES };
    return defineKernel(
      { name: `${space.name}-mean-residual-${precision}`, grain: GRAIN, signature },
      (k, p, begin, end) =>
        k.lanes(precision, begin, end, (site) => {
          const view = new SiteView(k, p, site);
          const [action, mean] = [new FormAction(form, view, p.coefficients, p.x), space.axes.map(() => 0)];
          for (const [i, field] of [...space.flux, space.pressure].entries()) {
            view.store(p.residual, i, view.load(p.b, field.firstArray).minus(action.row(field, mean)));
          }
        }),
    );
  }

  /** right = -r_p - B W r_v */
  private rightSideKernel() {
    const { space, precision } = this;
    const signature = { right: writes("f64"), residual: reads(precision), system: reads("f64"), ...STRIDES };
    return defineKernel(
      { name: `${space.name}-two-point-right-${precision}`, grain: GRAIN, signature },
      (k, p, begin, end) =>
        k.lanes("f64", begin, end, (site) => {
          const view = new SiteView(k, p, site);
          const flow = (a: number, shift?: number[]) =>
            view.load(p.residual, a, shift).times(view.load(p.system, this.array("mobility", a), shift));
          const outflows = space.axes.map((a) =>
            flow(a, shiftAlong(space.dimension, a, 1))
              .minus(flow(a))
              .times(view.load(p.system, this.array("area", a))),
          );
          view.store(p.right, 0, k.sum([view.load(p.residual, space.dimension), ...outflows]).times(-1));
        }),
    );
  }

  /** x += (0, W (r_v + B' p), p) */
  private spreadKernel() {
    const { space, precision } = this;
    const signature = {
      x: writes(precision),
      residual: reads(precision),
      pressure: reads("f64"),
      system: reads("f64"),
      ...STRIDES,
    };
    return defineKernel(
      { name: `${space.name}-two-point-spread-${precision}`, grain: GRAIN, signature },
      (k, p, begin, end) =>
        k.lanes("f64", begin, end, (site) => {
          const view = new SiteView(k, p, site);
          k.addTo(p.x, view.index(space.pressure.firstArray), view.load(p.pressure, 0));
          for (const a of space.axes) {
            const drop = view.load(p.pressure, 0, shiftAlong(space.dimension, a, -1)).minus(view.load(p.pressure, 0));
            const drive = view.load(p.residual, a).plus(drop.times(view.load(p.system, this.array("area", a))));
            k.addTo(
              p.x,
              view.index(space.flux[a].firstArray),
              drive.times(view.load(p.system, this.array("mobility", a))),
            );
          }
        }),
    );
  }
}
