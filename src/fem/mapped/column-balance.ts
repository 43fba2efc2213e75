/**
 * Keeps a field without divergence so, when it is stretched along the layers. With S0 that stretch, B the divergence on
 * the frame, g each cell's volume over the frame's, and V the integral up each column into the component across the layers,
 *
 *     S = S0 + V (g B - B S0),    so that    B S = g B.
 *
 * Nearly incompressible or undrained rock would magnify any other change in the divergence by lambda / mu. The top of
 * the columns must be free to move.
 */
import type { Halo } from "../../comm/halo.js";
import type { Reals } from "../../kernel/memory.js";
import { CENTRE } from "../../mesh/hexahedron.js";
import type { Subdomain } from "../../mesh/subdomain.js";
import { range } from "../../runtime/util.js";
import type { VectorField } from "./form.js";

/** The axis across the layers. */
const ACROSS = 2;

export class ColumnBalance {
  /** One array for each of a cell's modes of the divergence. */
  private readonly divergence: Float64Array;
  /** The running sums along the columns, in the array of each mode that is constant across the layers. */
  private readonly sums: Float64Array;
  private readonly modes: number[][];
  /** The index of each owned cell, bottom first, and by axis its width. */
  private readonly cells: Int32Array;
  private readonly widths: Float64Array[];
  private readonly growths: Float64Array;
  private readonly minusOnes: Float64Array;
  /** A column passes through at most so many ranks. */
  private readonly rankLayers: number;

  constructor(
    private readonly field: VectorField,
    private readonly subdomain: Subdomain,
    private readonly halo: Halo,
  ) {
    const { layout, grid, boxes } = subdomain;
    this.modes = field[ACROSS].modeTuples;
    this.divergence = layout.allocate("f64", this.modes.length);
    this.sums = layout.allocate("f64", this.modes.filter((modes) => modes[ACROSS] === 0).length);
    const cells: number[] = [];
    layout.forEach(subdomain.ownedCells, (index) => cells.push(index));
    this.cells = Int32Array.from(cells);
    this.widths = range(3).map(() => new Float64Array(layout.stride));
    this.growths = new Float64Array(layout.stride);
    this.minusOnes = new Float64Array(layout.stride).fill(-1);
    layout.forEach(subdomain.heldCells, (index, cell) => {
      this.growths[index] = (grid.mapping?.at(cell, CENTRE).volume ?? 0) / grid.volume(cell);
      for (const [axis, widths] of this.widths.entries()) widths[index] = grid.width(axis, cell[axis]);
    });
    this.rankLayers = new Set(boxes.map(({ lo }) => lo[ACROSS])).size;
  }

  /** Replaces x by S x. `stretch` applies S0. Both take and give valid ghosts. */
  async apply(x: Reals, stretch: () => Promise<void>): Promise<void> {
    const { divergence, sums, cells } = this;
    const { layout } = this.subdomain;
    const heights = this.widths[ACROSS];
    const up = layout.steps[ACROSS];
    this.addDivergence(x, this.growths, divergence.fill(0));
    await stretch();
    this.addDivergence(x, this.minusOnes, divergence);
    await this.alongColumns((sum, m) => {
      const means = layout.array(divergence, m);
      for (const i of cells) sum[i] = sum[i - up] + heights[i] * means[i];
    });
    for (const [m, modes] of this.modes.entries()) {
      const target = this.arrayOf(x, ACROSS, modes);
      const source = layout.array(modes[ACROSS] > 0 ? divergence : sums, m);
      if (modes[ACROSS] > 0) for (const i of cells) target[i] += heights[i] * source[i];
      else layout.forEach(this.subdomain.live(this.subdomain.owned), (i) => (target[i] += source[i - up]));
    }
    await this.halo.update(x);
  }

  /** Replaces r by S' r = B' g q + S0' (r - B' q), where q = V' r. `stretch` applies S0'. */
  async applyTransposed(r: Reals, stretch: () => Promise<void>): Promise<void> {
    const { divergence, sums, cells } = this;
    const { layout } = this.subdomain;
    const heights = this.widths[ACROSS];
    const up = layout.steps[ACROSS];
    await this.alongColumns((sum, m) => {
      const forces = this.arrayOf(r, ACROSS, this.modes[m]);
      for (let n = cells.length - 1; n >= 0; n--) sum[cells[n]] = sum[cells[n] + up] + forces[cells[n] + up];
    });
    for (const [m, modes] of this.modes.entries()) {
      const source = modes[ACROSS] > 0 ? this.arrayOf(r, ACROSS, modes) : layout.array(sums, m);
      const target = layout.array(divergence, m);
      for (let i = 0; i < target.length; i++) target[i] = heights[i] * source[i];
    }
    await this.addGradient(r, this.minusOnes);
    await stretch();
    await this.addGradient(r, this.growths);
  }

  /** Runs a scan over the owned part of every column, as often as it takes to pass through all ranks. */
  private async alongColumns(scan: (sum: Float64Array, mode: number) => void): Promise<void> {
    for (const _ of range(this.rankLayers)) {
      for (const [m, modes] of this.modes.entries())
        if (modes[ACROSS] === 0) scan(this.subdomain.layout.array(this.sums, m), m);
      await this.halo.update(this.sums);
    }
  }

  /** Adds factors B x to the owned cells of `out`. The mean along an axis is the difference of two hats. */
  private addDivergence(x: Reals, factors: Float64Array, out: Float64Array): void {
    const { layout } = this.subdomain;
    this.forEachPart(x, (source, m, axis, isMean) => {
      const target = layout.array(out, m);
      const widths = this.widths[axis];
      const step = layout.steps[axis];
      for (const i of this.cells)
        target[i] += (factors[i] * (isMean ? source[i + step] - source[i] : source[i])) / widths[i];
    });
  }

  /** Adds B' factors q to r, where `divergence` holds q. */
  private async addGradient(r: Reals, factors: Float64Array): Promise<void> {
    const { subdomain } = this;
    const [begin, end] = subdomain.layout.span(subdomain.live(subdomain.owned));
    this.forEachPart(r, (target, m, axis, isMean) => {
      const q = subdomain.layout.array(this.divergence, m);
      const widths = this.widths[axis];
      const step = subdomain.layout.steps[axis];
      const scaled = (i: number) => widths[i] && (factors[i] * q[i]) / widths[i];
      for (let i = begin; i < end; i++) target[i] += isMean ? scaled(i - step) - scaled(i) : scaled(i);
    });
    await this.halo.update(r);
  }

  private forEachPart(x: Reals, visit: (array: Reals, mode: number, axis: number, isMean: boolean) => void): void {
    for (const axis of range(3))
      for (const [m, modes] of this.modes.entries()) visit(this.arrayOf(x, axis, modes), m, axis, modes[axis] === 0);
  }

  private arrayOf(x: Reals, component: number, modes: readonly number[]): Reals {
    return this.subdomain.layout.array(x, this.field[component].array(modes));
  }
}
