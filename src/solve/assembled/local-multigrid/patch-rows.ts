/** Linear algebra on the patches of one colour, with the level's own matrix and vectors. */
import { share } from "../../../kernel/memory.js";
import { range } from "../../../runtime/util.js";
import type { SparseMatrix } from "../../sparse/matrix.js";
import type { Level } from "../level.js";
import { addListedKernel, HEADER } from "../patch-kernels.js";
import { listedResidualKernel } from "../row-products.js";
import type { StarPatches } from "../star-patches.js";
import { listedJacobiKernel, listedProductKernel } from "./kernels.js";

/** A local inverse sets `out` to an approximate inverse times b on the patches of one colour, and to zero elsewhere. */
export type LocalInverse = (colour: number, out: Float64Array, b: Float64Array) => void | Promise<void>;

/**
 * Some of the unknowns of each patch, and algebra on those of one colour. No entry of the matrix joins two patches of a
 * colour. So for a vector that is zero outside them, the level's matrix acts as the patches' own, and none is stored.
 */
export class PatchRows {
  readonly rows: Int32Array;
  /** The first position in `rows` of each patch, and then the length of `rows`. */
  readonly firsts: Int32Array;

  constructor(
    readonly level: Level,
    readonly patches: StarPatches,
    kind: "all" | "velocity" | "pressure",
  ) {
    const { headers, unknowns, firstPatches } = patches;
    const isPressure = level.flagsOf(level.levelSpace.discretisation.multipliers);
    const isKept = (row: number) =>
      kind === "all" || isPressure[level.space.fieldOf[row]] === Number(kind === "pressure");
    const rows: number[] = [];
    const firsts = [0];
    for (const patch of range(firstPatches[firstPatches.length - 1])) {
      const from = headers[this.headerOf(patch) + HEADER.first];
      const to = headers[this.headerOf(patch + 1) + HEADER.first];
      for (let i = from; i < to; i++) if (isKept(unknowns[i])) rows.push(unknowns[i]);
      firsts.push(rows.length);
    }
    this.rows = share("i32", rows);
    this.firsts = share("i32", firsts);
  }

  /** Whether a patch's pressure has a constant null space, because no boundary condition determines the constant. */
  hasNullSpace(patch: number): boolean {
    return this.patches.headers[this.headerOf(patch) + HEADER.hasNullSpace] === 1;
  }

  get colours(): number[] {
    return range(this.patches.firstPatches.length - 1);
  }

  /** Returns the first patch of a colour, and the one after its last. */
  patchesOf(colour: number): number[] {
    return this.patches.firstPatches.slice(colour, colour + 2);
  }

  /** Returns the start and the end of a colour's positions in `rows`. */
  positionsOf(colour: number): number[] {
    return this.patchesOf(colour).map((patch) => this.firsts[patch]);
  }

  /** Sets out = b - A x. */
  residual(colour: number, out: Float64Array, x: Float64Array, b: Float64Array): void {
    const { rows } = this;
    const { matrix, context } = this.level;
    context.kernels.get(listedResidualKernel)({ ...matrix, rows, out, x, b }, ...this.positionsOf(colour));
  }

  /** Sets out = keep out + matrix x. */
  multiply(colour: number, out: Float64Array, matrix: SparseMatrix, x: Float64Array, keep = 0): void {
    const kernel = this.level.context.kernels.get(listedProductKernel);
    kernel({ ...matrix, rows: this.rows, out, x, keep }, ...this.positionsOf(colour));
  }

  /** Sets x += change. */
  add(colour: number, x: Float64Array, change: Float64Array): void {
    const kernel = this.level.context.kernels.get(addListedKernel);
    kernel({ unknowns: this.rows, x, change, factor: 1 }, ...this.positionsOf(colour));
  }

  jacobi(damping: number): LocalInverse {
    const { weights, context } = this.level;
    const kernel = context.kernels.bind(listedJacobiKernel, { rows: this.rows, weights, damping });
    return (colour, out, b) => kernel({ out: out.fill(0), b }, ...this.positionsOf(colour));
  }

  /**
   * Returns a function that takes so many steps of x += inverse (b - A x). The first of them, from zero, needs no
   * product.
   */
  iterating(inverse: LocalInverse, steps: number) {
    const residual = this.level.space.vector();
    const change = this.level.space.vector();
    return async (colour: number, x: Float64Array, b: Float64Array, hasGuess = false): Promise<void> => {
      if (!hasGuess) await inverse(colour, x, b);
      for (let step = Number(!hasGuess); step < steps; step++) {
        this.residual(colour, residual, x, b);
        await inverse(colour, change, residual);
        this.add(colour, x, change);
      }
    };
  }

  private headerOf(patch: number): number {
    return patch * (HEADER.sizes + this.patches.groupCount + 1);
  }
}
