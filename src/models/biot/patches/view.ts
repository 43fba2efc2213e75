/** How the patch kernels read the data of a batch of patches. */
import { reads, type Symbols } from "../../../kernel/kernel.js";
import type { Builder, Memory, Precision, Term, Value } from "../../../kernel/language.js";
import { range } from "../../../runtime/util.js";
import type { BatchView } from "../../../solve/grid/batch-view.js";
import { BATCH } from "../../../solve/grid/patches.js";
import type { CellDatum, PairDatum, PatchShape } from "./shape.js";

/** The level's patch data with the offsets to gather it by, and the shape's tables. */
export const viewParameters = (precision: Precision) => ({
  data: reads(precision),
  dataOffsets: reads("i32"),
  lines: reads("i32"),
  pressureCells: reads("i32"),
});

/** One line of a patch. */
export interface LineView {
  readonly axis: number;
  /** The numbers of the line's unknowns in the patch. */
  readonly vectors: Value[];
  readonly pressures: Value[];
  /** The cell of each pressure unknown. */
  readonly cells: Value[];
  ofPair(datum: PairDatum): Value;
  /** Gives 1 if the cell of one of the line's pressure unknowns is wet, and otherwise 0. */
  isWet(position: number): Value;
}

/** Inside a kernel: the gathered data of a batch, within `lanes`. */
export class PatchView {
  private readonly gathered: Memory;

  constructor(
    readonly k: Builder,
    readonly shape: PatchShape,
    private readonly tables: Symbols<ReturnType<typeof viewParameters>>,
    readonly batch: BatchView,
  ) {
    this.gathered = k.scratch(tables.data.element, shape.data.length * BATCH);
  }

  /** Fetches the data. `isUniform` tells whether all patches of the batch have the same. */
  gather(isWet: Value, isUniform: Value): void {
    const { k, shape, batch, tables } = this;
    const count = isWet.times(shape.data.length - shape.solidData).plus(shape.solidData);
    const source = [this.gathered, tables.data, tables.dataOffsets, count] as const;
    k.when(
      isUniform,
      () => batch.broadcast(...source),
      () => batch.gather(...source),
    );
  }

  /** Records a routine that runs over the lanes of the batch. */
  acrossLanes(precision: Precision, body: (lane: Value) => void): void {
    this.k.routine(() => this.k.lanes(precision, 0, this.batch.count, body));
  }

  hasNullSpace(lane: Value): Value {
    return this.datum(this.shape.firstOf("hasNullSpace"), lane);
  }

  ofCell(datum: CellDatum, cell: Term, lane: Value): Value {
    return this.datum(this.k.value(cell).plus(this.shape.firstOf(datum)), lane);
  }

  /** Gives a datum of the cell of a pressure unknown. */
  atPressure(datum: CellDatum, unknown: Value, lane: Value): Value {
    return this.ofCell(datum, this.k.read(this.tables.pressureCells, unknown), lane);
  }

  /** Records one loop over the lines of each axis. */
  forEachLine(lane: Value, body: (line: LineView) => void): void {
    const { k, shape } = this;
    const { axes, modes } = shape.space;
    const count = shape.lines.length / axes.length;
    for (const axis of axes) {
      k.loop(0, count, (line) => {
        const entry = (i: number) => k.read(this.tables.lines, line.times(3).plus(3 * axis * count + i));
        const cells = range(2 * modes).map((i) => entry(1).plus(Math.floor(i / modes) << axis));
        const wet = [0, modes].map((i) => this.ofCell("wet", cells[i], lane));
        body({
          axis,
          vectors: range(shape.lineLength).map((i) =>
            line.times(shape.lineLength).plus(axis * shape.componentSize + i),
          ),
          pressures: range(2 * modes).map((i) => entry(0).plus(i * shape.pressureStep(axis))),
          cells,
          ofPair: (datum) => this.datum(entry(2).plus(shape.firstOf(datum)), lane),
          isWet: (position) => wet[Number(position >= modes)],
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
    const throughFace = combination(faceShape, 0).times(line.ofPair("transmissibility"));
    const below = line.ofPair("conductanceBelow");
    const above = line.ofPair("conductanceAbove");
    return faceShape.map((factor, i) => {
      if (i === face) return throughFace;
      const first = i < face ? 0 : face + 1;
      return combination(bubbleInverse[i - first], first)
        .times(i < face ? below : above)
        .plus(throughFace.times(line.isWet(first)).times(factor));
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
    return this.k.load(this.gathered, this.k.value(entry).times(BATCH).plus(lane));
  }
}
