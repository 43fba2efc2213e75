/**
 * The convection term of one discontinuous field, which changes with every solve while the rest of the set-up stays.
 * Multigrid goes on seeing the matrix without it, and is combined with block Gauss-Seidel over the cells in downwind
 * order. That sweep is exact where convection dominates diffusion, as far as the flow stays on one rank.
 */
import type { FormData } from "../../fem/weak/form.js";
import { forColumns, NODE_MATRIX } from "../../fem/weak/node-matrix.js";
import { defineKernel, reads, SERIAL, writes } from "../../kernel/kernel.js";
import { allocate } from "../../kernel/memory.js";
import { range } from "../../runtime/util.js";
import { colourSweep } from "../multigrid/colour-sweep.js";
import type { Correction } from "../multigrid/smoothing.js";
import type { WeakDiscretisation } from "./discretisation.js";
import type { Level } from "./level.js";

/**
 * The parameters that describe the cells. A cell has `size` consecutive rows from its entry in `firsts`, and each of
 * them starts with the cell's own columns.
 */
const CELLS = { firsts: reads("i32"), size: "i32", ...NODE_MATRIX } as const;
const LARGEST_BLOCK = 512;

/**
 * Inverts each cell's diagonal block by Gauss-Jordan elimination. It needs no pivoting, since a block's symmetric part
 * is definite. Work items are cells.
 */
const inversionKernel = defineKernel(
  { name: "cell-inverses", grain: 256, signature: { inverses: writes("f64"), ...CELLS } },
  (k, p, begin, end) =>
    k.loop(begin, end, (cell) => {
      const at = (i: typeof cell, j: typeof cell) => cell.times(p.size).plus(i).times(p.size).plus(j);
      const each = (body: (i: typeof cell) => void) => k.loop(0, p.size, body);
      each((i) => {
        const start = k.read(p.starts, k.read(p.firsts, cell).plus(i));
        each((j) => k.store(p.inverses, at(i, j), k.read(p.values, start.plus(j))));
      });
      each((m) => {
        const perPivot = k.read(p.inverses, at(m, m)).inverse();
        k.store(p.inverses, at(m, m), 1);
        each((j) => k.store(p.inverses, at(m, j), k.read(p.inverses, at(m, j)).times(perPivot)));
        each((i) =>
          k.when(i.differs(m), () => {
            const factor = k.read(p.inverses, at(i, m)).times(-1);
            k.store(p.inverses, at(i, m), 0);
            each((j) => k.addTo(p.inverses, at(i, j), k.read(p.inverses, at(m, j)).times(factor)));
          }),
        );
      });
    }),
);

/** Runs block Gauss-Seidel over the cells, in the order of `firsts`. */
const sweepKernel = defineKernel(
  {
    name: "cell-sweep",
    grain: SERIAL,
    signature: { x: writes("f64"), b: reads("f64"), inverses: reads("f64"), ...CELLS },
  },
  (k, p, begin, end) => {
    const residuals = k.scratch("f64", LARGEST_BLOCK);
    k.loop(begin, end, (cell) => {
      const first = k.read(p.firsts, cell);
      k.loop(0, p.size, (i) => {
        const rest = k.variable(k.read(p.b, first.plus(i)));
        forColumns(k, p, first.plus(i), (j, entry) =>
          rest.add(k.read(p.values, entry).times(k.read(p.x, j)).times(-1)),
        );
        k.store(residuals, i, rest.get());
      });
      k.loop(0, p.size, (i) => {
        const row = cell.times(p.size).plus(i).times(p.size);
        k.loop(0, p.size, (j) =>
          k.addTo(p.x, first.plus(i), k.read(p.inverses, row.plus(j)).times(k.read(residuals, j))),
        );
      });
    });
  },
);

export const CONVECTION_KERNELS = [inversionKernel, sweepKernel];

/** Keeps the convection term in a level's matrix up to date, and smooths for it. */
export class Convection {
  /** One block Gauss-Seidel sweep over the rank's own cells, downwind. */
  readonly sweep: Correction;
  private readonly firstOf: (cell: number) => number;
  /** The values of the field's rows without the term, cell by cell. */
  private readonly withoutConvection: Float64Array[];
  /** The rank's own cells, in downwind order. */
  private readonly owned: number[];
  private readonly cells;

  constructor(
    private readonly level: Level,
    readonly term: NonNullable<WeakDiscretisation["convection"]>,
  ) {
    const { space, matrix } = level;
    const field = level.space.element.indexOf(term.field);
    const { cellCount, dimension } = space.mesh;
    const { size } = space.element.fields[field].element;
    this.firstOf = (cell) => space.firstOf(dimension, cell, field);
    this.withoutConvection = range(cellCount)
      .map(this.firstOf)
      .map((first) => matrix.values.slice(matrix.starts[first], matrix.starts[first + size]));
    this.owned = range(cellCount).filter((cell) => this.firstOf(cell) < space.ownCount);
    const firsts = allocate("i32", this.owned.length);
    const inverses = allocate("f64", this.owned.length * size ** 2);
    this.cells = { ...matrix, size, firsts, inverses };
    this.sweep = colourSweep(level, [
      (x, b) => level.context.kernels.get(sweepKernel)({ ...this.cells, x, b }, 0, this.owned.length),
    ]);
    this.prepareSweep();
  }

  /**
   * Replaces the term in the matrix, and sorts the cells downwind. `potentials` has a value for each cell, and falls
   * along the flow.
   */
  renew(data: FormData, potentials: ArrayLike<number>): void {
    const { space, matrix, context } = this.level;
    for (const [cell, rows] of this.withoutConvection.entries())
      matrix.values.set(rows, matrix.starts[this.firstOf(cell)]);
    this.term.matrix.addTo(matrix, space, data, context.kernels);
    this.owned.sort((a, b) => potentials[b] - potentials[a] || a - b);
    this.prepareSweep();
  }

  private prepareSweep(): void {
    this.cells.firsts.set(this.owned.map(this.firstOf));
    this.level.context.kernels.get(inversionKernel)(this.cells, 0, this.owned.length);
  }
}
