import { ExactSums } from "../../comm/exact-sums.js";
import { CellPoints } from "../../fem/point-values.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../fem/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../kernel/kernel.js";
import { intersect, withRange } from "../../mesh/box.js";
import { sidesOf } from "../../mesh/grid.js";
import type { SiteData } from "../../mesh/site-data.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import type { Context } from "../../solve/context.js";
import { sum } from "../../util.js";
import { coefficientNames } from "./coefficients.js";
import type { Rock } from "./rock.js";
import type { BiotSpace } from "./space.js";

/** A sum with its signs, then the sum of its terms' sizes. */
const BEFORE = 0;
const AFTER = 2;
const SOURCES = 4;
const [INFLOW, OUTFLOW, PRESSURE, VOLUME] = [6, 7, 8, 9];
const ACCOUNTS = 10;

/**
 * Each cell's integral of storage p + biot div u, and the sum of the two parts' sizes; or its integrals of p and of 1.
 * `pressures` is the mean of p, and `growth` the cell's volume over that of the frame's.
 */
function termsKernel(space: BiotSpace, what: "content" | "pressure") {
  const input = reads("f64");
  const signature = {
    terms: writes("f64"),
    x: input,
    pressures: input,
    growth: input,
    coefficients: input,
    ...STRIDES,
  };
  return defineKernel({ name: `${space.name}-cell-${what}`, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
    k.lanes("f64", begin, end, (site) => {
      const view = new SiteView(k, p, site);
      const coefficient = (...names: string[]) =>
        view.coefficient({ coefficients: coefficientNames(space) }, p.coefficients, names);
      const volume = coefficient(...space.geometry.measure()).times(view.load(p.growth, 0));
      const pressure = view.load(p.pressures, 0).times(volume);
      const swelling = space.displacement.map(({ firstArray }, a) =>
        view
          .load(p.x, firstArray, shiftAlong(space.dimension, a, 1))
          .minus(view.load(p.x, firstArray))
          .times(coefficient(...space.geometry.measure(a))),
      );
      const parts = [pressure.times(coefficient("storage")), k.sum(swelling).times(coefficient("biot"))];
      const terms =
        what === "pressure" ? [pressure, volume] : [k.sum(parts), k.sum(parts.map((part) => part.times(part).sqrt()))];
      for (const [i, term] of terms.entries()) view.store(p.terms, i, term);
    }),
  );
}

/** The books of the fluid over one step, kept from the solution alone. Only cell and face means enter them. */
export class FluidBalance {
  private sums: ExactSums;
  /** By cell: a term, then its size. */
  private readonly terms: Float64Array;
  private readonly growth: Float64Array;
  /** On a mapped grid, where the first mode is not the mean. */
  private pressures?: Float64Array;

  constructor(
    private readonly space: BiotSpace,
    private readonly rock: Rock,
    private readonly subdomain: Subdomain,
    private readonly context: Context,
  ) {
    this.sums = new ExactSums(ACCOUNTS, context);
    const { layout, grid, ownedCells } = subdomain;
    [this.terms, this.growth] = [layout.allocate("f64", 2), layout.allocate("f64", 1).fill(1)];
    if (!grid.mapping) return;
    const points = CellPoints.forMeans(subdomain, space.modes);
    layout.forEach(ownedCells, (index, cell) => {
      this.growth[index] = sum(points.volumes(cell)) / grid.volume(cell);
    });
  }

  static kernels(space: BiotSpace): KernelDefinition[] {
    return [termsKernel(space, "content"), termsKernel(space, "pressure")];
  }

  /** Books the content of the state x, and whatever `addSources`, if there are any, adds to the right side b. */
  open(x: Float64Array, coefficients: SiteData, b: Float64Array, addSources?: () => void): void {
    this.sums = new ExactSums(ACCOUNTS, this.context);
    this.bookCells(BEFORE, "content", x, coefficients);
    if (!addSources) return;
    const { layout, ownedCells } = this.subdomain;
    const [signed, size] = [0, 1].map((array) => layout.array(this.terms, array));
    const meanRows = layout.array(b, this.space.pressure.firstArray);
    signed.set(meanRows);
    addSources();
    layout.forEach(ownedCells, (index) => {
      signed[index] -= meanRows[index];
      size[index] = Math.abs(signed[index]);
    });
    this.book(SOURCES);
  }

  /** It may be tried on several x. `inflows` are those of wells. `meanPressure` is in the solver's units. */
  async close(
    x: Float64Array,
    coefficients: SiteData,
    inflows: readonly number[],
  ): Promise<{ massBalance: number; meanPressure: number }> {
    const opened = this.sums;
    this.sums = opened.copy();
    this.bookCells(AFTER, "content", x, coefficients);
    this.bookCells(PRESSURE, "pressure", x, coefficients);
    this.bookBoundary(x, coefficients);
    this.sums.addAll(SOURCES, Float64Array.from(inflows));
    this.sums.addAll(SOURCES + 1, Float64Array.from(inflows, Math.abs));
    const total = await this.sums.total();
    this.sums = opened;
    const imbalance = total[AFTER] - total[BEFORE] + total[OUTFLOW] - total[INFLOW] - total[SOURCES];
    const scale = Math.max(total[BEFORE + 1], total[AFTER + 1], total[INFLOW], total[OUTFLOW], total[SOURCES + 1]);
    return {
      massBalance: scale > 0 ? Math.abs(imbalance) / scale : 0,
      meanPressure: total[PRESSURE] / (total[VOLUME] || 1),
    };
  }

  private bookCells(account: number, what: "content" | "pressure", x: Float64Array, coefficients: SiteData): void {
    const { subdomain, rock } = this;
    const args = {
      terms: this.terms,
      x,
      pressures: this.meanPressures(x),
      growth: this.growth,
      coefficients: coefficients.vector,
      ...subdomain.layout.strides,
    };
    this.context.kernels.get(termsKernel(this.space, what))(args, ...subdomain.layout.span(subdomain.ownedCells));
    if (what === "pressure") rock.clearDryIn(subdomain.layout.array(this.terms, 1));
    this.book(account);
  }

  private meanPressures(x: Float64Array): Float64Array {
    const { space, subdomain } = this;
    const { layout, grid, ownedCells } = subdomain;
    if (!grid.mapping) return layout.array(x, space.pressure.firstArray);
    this.pressures ??= layout.allocate("f64", 1);
    const [pressures, meanOn] = [this.pressures, CellPoints.forMeans(subdomain, space.modes).mean(space.pressure)];
    layout.forEach(ownedCells, (index, cell) => {
      [pressures[index]] = meanOn(x, index, cell);
    });
    return pressures;
  }

  private bookBoundary(x: Float64Array, coefficients: SiteData): void {
    const { space, subdomain } = this;
    const { layout, owned, grid } = subdomain;
    for (const { axis, upper } of sidesOf(space.dimension)) {
      const layer = upper ? grid.counts[axis] : 0;
      const flux = layout.array(x, space.flux[axis].firstArray);
      const widths = space.geometry.measure(axis).map((name) => coefficients.get(name));
      layout.forEach(intersect(withRange(grid.cells, axis, layer, layer + 1), owned), (index) => {
        const outflow = widths.reduce((product, width) => product * width[index], upper ? flux[index] : -flux[index]);
        if (outflow !== 0) this.sums.add(outflow > 0 ? OUTFLOW : INFLOW, Math.abs(outflow));
      });
    }
  }

  private book(account: number): void {
    const { layout, ownedCells } = this.subdomain;
    for (const i of [0, 1]) this.sums.addSites(account + i, layout.array(this.terms, i), layout, ownedCells);
  }
}
