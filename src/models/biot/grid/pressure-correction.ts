/**
 * Geometric coarsening cannot follow channels and barriers in real rock. So before each sweep on the finest level, this
 * corrects the cell-mean pressures and face-mean fluxes from the two-point system
 *
 *     (B W B' + (storage + biot^2 / (lambda + 2 mu)) volume) p = -r_p - B W r_v,    v = W (r_v + B' p)
 *
 * where W is the inverse of the lumped flux mass, to which a viscous flux adds the penalty on its jumps. It is
 * solved by conjugate gradients with algebraic multigrid.
 */
import type { Form } from "../../../fem/grid/form.js";
import { FormAction } from "../../../fem/grid/form-action.js";
import { SiteFormula, TINY } from "../../../fem/grid/site-formula.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../../fem/grid/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import type { Precision } from "../../../kernel/language.js";
import { allocate, type Reals } from "../../../kernel/memory.js";
import { extents, grow } from "../../../mesh/box.js";
import { arrayNamed } from "../../../mesh/site-data.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { AMG_KERNELS, algebraicCycle } from "../../../solve/amg/amg.js";
import { conjugateGradients } from "../../../solve/amg/conjugate-gradients.js";
import type { Context } from "../../../solve/context.js";
import type { GridLevel } from "../../../solve/grid/discretisation.js";
import { twoPointKernel, twoPointMatrix } from "../../../solve/grid/two-point.js";
import { along } from "../../common/grid/geometry.js";
import { penaltyOf, uniaxialCapacity } from "./coefficients.js";
import type { BiotSpace } from "./space.js";

/** Absolute, because GMRES hands the preconditioner residuals of norm 1. It takes three to five cycles. */
const TOLERANCE = 2e-2;
const MAX_CYCLES = 30;
const GRAIN = 4 * SITE_GRAIN;

export class PressureCorrection {
  /** On each lower face, `mobility` is W, `area` is B and `transmissibility` is B W B'; on each cell, `capacity`. */
  private readonly names: string[];
  private readonly twoPointData: SiteFormula;

  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
  ) {
    const { geometry, axes, dimension } = space;
    this.names = ["capacity", ...["transmissibility", "mobility", "area"].flatMap((name) => geometry.perAxis(name))];
    this.twoPointData = new SiteFormula(
      `${space.name}-two-point-data`,
      form.coefficients,
      this.names,
      "f64",
      ({ get, set }) => {
        set("capacity", uniaxialCapacity(space, get));
        for (const axis of axes) {
          const mass = (shift?: number[]) => {
            const times = (...names: string[]) => get([...geometry.measure(), ...names], shift);
            const shears = space.isViscous ? axes.map((b) => along("perWidth", b)) : [];
            return shears.reduce(
              (sum, perWidth) => sum.plus(times("nu", perWidth, perWidth).times(2 * penaltyOf(space))),
              times(along("resistance", axis)),
            );
          };
          const area = get(geometry.measure(axis));
          const masses = mass(shiftAlong(dimension, axis, -1)).plus(mass());
          const mobility = get(along("flows", axis)).times(2).over(masses.plus(TINY));
          set(along("area", axis), area);
          set(along("mobility", axis), mobility);
          set(along("transmissibility", axis), mobility.times(area).times(area));
        }
      },
    );
  }

  get kernels(): KernelDefinition[] {
    return [
      this.twoPointData.definition,
      this.residualKernel(),
      this.rightSideKernel(),
      this.spreadKernel(),
      twoPointKernel,
      ...AMG_KERNELS,
    ];
  }

  async on(
    { subdomain, coefficients, halo }: GridLevel,
    context: Context,
  ): Promise<(x: Reals, b: Reals) => Promise<void>> {
    const { layout } = subdomain;
    const { kernels, clock } = context;
    const system = this.twoPointData.apply(kernels, coefficients) as Float64Array;
    const solve = await this.twoPointSolver(subdomain, system, context);
    const rhs = layout.allocate("f64", 1);
    const pressure = layout.allocate("f64", 1);
    const residual = layout.allocate(this.precision, this.space.dimension + 1);
    const fixed = {
      rhs,
      pressure,
      residual,
      system,
      coefficients: coefficients.inPrecision(this.precision),
      ...layout.strides,
    };
    const measure = kernels.get(this.residualKernel());
    const collect = kernels.get(this.rightSideKernel());
    const spread = kernels.get(this.spreadKernel());
    return async (x, b) => {
      measure({ x, b, ...fixed }, ...layout.span(subdomain.live(subdomain.owned)));
      await clock.timeAsync("exchange", () => halo.update(residual), 0);
      collect(fixed, ...layout.span(subdomain.ownedCells));
      await solve(pressure, rhs);
      await clock.timeAsync("exchange", () => halo.update(pressure), 0);
      // The lowest ghosts have nothing below them to take a flux from, and no patch reads their flux or pressure.
      spread({ x, ...fixed }, ...layout.span(grow(layout.box, -1, 0)));
      // A viscous flux is the exception.
      if (this.space.isViscous) await clock.timeAsync("exchange", () => halo.update(x), 0);
    };
  }

  /** Its vectors hold one number a site, of which it reads and writes those of the owned cells. */
  private async twoPointSolver(subdomain: Subdomain, system: Float64Array, context: Context) {
    const { layout, ownedCells } = subdomain;
    const matrix = await twoPointMatrix(subdomain, system, context);
    const solve = conjugateGradients(matrix, await algebraicCycle(matrix, context), context);
    const x = allocate("f64", matrix.rows.rowCount);
    const b = allocate("f64", matrix.rows.rowCount);
    const [length] = extents(ownedCells);
    const eachRow = (copy: (index: number, cell: number) => void) => {
      let row = 0;
      layout.forEachRow(ownedCells, (index) => copy(index, length * row++));
    };
    return async (pressure: Float64Array, rhs: Float64Array) => {
      eachRow((index, cell) => b.set(rhs.subarray(index, index + length), cell));
      await solve(x, b, TOLERANCE, MAX_CYCLES);
      eachRow((index, cell) => pressure.set(x.subarray(cell, cell + length), index));
    };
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
          const action = new FormAction(form, view, p.coefficients, p.x);
          const mean = space.axes.map(() => 0);
          for (const [i, field] of [...space.flux, space.pressure].entries()) {
            view.store(p.residual, i, view.load(p.b, field.firstArray).minus(action.row(field, mean)));
          }
        }),
    );
  }

  /** rhs = -r_p - B W r_v */
  private rightSideKernel() {
    const { space, precision } = this;
    const signature = { rhs: writes("f64"), residual: reads(precision), system: reads("f64"), ...STRIDES };
    return defineKernel(
      { name: `${space.name}-two-point-rhs-${precision}`, grain: GRAIN, signature },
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
          view.store(p.rhs, 0, k.sum([view.load(p.residual, space.dimension), ...outflows]).times(-1));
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
