/**
 * The Laplacian on vertex patches that no boundary touches, without a matrix. A work item is a *run*: patches of one
 * colour along x, which the lanes take side by side. Its record is their count, and then for each function on the first
 * patch's closure, its unknown.
 */
import { Matrix } from "ml-matrix";
import type { LineBasis } from "../../fem/immersed/line-basis.js";
import { defineKernel, reads, type Symbols, writes } from "../../kernel/kernel.js";
import type { Builder, Memory, Value } from "../../kernel/language.js";
import { range, tupleIndex, tuples } from "../../runtime/util.js";
import { diagonalised } from "../grid/fast-diagonalisation.js";

/**
 * The parameters that describe the runs. For each axis, `f0` to `f2` are a cell's volume over the square of its width.
 */
const RUNS = { runs: reads("i32"), b: reads("f64"), f0: "f64", f1: "f64", f2: "f64" } as const;

/**
 * The one-dimensional matrices of a patch along one axis, whose 2 k + 1 functions are those of two cells of degree k.
 */
export class UncutPatchLine {
  readonly mass: Matrix;
  readonly stiffness: Matrix;
  /** The functions that vanish beyond the patch. */
  readonly inner: number[];
  /**
   * The functions from the vertex upwards. Every function is among these in just one patch, which computes its row of a
   * product.
   */
  readonly upper: number[];

  constructor(
    readonly basis: LineBasis,
    readonly dimension: number,
  ) {
    const k = basis.degree;
    const overTwoCells = (derivative: number) => {
      const onCellFrom = (first: number) =>
        Matrix.zeros(2 * k + 1, 2 * k + 1).setSubMatrix(basis.products(derivative), first, first);
      return onCellFrom(0).add(onCellFrom(k));
    };
    this.mass = overTwoCells(0);
    this.stiffness = overTwoCells(1);
    this.inner = range(2 * k - 1).map((i) => i + 1);
    this.upper = range(k).map((i) => i + k);
  }

  /** The count of functions on the closure of a patch. */
  get closure(): number {
    return this.mass.rows ** this.dimension;
  }

  /** Returns the positions in the closure of the functions whose index along every axis is in `line`. */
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

/**
 * Records one step of sum factorisation: it applies a matrix along the fastest axis, which then becomes the slowest.
 */
export function contractFastestAxis(k: Builder, values: readonly Value[], matrix: Matrix): Value[] {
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
  const mass = line.mass.selection(rows, range(line.mass.columns));
  const stiffness = line.stiffness.selection(rows, range(line.stiffness.columns));
  k.loop(begin, end, (run) => {
    const [count, ...firsts] = range(1 + line.closure).map((i) => k.read(p.runs, run.times(1 + line.closure).plus(i)));
    k.exactLanes("f64", 0, count, (lane) => {
      // After each axis, `massTerms` has had the mass matrix along all axes so far, and `stiffnessTerms` is the sum of the
      // products that have the stiffness matrix along one of them.
      let massTerms = firsts.map((first) => k.load(p.x, first.plus(lane)));
      let stiffnessTerms: Value[] = [];
      for (const factor of [p.f0, p.f1, p.f2].slice(0, line.dimension)) {
        const before = contractFastestAxis(k, stiffnessTerms, mass);
        stiffnessTerms = contractFastestAxis(k, massTerms, stiffness).map((value, i) =>
          value.times(factor).plus(before[i] ?? 0),
        );
        massTerms = contractFastestAxis(k, massTerms, mass);
      }
      body(
        line.positionsOf(rows).map((position) => firsts[position].plus(lane)),
        stiffnessTerms,
      );
    });
  });
}

/** Defines the kernel for out = keep b + sign A x, in the `upper` rows. */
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

/** Defines the kernel for x += damping times each patch's inverse times b - A x, by fast diagonalisation. */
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
        range(dimension).reduce((last) => contractFastestAxis(k, last, matrix), given);
      forPatches(k, p, runs, line, inner, (unknowns, products) => {
        const modes = alongAll(
          unknowns.map((row, i) => k.load(p.b, row).minus(products[i])),
          vectors.transpose(),
        );
        const scaled = modes.map((mode, m) => mode.times(scales[m]));
        for (const [i, change] of alongAll(scaled, vectors).entries()) k.addTo(p.x, unknowns[i], change);
      });
    },
  );
}
