/**
 * Poisson's patch solve, across the lanes of a batch. Local data is a tensor with x fastest, on the patch's unknowns
 * (2k - 1 along an axis) or on its closure (2k + 1). Every lane has its own one-dimensional factors, so patches of any
 * shape share a batch.
 */
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Precision, Term, Value } from "../../kernel/language.js";
import { range } from "../../runtime/util.js";
import { BatchView } from "../../solve/grid/batch-view.js";
import { BATCH } from "../../solve/grid/patches.js";
import type { PoissonSpace } from "./form.js";
import { LinePacking } from "./line-factors.js";

/** The class of patches that contain Dirichlet unknowns, because their boundary faces are of mixed kind. */
export const MIXED = 1;

/** With `findsResidual`, `rhs` is b and each patch works out its own residual; otherwise it is the residual. */
export function patchKernel(space: PoissonSpace, precision: Precision, findsResidual: boolean) {
  const tables = {
    batches: reads("i32"),
    offsets: reads("i32"),
    closureOffsets: reads("i32"),
    freedomOffsets: reads("i32"),
  };
  const lines = { lineNumbers: reads("i32"), lineFactors: reads(precision), stride: "i32" } as const;
  const signature = {
    x: writes(precision),
    rhs: reads(precision),
    coefficients: reads(precision),
    ...tables,
    ...lines,
  };
  const name = `${space.name}-patches-${findsResidual ? "combined" : "separated"}-${precision}`;
  const packing = new LinePacking(space.modes);
  const size = packing.unknowns ** space.dimension;
  const closureSize = (packing.unknowns + 2) ** space.dimension;

  return defineKernel({ name, grain: 8, signature }, (k, p, begin, end) => {
    const local = k.scratch(precision, size * BATCH);
    const free = k.scratch(precision, size * BATCH);
    const closure = k.scratch(precision, closureSize * BATCH);
    const factors = space.axes.map(() => k.scratch(precision, packing.size * BATCH));
    // Neighbouring batches mostly have the same lines, so a lane is refilled only when its line changes.
    const filled = k.scratch("i32", space.dimension * BATCH);
    k.loop(0, space.dimension * BATCH, (i) => k.store(filled, i, -1));

    k.loop(begin, end, (item) => {
      const batch = new BatchView(k, p.batches, item);
      k.loop(0, batch.count, (lane) => {
        for (const axis of space.axes) {
          const number = k.read(p.lineNumbers, p.stride.times(axis).plus(batch.site(lane)));
          const slot = lane.plus(axis * BATCH);
          k.when(number.minus(k.read(filled, slot)), () => {
            k.store(filled, slot, number);
            k.loop(0, packing.size, (i) =>
              k.store(
                factors[axis],
                i.times(BATCH).plus(lane),
                k.read(p.lineFactors, number.times(packing.size).plus(i)),
              ),
            );
          });
        }
      });
      const tensors = new PatchTensors(k, space, precision, factors, batch.count);
      const mask = () => k.when(batch.patchClass, () => tensors.multiply(local, free));

      batch.gather(local, p.rhs, p.offsets, size);
      k.when(batch.patchClass, () => batch.gather(free, p.coefficients, p.freedomOffsets, size));
      if (findsResidual) {
        batch.gather(closure, p.x, p.closureOffsets, closureSize);
        tensors.subtractProduct(local, closure);
      }
      mask();
      tensors.applyInverse(local);
      mask();
      batch.scatterAdd(p.x, local, p.offsets, size);
    });
  });
}

/** A line of a tensor, in the lanes at hand. */
interface Line {
  get(memory: Memory): Value[];
  set(memory: Memory, values: readonly Value[]): void;
  /** Its position along another axis. */
  position(axis: number): Value;
  /** One of an axis's packed factors. */
  factor(axis: number, entry: Term): Value;
}

class PatchTensors {
  private readonly packing: LinePacking;

  constructor(
    private readonly k: Builder,
    private readonly space: PoissonSpace,
    private readonly precision: Precision,
    private readonly factors: readonly Memory[],
    private readonly count: Value,
  ) {
    this.packing = new LinePacking(space.modes);
  }

  multiply(target: Memory, by: Memory): void {
    const { k } = this;
    const entries = this.packing.unknowns ** this.space.dimension * BATCH;
    k.lanes(this.precision, 0, entries, (i) => k.store(target, i, k.load(target, i).times(k.load(by, i))));
  }

  /** r -= A u. After each axis, `u` holds the product of mass matrices so far and `stiff` the sum of the other terms. */
  subtractProduct(r: Memory, u: Memory): void {
    const { k, space } = this;
    const { unknowns } = this.packing;
    const stiff = k.scratch(this.precision, (unknowns + 2) ** space.dimension * BATCH);
    for (const axis of space.axes) {
      const counts = space.axes.map((other) => (other < axis ? unknowns : unknowns + 2));
      this.forEachLine(axis, counts, (lineIn) => {
        const line = lineIn(unknowns + 2);
        const inner = lineIn(unknowns);
        const values = line.get(u);
        const earlier = axis > 0 ? this.lineProduct(line, axis, "value", line.get(stiff)) : [];
        const terms = this.lineProduct(line, axis, "slope", values).map((term, i) => term.plus(earlier[i] ?? 0));
        if (axis === space.dimension - 1)
          return inner.set(
            r,
            inner.get(r).map((rhs, i) => rhs.minus(terms[i])),
          );
        line.set(stiff, terms);
        line.set(u, this.lineProduct(line, axis, "value", values));
      });
    }
  }

  /** r = A^-1 r */
  applyInverse(r: Memory): void {
    const { k, space, packing } = this;
    const modes = range(packing.unknowns);
    const last = space.dimension - 1;
    const pass = (axis: number, map: (line: Line, values: Value[]) => Value[]) =>
      this.forEachLine(
        axis,
        space.axes.map(() => modes.length),
        (lineIn) => {
          const line = lineIn(modes.length);
          line.set(r, map(line, line.get(r)));
        },
      );
    const analyse = (line: Line, axis: number, values: Value[]) =>
      modes.map((mode) =>
        k.sum(values.map((value, i) => value.times(line.factor(axis, packing.eigenvector(i, mode))))),
      );
    const synthesise = (line: Line, axis: number, values: Value[]) =>
      modes.map((i) =>
        k.sum(values.map((value, mode) => value.times(line.factor(axis, packing.eigenvector(i, mode))))),
      );

    for (const axis of range(last)) pass(axis, (line, values) => analyse(line, axis, values));
    pass(last, (line, values) => {
      const others = k.sum(range(last).map((axis) => line.factor(axis, line.position(axis).plus(packing.eigenvalues))));
      const divided = analyse(line, last, values).map((value, mode) =>
        value.over(others.plus(line.factor(last, packing.eigenvalues + mode))),
      );
      return synthesise(line, last, divided);
    });
    for (const axis of range(last).reverse()) pass(axis, (line, values) => synthesise(line, axis, values));
  }

  /** The rows of the line's mass or stiffness matrix that belong to the patch, times values on its closure. */
  private lineProduct(line: Line, axis: number, part: "value" | "slope", values: readonly Value[]): Value[] {
    const { k, space, packing } = this;
    const unit = space.continuous.cellMatrix(part);
    return range(packing.unknowns).map((unknown) => {
      const fromCell = (cell: number) => {
        const row = unit[unknown + 1 - cell * space.modes] ?? [];
        return k
          .sum(row.map((weight, j) => values[cell * space.modes + j].times(weight)))
          .times(line.factor(axis, packing.factor(part, cell)));
      };
      return fromCell(0).plus(fromCell(1));
    });
  }

  /** `body` is given the line at hand, as it lies in a tensor of any given length along each axis. */
  private forEachLine(axis: number, counts: readonly number[], body: (lineIn: (length: number) => Line) => void): void {
    const { k } = this;
    const nest = (lane: Value, positions: Term[]): void => {
      if (positions.length === axis) nest(lane, [...positions, 0]);
      else if (positions.length < counts.length)
        k.loop(0, counts[positions.length], (i) => nest(lane, [...positions, i]));
      else visit(lane, positions);
    };
    const visit = (lane: Value, positions: Term[]) => {
      body((length) => {
        const steps = counts.map((_, other) => BATCH * length ** other);
        const at = (i: number) =>
          k
            .sum([lane, ...positions.map((position, other) => k.value(position).times(steps[other]))])
            .plus(i * steps[axis]);
        return {
          get: (memory) => range(length).map((i) => k.load(memory, at(i))),
          set: (memory, values) => {
            for (const [i, value] of values.entries()) k.store(memory, at(i), value);
          },
          position: (other) => k.value(positions[other]),
          factor: (other, entry) => k.load(this.factors[other], k.value(entry).times(BATCH).plus(lane)),
        };
      });
    };
    k.routine(() => k.lanes(this.precision, 0, this.count, (lane) => nest(lane, [])));
  }
}
