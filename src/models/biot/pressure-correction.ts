/**
 * Geometric coarsening cannot follow channels and barriers in real rock. So before each sweep on the finest level, this
 * corrects the cell-mean pressures and face-mean fluxes from the two-point system
 *
 *     (B W B' + (storage + biot^2 / (lambda + 2 mu)) volume) p = -r_p - B W r_v,    v = W (r_v + B' p)
 *
 * where W is the inverse of the lumped flux mass. The coordinator solves it with algebraic multigrid.
 */
import { type Services, soloCommunicator } from "../../comm/communicator.js";
import { consultOn, serviceOn } from "../../comm/gathering.js";
import type { Form } from "../../fem/form.js";
import { FormAction } from "../../fem/form-action.js";
import { SiteFormula, TINY } from "../../fem/site-formula.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../fem/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../kernel/kernel.js";
import type { Precision } from "../../kernel/language.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import { grow } from "../../mesh/box.js";
import { arrayNamed, SiteData } from "../../mesh/site-data.js";
import { Subdomain } from "../../mesh/subdomain.js";
import { AlgebraicMultigrid } from "../../solve/amg.js";
import type { Context } from "../../solve/context.js";
import type { GridLevel } from "../../solve/discretisation.js";
import { SparseBuilder, type SparseMatrix } from "../../solve/sparse.js";
import { product } from "../../util.js";
import { along } from "../geometry.js";
import { uniaxialCapacity } from "./coefficients.js";
import type { BiotSpace } from "./space.js";

/** Absolute, because GMRES hands the preconditioner residuals of norm 1. It takes three to five cycles. */
const TOLERANCE = 2e-2;
const MAX_CYCLES = 30;
const GRAIN = 4 * SITE_GRAIN;

export class PressureCorrection {
  /** On each lower face, `mobility` is W and `area` is B; on each cell, `capacity`. */
  private readonly names: string[];
  private readonly twoPointData: SiteFormula;

  constructor(
    private readonly space: BiotSpace,
    private readonly form: Form,
    private readonly precision: Precision,
  ) {
    const { geometry, axes, dimension } = space;
    this.names = [...geometry.perAxis("mobility", "area"), "capacity"];
    this.twoPointData = new SiteFormula(
      `${space.name}-two-point-data`,
      form.coefficients,
      this.names,
      "f64",
      ({ get, set }) => {
        set("capacity", uniaxialCapacity(space, get));
        for (const axis of axes) {
          const mass = [...geometry.measure(), along("resistance", axis)];
          set(along("area", axis), get(geometry.measure(axis)));
          set(
            along("mobility", axis),
            get(along("flows", axis))
              .times(2)
              .over(
                get(mass, shiftAlong(dimension, axis, -1))
                  .plus(get(mass))
                  .plus(TINY),
              ),
          );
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
      ...AlgebraicMultigrid.kernels,
    ];
  }

  async onRank(
    { subdomain, coefficients, halo }: GridLevel,
    context: Context,
  ): Promise<(x: Reals, b: Reals) => Promise<void>> {
    const { layout } = subdomain;
    const { kernels } = context;
    // A lone rank holds the whole system already, and spares it the trips.
    const host =
      context.comm.size > 1 ? context : { ...context, comm: soloCommunicator(this.onCoordinator(subdomain, context)) };
    const system = this.twoPointData.apply(kernels, coefficients);
    await consultOn(host, "pressure-setup", subdomain, system);
    const [right, pressure] = [0, 1].map(() => layout.allocate("f64", 1));
    const residual = layout.allocate(this.precision, this.space.dimension + 1);
    const fixed = {
      right,
      pressure,
      residual,
      system,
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
      await consultOn(host, "pressure-solve", subdomain, right, pressure);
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

  private twoPointMatrix(system: SiteData, counts: readonly number[]): SparseMatrix {
    const { layout } = system;
    const { axes } = this.space;
    const [mobility, area] = ["mobility", "area"].map((name) => axes.map((axis) => system.get(along(name, axis))));
    const [capacity, cellSteps] = [system.get("capacity"), axes.map((axis) => product(counts.slice(0, axis)))];
    const matrix = new SparseBuilder(product(counts), product(counts), (2 * axes.length + 1) * product(counts));
    let row = 0;
    layout.forEach({ lo: counts.map(() => 0), hi: counts }, (index, cell) => {
      let diagonal = capacity[index];
      for (let side = 0; side < 2 * cell.length; side++) {
        const axis = side >> 1;
        const direction = 2 * (side & 1) - 1;
        const face = index + (side & 1) * layout.steps[axis];
        const transmissibility = mobility[axis][face] * area[axis][face] * area[axis][face];
        diagonal += transmissibility;
        if (cell[axis] + direction >= 0 && cell[axis] + direction < counts[axis])
          matrix.add(row + direction * cellSteps[axis], -transmissibility);
      }
      matrix.add(row++, diagonal);
      matrix.endRow();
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
