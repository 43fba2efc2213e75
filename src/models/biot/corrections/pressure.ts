/**
 * Geometric coarsening cannot follow channels and barriers in real rock. So each cycle starts from the solution of the
 * two-point system
 *
 *     (B W B' + (storage + biot^2 / (lambda + 2 mu)) volume) p = -r_p - B W r_v,    v = W (r_v + B' p)
 *
 * where W is the inverse of the lumped flux mass, to which a viscous flux adds the penalty on its jumps. In flat cells
 * the higher modes of the pressure are tied along columns and layers as strongly as its means, so the system is that of
 * the subcells. It is solved by conjugate gradients with algebraic multigrid.
 */
import type { Form } from "../../../fem/grid/form.js";
import { forEachRow, SUPPORT } from "../../../fem/grid/form-kernels.js";
import { mapped, type TensorEntry, transposed } from "../../../fem/grid/line-maps.js";
import { SiteFormula, TINY } from "../../../fem/grid/site-formula.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../../fem/grid/site-view.js";
import { Subcells } from "../../../fem/grid/subcells.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import type { Memory, Precision } from "../../../kernel/language.js";
import { allocate } from "../../../kernel/memory.js";
import { sidesOf } from "../../../mesh/grid.js";
import type { Layout } from "../../../mesh/layout.js";
import { arrayNamed } from "../../../mesh/site-data.js";
import { product, tupleIndex, tuples } from "../../../runtime/util.js";
import { AMG_KERNELS, algebraicCycle } from "../../../solve/amg/amg.js";
import { conjugateGradients } from "../../../solve/amg/conjugate-gradients.js";
import type { Context } from "../../../solve/context.js";
import type { GridCorrection, GridLevel } from "../../../solve/grid/discretisation.js";
import { SiteRows } from "../../../solve/grid/site-rows.js";
import { type TwoPointStencil, twoPointKernel, twoPointMatrix } from "../../../solve/grid/two-point.js";
import { along } from "../../common/grid/geometry.js";
import { penaltyOf, uniaxialCapacity } from "../grid/coefficients.js";
import type { BiotSpace } from "../grid/space.js";
import { fixedStressKernel } from "./fixed-stress.js";

/** The solve stops once a step adds less than this to the solution, in the energy norm. */
const STOP = { relative: 0.2, maxSteps: 30 };

export class PressureCorrection {
  private readonly subcells: Subcells;
  /** The count of subcells along each axis. */
  private readonly counts: number[];
  /**
   * The arrays of the system. `conductance` is the flow through a cell for a unit difference between its ends, and
   * `transmissibility` that through its lower face for one between the subcells on its two sides.
   */
  private readonly names: string[];
  private readonly twoPointData: SiteFormula;
  private readonly fixedStress;

  constructor(
    private readonly space: BiotSpace,
    form: Form,
    private readonly precision: Precision,
    subdivision: number,
  ) {
    const { geometry, axes, dimension } = space;
    this.subcells = new Subcells(subdivision);
    this.fixedStress = fixedStressKernel(space, form, subdivision, precision);
    this.counts = axes.map(() => subdivision);
    this.names = ["capacity", "wet", ...geometry.perAxis("transmissibility", "conductance", "perArea")];
    this.twoPointData = new SiteFormula(this.nameOf("data"), form.coefficients, this.names, "f64", ({ get, set }) => {
      set("capacity", uniaxialCapacity(space, get));
      set("wet", get("wet"));
      for (const axis of axes) {
        const perArea = axes.filter((other) => other !== axis).map((other) => along("perWidth", other));
        const resistance = (shift?: number[]) => {
          const times = (...names: string[]) => get([...perArea, along("width", axis), ...names], shift);
          const shears = space.isViscous ? axes.map((b) => along("perWidth", b)) : [];
          return shears.reduce(
            (sum, perWidth) => sum.plus(times("nu", perWidth, perWidth).times(2 * penaltyOf(space) * subdivision ** 2)),
            times(along("resistance", axis)),
          );
        };
        const betweenCentres = resistance(shiftAlong(dimension, axis, -1))
          .plus(resistance())
          .times(this.subcells.distances[0]);
        set(along("perArea", axis), get(perArea));
        set(along("conductance", axis), get("wet").over(resistance().plus(TINY)));
        set(along("transmissibility", axis), get(along("flows", axis)).over(betweenCentres.plus(TINY)));
      }
    });
  }

  get kernels(): KernelDefinition[] {
    return [
      this.twoPointData.definition,
      this.fixedStress,
      this.rhsKernel(),
      this.solutionKernel(),
      twoPointKernel,
      ...SiteRows.kernels,
      ...AMG_KERNELS,
    ];
  }

  /** Returns the function that sets x to the flux and pressure for b, with no displacement. */
  async on({ subdomain, coefficients, halo, support }: GridLevel, context: Context): Promise<GridCorrection> {
    const { layout } = subdomain;
    const { kernels, clock, comm } = context;
    const system = this.twoPointData.apply(kernels, coefficients) as Float64Array;
    const wet = coefficients.get("wet");
    const rowsPerSite = product(this.counts);
    const pattern = {
      rowsPerSite,
      spacing: rowsPerSite,
      couplesCorners: false,
      hasRows: (index: number) => wet[index] > 0,
    };
    const rows = new SiteRows(subdomain, pattern, comm, kernels);
    const matrix = await twoPointMatrix(rows, this.stencils(layout), system, context);
    const solve = conjugateGradients(matrix, await algebraicCycle(matrix, context), context);
    const rhs = allocate("f64", matrix.rows.rowCount);
    const solution = allocate("f64", matrix.rows.rowCount);
    // This holds the right-hand side and then the pressure, and is zero where there are no rows.
    const onSubcells = layout.allocate("f64", rowsPerSite);
    const fixed = { system, onSubcells, ...layout.strides };
    const findRhs = kernels.bind(this.rhsKernel(), fixed);
    const findSolution = kernels.bind(this.solutionKernel(), { ...fixed, ...support.sites });
    const sites = layout.span(subdomain.live(subdomain.owned));
    const hideInnerResidual = kernels.bind(this.fixedStress, { coefficients: coefficients.vector, ...layout.strides });
    const { supportBegin, supportEnd } = support.sites;
    return async (x, b, residualOf) => {
      findRhs({ b }, Math.max(sites[0], supportBegin), Math.min(sites[1], supportEnd));
      rows.collect(rhs, onSubcells);
      await solve(solution, rhs, STOP);
      rows.distribute(onSubcells, solution);
      await clock.timeAsync("exchange", () => halo.update(onSubcells), 0);
      findSolution({ x, b }, ...sites);
      await clock.timeAsync("exchange", () => halo.update(x), 0);
      const residual = await residualOf();
      hideInnerResidual({ x, b, residual }, supportBegin, supportEnd);
      return residual;
    };
  }

  /** Lists each subcell's links through its sides. */
  private stencils({ stride, steps }: Layout): TwoPointStencil[] {
    const { counts } = this;
    const { count, widths, distances } = this.subcells;
    return tuples(counts).map((subcell) => {
      const volume = product(subcell.map((s) => widths[s]));
      const links = sidesOf(counts.length).map(({ axis, upper }) => {
        const next = subcell[axis] + (upper ? 1 : -1);
        const row = tupleIndex(subcell.with(axis, (next + count) % count), counts);
        const area = volume / widths[subcell[axis]];
        if (next >= 0 && next < count) {
          const weight = area / distances[Math.max(next, subcell[axis])];
          return { coefficient: this.array("conductance", axis) * stride, weight, site: 0, row };
        }
        const coefficient = this.array("transmissibility", axis) * stride + (upper ? steps[axis] : 0);
        return { coefficient, weight: area, site: upper ? steps[axis] : -steps[axis], row };
      });
      return { capacity: { coefficient: this.array("capacity") * stride, weight: volume }, links };
    });
  }

  private nameOf(part: string): string {
    return `${this.space.name}-two-point-${part}-${this.subcells.count}-${this.precision}`;
  }

  private array(name: string, axis?: number): number {
    return arrayNamed(this.names, axis === undefined ? name : along(name, axis));
  }

  /**
   * Records the flow through the lower face of a subcell along one axis, W (r_v + B' p), over its share of the cell's
   * area. Index n along that axis stands for the cell's upper face.
   */
  private flows(view: SiteView, system: Memory, b: Memory, axis: number, pressure?: TensorEntry): TensorEntry {
    const { subcells, space } = this;
    const maps = space.axes.map((a) =>
      a === axis ? transposed(subcells.fromFluxes) : transposed(subcells.fromValues, subcells.widths),
    );
    const residual = mapped(view.k, maps, (modes, shift) => view.load(b, space.flux[axis].array(modes), shift));
    const flow: TensorEntry = (subcell, shift) => {
      const s = subcell[axis];
      if (s === subcells.count) return flow(subcell.with(axis, 0), shift.with(axis, shift[axis] + 1));
      const datum = (name: string) => view.load(system, this.array(name, axis), shift);
      const below = () =>
        s > 0
          ? pressure?.(subcell.with(axis, s - 1), shift)
          : pressure?.(subcell.with(axis, subcells.count - 1), shift.with(axis, shift[axis] - 1));
      const drop = below()?.minus(pressure?.(subcell, shift) ?? 0) ?? 0;
      const mobility = s > 0 ? datum("conductance").times(1 / subcells.distances[s]) : datum("transmissibility");
      return residual(subcell, shift).times(datum("perArea")).plus(drop).times(mobility);
    };
    return flow;
  }

  /** The kernel sets the subcells' right-hand side, -r_p - B W r_v. */
  private rhsKernel() {
    const { space, subcells, counts, precision } = this;
    const signature = { onSubcells: writes("f64"), b: reads(precision), system: reads("f64"), ...STRIDES };
    return defineKernel({ name: this.nameOf("rhs"), grain: SITE_GRAIN, signature }, (k, p, begin, end) => {
      const here = counts.map(() => 0);
      const pass = (termsOf: (view: SiteView) => TensorEntry, isFirst: boolean) =>
        k.routine(() =>
          k.lanes("f64", begin, end, (site) => {
            const view = new SiteView(k, p, site);
            const term = termsOf(view);
            const wet = view.load(p.system, this.array("wet"));
            for (const [i, subcell] of tuples(counts).entries()) {
              const before = isFirst ? k.value(0) : view.load(p.onSubcells, i);
              view.store(p.onSubcells, i, before.minus(term(subcell, here).times(wet)));
            }
          }),
        );
      const toSubcells = counts.map(() => transposed(subcells.fromValues));
      pass((view) => mapped(k, toSubcells, (modes) => view.load(p.b, space.pressure.array(modes))), true);
      for (const axis of space.axes) {
        const outflow = (view: SiteView): TensorEntry => {
          const flow = this.flows(view, p.system, p.b, axis);
          return (subcell) =>
            flow(subcell.with(axis, subcell[axis] + 1), here)
              .minus(flow(subcell, here))
              .times(product(subcell.map((s, a) => (a === axis ? 1 : subcells.widths[s]))));
        };
        pass(outflow, false);
      }
    });
  }

  /** The kernel sets x = (0, W (r_v + B' p), p), from the subcells' pressure. */
  private solutionKernel() {
    const { space, subcells, counts, precision } = this;
    const signature = {
      x: writes(precision),
      b: reads(precision),
      onSubcells: reads("f64"),
      system: reads("f64"),
      ...STRIDES,
      ...SUPPORT,
    };
    return defineKernel({ name: this.nameOf("solution"), grain: SITE_GRAIN, signature }, (k, p, begin, end) =>
      forEachRow(k, space, { precision: "f64", strides: p, begin, end, support: p }, (view) => {
        const here = counts.map(() => 0);
        const onSubcells: TensorEntry = (subcell, shift) => view.load(p.onSubcells, tupleIndex(subcell, counts), shift);
        const pressure = mapped(
          k,
          counts.map(() => subcells.fromValues),
          onSubcells,
        );
        const fluxes = space.axes.map((axis) => {
          const maps = space.axes.map((a) => (a === axis ? subcells.fromFluxes : subcells.fromValues));
          return mapped(k, maps, this.flows(view, p.system, p.b, axis, onSubcells));
        });
        const entry = (field: (typeof space.fields)[number], modes: readonly number[]) => {
          if (space.displacement.includes(field) || modes.some((mode) => mode >= subcells.count)) return k.value(0);
          const wet = view.load(p.system, this.array("wet"));
          if (field === space.pressure) return pressure(modes, here).times(wet);
          const axis = space.flux.indexOf(field);
          const flux = fluxes[axis](modes, here).times(view.load(p.system, this.array("perArea", axis)));
          return modes[axis] > 0 ? flux.times(wet) : flux;
        };
        return (field, modes) => view.store(p.x, field.array(modes), entry(field, modes));
      }),
    );
  }
}
