/**
 * The Laplacian on vertex patches that no boundary touches, without a matrix. A work item is a *run*: patches of one colour along x, which
 * the lanes take side by side. Its record is their count, and then for each function on the first patch's closure, its unknown.
 */
import { Matrix } from "ml-matrix";
import type { LineBasis } from "../../fem/immersed/line-basis.js";
import { defineKernel, reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { range, tupleIndex, tuples } from "../../runtime/util.js";
import { diagonalised } from "../grid/fast-diagonalisation.js";

/** `f` is, by axis, a cell's volume over the square of its width. */
const RUNS = { runs: reads("i32"), b: reads("f64"), f0: "f64", f1: "f64", f2: "f64" } as const;

/** Along one axis of a patch, whose 2 k + 1 functions are those of two cells. */
export class UncutPatchLine {
  readonly mass: Matrix;
  readonly stiffness: Matrix;
  /** The functions that vanish beyond the patch; and those from the vertex upwards, which no other patch has so. */
  readonly inner: number[];
  readonly upper: number[];

  constructor(
    readonly basis: LineBasis,
    readonly dimension: number,
  ) {
    const k = basis.degree;
    [this.mass, this.stiffness] = [0, 1].map((order) => {
      const [lower, upper] = [0, k].map((first) =>
        Matrix.zeros(2 * k + 1, 2 * k + 1).setSubMatrix(basis.products(order), first, first),
      );
      return lower.add(upper);
    });
    [this.inner, this.upper] = [range(2 * k - 1).map((i) => i + 1), range(k).map((i) => i + k)];
  }

  get closure(): number {
    return this.mass.rows ** this.dimension;
  }

  /** The positions in the closure of the functions that have these along every axis. */
  positionsOf(line: readonly number[]): number[] {
    const axes = range(this.dimension);
    return tuples(axes.map(() => line.length)).map((at) =>
      tupleIndex(
        at.map((i) => line[i]),
        axes.map(() => this.mass.rows),
      ),
    );
  }
}

/** A matrix along the fastest axis, which then becomes the slowest. */
export function turned(k: Builder, values: readonly Value[], matrix: Matrix): Value[] {
  const lines = range(values.length / matrix.columns);
  return matrix
    .to2DArray()
    .flatMap((row) =>
      lines.map((line) =>
        k.sum(row.flatMap((entry, j) => (Math.abs(entry) > 1e-13 ? values[line * row.length + j].times(entry) : []))),
      ),
    );
}

/** Records a loop over the patches of some runs. `body` gets the unknowns of some rows, and A x in them. */
function forPatches(
  k: Builder,
  p: Symbols<typeof RUNS> & { x: Memory },
  [begin, end]: readonly Value[],
  line: UncutPatchLine,
  rows: readonly number[],
  body: (unknowns: Value[], products: Value[]) => void,
): void {
  const [mass, stiffness] = [line.mass, line.stiffness].map((matrix) => matrix.selection(rows, range(matrix.columns)));
  k.loop(begin, end, (run) => {
    const [count, ...firsts] = range(1 + line.closure).map((i) => k.read(p.runs, run.times(1 + line.closure).plus(i)));
    k.exactLanes("f64", 0, count, (lane) => {
      let plain = firsts.map((first) => k.load(p.x, first.plus(lane)));
      let bent = [] as Value[];
      for (const factor of [p.f0, p.f1, p.f2].slice(0, line.dimension)) {
        const before = turned(k, bent, mass);
        bent = turned(k, plain, stiffness).map((value, i) => value.times(factor).plus(before[i] ?? 0));
        plain = turned(k, plain, mass);
      }
      body(
        line.positionsOf(rows).map((position) => firsts[position].plus(lane)),
        bent,
      );
    });
  });
}

/** out = keep b + sign A x, in the `upper` rows. */
export function uncutProductKernel(line: UncutPatchLine) {
  const signature = { ...RUNS, out: writes("f64"), x: reads("f64"), keep: "f64", sign: "f64" } as const;
  return defineKernel(
    { name: `uncut-product-${line.dimension}-${line.basis.degree}`, grain: 8, signature },
    (k, p, ...runs) =>
      forPatches(k, p, runs, line, line.upper, (unknowns, products) => {
        for (const [i, row] of unknowns.entries())
          k.store(p.out, row, products[i].times(p.sign).plus(k.load(p.b, row).times(p.keep)));
      }),
  );
}

/** x += damping times each patch's inverse times b - A x, by fast diagonalisation. */
export function uncutSolveKernel(line: UncutPatchLine) {
  const { inner, dimension } = line;
  const signature = { ...RUNS, x: writes("f64"), damping: "f64" } as const;
  return defineKernel(
    { name: `uncut-solve-${dimension}-${line.basis.degree}`, grain: 8, signature },
    (k, p, ...runs) => {
      const { values, vectors } = diagonalised(
        line.mass.selection(inner, inner),
        line.stiffness.selection(inner, inner),
      );
      const scales = tuples(range(dimension).map(() => inner.length)).map((modes) =>
        p.damping.over(k.sum(modes.map((mode, axis) => [p.f0, p.f1, p.f2][axis].times(values[mode])))),
      );
      const alongAll = (given: Value[], matrix: Matrix) =>
        range(dimension).reduce((last) => turned(k, last, matrix), given);
      forPatches(k, p, runs, line, inner, (unknowns, products) => {
        const modes = alongAll(
          unknowns.map((row, i) => k.load(p.b, row).minus(products[i])),
          vectors.transpose(),
        );
        for (const [i, change] of alongAll(
          modes.map((mode, m) => mode.times(scales[m])),
          vectors,
        ).entries())
          k.addTo(p.x, unknowns[i], change);
      });
    },
  );
}
