/** How the patch kernels read the data of a batch of patches. */
import { reads, type Symbols } from "../../../kernel/kernel.js";
import type { Builder, Memory, Precision, Term, Value } from "../../../kernel/language.js";
import { mapValues, range } from "../../../runtime/util.js";
import type { BatchView } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { Sheared } from "../grid/space.js";
import { type CELL_DATA, PAIR_DATA, type PatchShape } from "./shape.js";

/** What both patch kernels are given: the batches, the level's data with the offsets to gather it by, and the shape's tables. */
export const patchParameters = (precision: Precision) => ({
  batches: reads("i32"),
  data: reads(precision),
  dataOffsets: reads("i32"),
  lines: reads("i32"),
  pressureCells: reads("i32"),
  /** For each class of patch, its elastic class in each sheared field. */
  blockClasses: reads("i32"),
  /** The Schur complement B A^-1 B' of each elastic class. */
  elasticSchur: reads("f64"),
});

export type LineView = Record<(typeof PAIR_DATA)[number], Value> & {
  readonly axis: number;
  /** The numbers of the line's unknowns in the patch. */
  readonly vectors: Value[];
  readonly pressures: Value[];
  /** The cell of each pressure unknown. */
  readonly cells: Value[];
  /** For each pressure unknown, this is 0 if its cell lies beyond the boundary, and otherwise 1. */
  readonly inside: Value[];
};

/** Inside a kernel: the gathered data of a batch, for one lane or, within `lanes`, for several. */
export class PatchView {
  private readonly gathered: Memory;

  constructor(
    readonly k: Builder,
    readonly shape: PatchShape,
    readonly tables: Symbols<ReturnType<typeof patchParameters>>,
    readonly batch: BatchView,
    /** Whether all of its patches have the same data. */
    isUniform: Value,
  ) {
    this.gathered = k.scratch(tables.data.element, shape.data.length * BATCH);
    const source = [this.gathered, tables.data, tables.dataOffsets, shape.data.length] as const;
    k.when(
      isUniform,
      () => batch.broadcast(...source),
      () => batch.gather(...source),
    );
  }

  classOf(block: Sheared): Value {
    const { sheared } = this.shape.space;
    return this.k.read(
      this.tables.blockClasses,
      this.batch.patchClass.times(sheared.length).plus(sheared.indexOf(block)),
    );
  }

  ofPatch(name: string, lane: Value): Value {
    return this.datum(this.shape.patchData.indexOf(name), lane);
  }

  ofCell(name: (typeof CELL_DATA)[number], cell: Term, lane: Value): Value {
    return this.datum(this.k.value(cell).plus(this.shape.cellData(name)), lane);
  }

  /** Records one loop over the lines of each axis. */
  forEachLine(lane: Value, body: (line: LineView) => void): void {
    const { k, shape } = this;
    const { axes, modes } = shape.space;
    const count = shape.lines.length / axes.length;
    for (const axis of axes) {
      k.loop(axis * count, (axis + 1) * count, (line) => {
        const [firstPressure, lowerCell, pair] = range(3).map((i) => k.read(this.tables.lines, line.times(3).plus(i)));
        const positions = Object.fromEntries(PAIR_DATA.map((name, i) => [name, i])) as Record<
          (typeof PAIR_DATA)[number],
          number
        >;
        const cells = range(2 * modes).map((i) => lowerCell.plus(Math.floor(i / modes) << axis));
        const [below, above] = [0, modes].map((i) => this.ofCell("inside", cells[i], lane));
        body({
          ...mapValues(positions, (i) => this.datum(pair.plus(i), lane)),
          axis,
          vectors: range(shape.lineLength).map((i) => line.times(shape.lineLength).plus(i)),
          pressures: range(2 * modes).map((i) => firstPressure.plus(i * shape.pressureStep(axis))),
          cells,
          inside: cells.map((_, i) => (i < modes ? below : above)),
        });
      });
    }
  }

  /** M^-1 r for the flux mass M of a line. */
  solveFlux(line: LineView, r: readonly Term[]): Value[] {
    const { k } = this;
    const { faceShape, bubbleInverse } = this.shape;
    const face = bubbleInverse.length;
    const combination = (factors: readonly number[], first: number) =>
      k.sum(factors.map((factor, j) => k.value(r[first + j]).times(factor)));
    const throughFace = combination(faceShape, 0).times(line.transmissibility);
    return faceShape.map((factor, i) => {
      if (i === face) return throughFace;
      const [first, conductance] = i < face ? [0, line.conductanceBelow] : [face + 1, line.conductanceAbove];
      return combination(bubbleInverse[i - first], first)
        .times(conductance)
        .plus(throughFace.times(line.inside[first]).times(factor));
    });
  }

  /** B v along a line. */
  divergence(v: readonly Value[]): Value[] {
    return this.shape.divergence.map(({ unknown, sign }) => v[unknown].times(sign));
  }

  /** B' p along a line. */
  gradient(p: readonly Term[]): Value[] {
    const { k, shape } = this;
    return range(shape.lineLength).map((i) =>
      k.sum(shape.divergence.map(({ unknown, sign }, j) => k.value(p[j]).times(unknown === i ? sign : 0))),
    );
  }

  private datum(entry: Term, lane: Value): Value {
    return this.k.widen(this.k.load(this.gathered, this.k.value(entry).times(BATCH).plus(lane)));
  }
}
