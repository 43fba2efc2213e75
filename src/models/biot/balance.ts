import type { Communicator } from "../../comm/communicator.js";
import { ExactSums } from "../../comm/exact-sums.js";
import { allocate } from "../../kernel/memory.js";
import { intersect, withRange } from "../../mesh/box.js";
import { sidesOf } from "../../mesh/grid.js";
import type { GridLevel } from "../../solve/discretisation.js";
import type { BiotSpace } from "./space.js";

/** A sum with its signs, then the sum of its terms' sizes. */
const BEFORE = 0;
const AFTER = 2;
const SOURCES = 4;
const [INFLOW, OUTFLOW, PRESSURE, VOLUME] = [6, 7, 8, 9];

/** The books of the fluid over one step, kept from the solution alone. Only cell and face means enter them. */
export class FluidBalance {
  private sums = new ExactSums(10);
  private readonly terms: Float64Array[];

  constructor(
    private readonly space: BiotSpace,
    private readonly level: GridLevel,
  ) {
    this.terms = [0, 1].map(() => allocate("f64", level.subdomain.layout.stride));
  }

  /** Books the content of the state x, and whatever `addSources` adds to the right side b. */
  open(x: Float64Array, b: Float64Array, addSources: () => void): void {
    const { layout, ownedCells } = this.level.subdomain;
    const [signed, size] = this.terms;
    this.sums = new ExactSums(10);
    this.bookContent(BEFORE, x);
    const meanRows = layout.array(b, this.space.pressure.firstArray);
    signed.set(meanRows);
    addSources();
    layout.forEach(ownedCells, (index) => {
      signed[index] -= meanRows[index];
      size[index] = Math.abs(signed[index]);
    });
    this.book(SOURCES);
  }

  /** `meanPressure` is in the solver's units. */
  async close(x: Float64Array, comm: Communicator): Promise<{ massBalance: number; meanPressure: number }> {
    const { layout, ownedCells, grid } = this.level.subdomain;
    const [weighted, volume] = this.terms;
    this.bookContent(AFTER, x);
    this.bookBoundary(x);
    const pressure = layout.array(x, this.space.pressure.firstArray);
    layout.forEach(ownedCells, (index, cell) => {
      volume[index] = grid.volume(cell);
      weighted[index] = volume[index] * pressure[index];
    });
    this.book(PRESSURE);
    const total = await this.sums.total(comm);
    const imbalance = total[AFTER] - total[BEFORE] + total[OUTFLOW] - total[INFLOW] - total[SOURCES];
    const scale = Math.max(total[BEFORE + 1], total[AFTER + 1], total[INFLOW], total[OUTFLOW], total[SOURCES + 1]);
    return { massBalance: scale > 0 ? Math.abs(imbalance) / scale : 0, meanPressure: total[PRESSURE] / total[VOLUME] };
  }

  /** The integral of storage p + biot div u over each cell. */
  private bookContent(account: number, x: Float64Array): void {
    const { space, level } = this;
    const { layout, ownedCells } = level.subdomain;
    const [storage, biot] = ["storage", "biot"].map((name) => level.coefficients.get(name));
    const [pressure, ...normal] = [space.pressure, ...space.displacement].map((field) =>
      layout.array(x, field.firstArray),
    );
    const widths = space.geometry.measure().map((name) => level.coefficients.get(name));
    const [signed, size] = this.terms;
    layout.forEach(ownedCells, (index) => {
      let volume = 1;
      let divergence = 0;
      for (let a = 0; a < widths.length; a++) {
        volume *= widths[a][index];
        divergence += (normal[a][index + layout.steps[a]] - normal[a][index]) / widths[a][index];
      }
      signed[index] = volume * (storage[index] * pressure[index] + biot[index] * divergence);
      size[index] = volume * (Math.abs(storage[index] * pressure[index]) + Math.abs(biot[index] * divergence));
    });
    this.book(account);
  }

  private bookBoundary(x: Float64Array): void {
    const { space, level } = this;
    const { layout, owned, grid } = level.subdomain;
    for (const { axis, upper } of sidesOf(space.dimension)) {
      const layer = upper ? grid.counts[axis] : 0;
      const flux = layout.array(x, space.flux[axis].firstArray);
      const widths = space.geometry.measure(axis).map((name) => level.coefficients.get(name));
      layout.forEach(intersect(withRange(grid.cells, axis, layer, layer + 1), owned), (index) => {
        const outflow = widths.reduce((product, width) => product * width[index], upper ? flux[index] : -flux[index]);
        if (outflow !== 0) this.sums.add(outflow > 0 ? OUTFLOW : INFLOW, Math.abs(outflow));
      });
    }
  }

  private book(account: number): void {
    const { layout, ownedCells } = this.level.subdomain;
    for (const [i, terms] of this.terms.entries()) this.sums.addSites(account + i, terms, layout, ownedCells);
  }
}
