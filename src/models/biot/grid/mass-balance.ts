/** The terms of the mass balance on a grid. */
import type { ExactSums } from "../../../comm/exact-sums.js";
import { CellPoints } from "../../../fem/grid/point-values.js";
import { SITE_GRAIN, SiteView, STRIDES, shiftAlong } from "../../../fem/grid/site-view.js";
import { defineKernel, type KernelDefinition, reads, writes } from "../../../kernel/kernel.js";
import { intersect, pointCount, withRange } from "../../../mesh/box.js";
import { sidesOf } from "../../../mesh/grid.js";
import type { Subdomain } from "../../../mesh/subdomain.js";
import { sum } from "../../../runtime/util.js";
import type { Context } from "../../../solve/context.js";
import type { MassBalanceTerms } from "../system.js";
import { coefficientNames } from "./coefficients.js";
import type { GridMatrix } from "./matrices.js";
import type { GridRock } from "./rock.js";
import type { BiotSpace } from "./space.js";

/**
 * Each cell's integral of storage p + biot div u, and the sum of the two parts' sizes; or its integrals of p and of 1.
 * `pressures` is the mean of p, and `volumeRatio` the cell's volume over that of the frame's.
 */
function termsKernel(space: BiotSpace, what: "content" | "pressure") {
  const input = reads("f64");
  const signature = {
    terms: writes("f64"),
    x: input,
    pressures: input,
    volumeRatio: input,
    coefficients: input,
    ...STRIDES,
  };
  return defineKernel({ name: `${space.name}-cell-${what}`, grain: 4 * SITE_GRAIN, signature }, (k, p, begin, end) =>
    k.lanes("f64", begin, end, (site) => {
      const view = new SiteView(k, p, site);
      const coefficient = (...names: string[]) =>
        view.coefficient({ coefficients: coefficientNames(space) }, p.coefficients, names);
      const volume = coefficient(...space.geometry.measure()).times(view.load(p.volumeRatio, 0));
      const pressure = view.load(p.pressures, 0).times(volume);
      const dilation = space.displacement.map(({ firstArray }, a) =>
        view
          .load(p.x, firstArray, shiftAlong(space.dimension, a, 1))
          .minus(view.load(p.x, firstArray))
          .times(coefficient(...space.geometry.measure(a))),
      );
      const parts = [pressure.times(coefficient("storage")), k.sum(dilation).times(coefficient("biot"))];
      const terms =
        what === "pressure" ? [pressure, volume] : [k.sum(parts), k.sum(parts.map((part) => part.times(part).sqrt()))];
      for (const [i, term] of terms.entries()) view.store(p.terms, i, term);
    }),
  );
}

export class GridMassBalance implements MassBalanceTerms<GridMatrix> {
  /** Two arrays by cell: a term, and its magnitude. */
  private readonly terms: Float64Array;
  private readonly volumeRatio: Float64Array;
  /** The mean pressures on a mapped grid, where the first mode is not the mean. */
  private pressures?: Float64Array;

  constructor(
    private readonly space: BiotSpace,
    private readonly rock: GridRock,
    private readonly subdomain: Subdomain,
    private readonly context: Context,
  ) {
    const { layout, grid, ownedCells } = subdomain;
    this.terms = layout.allocate("f64", 2);
    this.volumeRatio = layout.allocate("f64", 1).fill(1);
    if (!grid.mapping) return;
    const points = CellPoints.forMeans(subdomain, space.modes);
    layout.forEach(ownedCells, (index, cell) => {
      this.volumeRatio[index] = sum(points.volumes(cell)) / grid.volume(cell);
    });
  }

  static kernels(space: BiotSpace): KernelDefinition[] {
    return [termsKernel(space, "content"), termsKernel(space, "pressure")];
  }

  addCellTerms(
    sums: ExactSums,
    first: number,
    what: "content" | "pressure",
    x: Float64Array,
    { coefficients }: GridMatrix,
  ): void {
    const { layout, ownedCells } = this.subdomain;
    const args = {
      terms: this.terms,
      x,
      pressures: this.meanPressures(x),
      volumeRatio: this.volumeRatio,
      coefficients: coefficients.vector,
    };
    this.context.kernels.get(termsKernel(this.space, what))({ ...args, ...layout.strides }, ...layout.span(ownedCells));
    if (what === "pressure") this.rock.clearDryIn(layout.array(this.terms, 1));
    for (const i of [0, 1]) sums.addSites(first + i, layout.array(this.terms, i), layout, ownedCells);
  }

  outflows(x: Float64Array, { coefficients }: GridMatrix): Float64Array {
    const { space } = this;
    const { layout, owned, grid } = this.subdomain;
    const outflows = [] as number[];
    for (const { axis, upper } of sidesOf(space.dimension)) {
      const layer = upper ? grid.counts[axis] : 0;
      const flux = layout.array(x, space.flux[axis].firstArray);
      const widths = space.geometry.measure(axis).map((name) => coefficients.get(name));
      layout.forEach(intersect(withRange(grid.cells, axis, layer, layer + 1), owned), (index) => {
        outflows.push(widths.reduce((product, width) => product * width[index], upper ? flux[index] : -flux[index]));
      });
    }
    return Float64Array.from(outflows);
  }

  meanRows(b: Float64Array): Float64Array {
    const { layout, ownedCells } = this.subdomain;
    const rows = new Float64Array(pointCount(ownedCells));
    const means = layout.array(b, this.space.pressure.firstArray);
    let next = 0;
    layout.forEach(ownedCells, (index) => {
      rows[next++] = means[index];
    });
    return rows;
  }

  private meanPressures(x: Float64Array): Float64Array {
    const { space, subdomain } = this;
    const { layout, grid, ownedCells } = subdomain;
    if (!grid.mapping) return layout.array(x, space.pressure.firstArray);
    this.pressures ??= layout.allocate("f64", 1);
    const pressures = this.pressures;
    const meanOn = CellPoints.forMeans(subdomain, space.modes).mean(space.pressure);
    layout.forEach(ownedCells, (index, cell) => {
      [pressures[index]] = meanOn(x, index, cell);
    });
    return pressures;
  }
}
