/**
 * A transfer works along one axis at a time. With n modes, and for each kind of line space:
 *
 *     out[i][m] = (out[i][m] if keep) + sum over taps t, modes m' of  block(i, t)[m][m'] * source[start(i) + t][m']
 *
 * `rows` has (start, taps, first weight) for each i; `lines` has (first array, first entry of `rows`) for each
 * combination of field and modes along the other axes. A work item is one line of one z-plane.
 */
import { defineKernel, reads, writes } from "../../kernel/kernel.js";
import type { Precision, Value } from "../../kernel/language.js";
import { range } from "../../runtime/util.js";

const GEOMETRY = {
  nx: "i32",
  ny: "i32",
  lineCount: "i32",
  /** The axis of the transfer. `modeStep` is the distance between its modes, in arrays. */
  axis: "i32",
  modeStep: "i32",
  first: "i32",
  stride: "i32",
  stepY: "i32",
  stepZ: "i32",
  sourceStride: "i32",
  /** The source's steps, with 0 for the axis of the transfer; `tapStep` has that one. */
  sourceStepY: "i32",
  sourceStepZ: "i32",
  tapStep: "i32",
  /** The arrays from `firstConfined` on are written only in a range of z-planes. */
  firstConfined: "i32",
  firstPlane: "i32",
  endPlane: "i32",
} as const;

/**
 * Defines the kernel of one pass. Along y and z, whole rows combine in SIMD vectors. Along x every site has its own
 * weights, so that kernel is scalar.
 */
export function transferKernel(modes: number, precision: Precision, direction: "across-rows" | "along-rows") {
  const tables = { lines: reads("i32"), rows: reads("i32"), weights: reads(precision) };
  const signature = { out: writes(precision), source: reads(precision), keep: "i32", ...tables, ...GEOMETRY } as const;
  const name = `transfer-${direction}-${modes}-${precision}`;
  return defineKernel({ name, grain: 16, signature }, (k, p, begin, end) => {
    const combine = (row: Value, to: Value, from: Value) => {
      const start = k.read(p.rows, row.times(3));
      const taps = k.read(p.rows, row.times(3).plus(1));
      const firstWeight = k.read(p.rows, row.times(3).plus(2));
      const target = (m: number) => to.plus(p.modeStep.times(p.stride).times(m));
      const totals = range(modes).map(() => k.variable(0, precision));
      k.loop(0, taps, (tap) => {
        const site = from.plus(start.plus(tap).times(p.tapStep));
        const block = firstWeight.plus(tap.times(modes * modes));
        for (const n of range(modes)) {
          const value = k.load(p.source, site.plus(p.modeStep.times(p.sourceStride).times(n)));
          for (const m of range(modes)) totals[m].add(value.times(k.read(p.weights, block.plus(m * modes + n))));
        }
      });
      k.when(p.keep, () => {
        for (const m of range(modes)) totals[m].add(k.load(p.out, target(m)));
      });
      for (const m of range(modes)) k.store(p.out, target(m), totals[m].get());
    };

    k.loop(begin, end, (item) => {
      const line = item.modulo(p.lineCount);
      const z = item.over(p.lineCount);
      const array = k.read(p.lines, line.times(2));
      const firstRow = k.read(p.lines, line.times(2).plus(1));
      const isWritten = array.below(p.firstConfined).max(p.firstPlane.below(z.plus(1)).times(z.below(p.endPlane)));
      k.loop(0, p.ny.times(isWritten), (y) => {
        const to = k.sum([p.first, array.times(p.stride), z.times(p.stepZ), y.times(p.stepY)]);
        const from = k.sum([p.first, array.times(p.sourceStride), z.times(p.sourceStepZ), y.times(p.sourceStepY)]);
        if (direction === "along-rows") return k.loop(0, p.nx, (x) => combine(firstRow.plus(x), to.plus(x), from));
        // This selects y on axis 1 and z on axis 2, without a branch.
        const row = firstRow.plus(y).plus(z.minus(y).times(p.axis.minus(1)));
        k.exactLanes(precision, 0, p.nx, (x) => combine(row, to.plus(x), from.plus(x)));
      });
    });
  });
}
