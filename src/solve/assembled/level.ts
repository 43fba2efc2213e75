import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { diagonalEntry, forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import { memo } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { multiply, transpose } from "../sparse/algebra.js";
import { inGlobalOrder } from "../sparse/distributed-matrix.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { dirichletConstraintsOf } from "./dirichlet.js";
import type { MatrixData } from "./discretisation.js";
import type { LevelSpace } from "./level-space.js";
import { NodeFrames } from "./node-frames.js";

/** Entries that the preconditioner alone is to see on the diagonal of the finest matrix, and the like for coarser ones. */
export interface Stiffening {
  readonly entries: readonly { readonly row: number; readonly value: number }[];
  readonly coarseData: MatrixData;
}

/** The next coarser level. Prolongation keeps ghosts valid; restriction needs them, and gives the rank's own rows. */
export interface CoarseLevel {
  readonly level: Level;
  readonly prolongation: SparseMatrix;
  readonly restriction: SparseMatrix;
}

/** A stage with its matrix. Vectors on it hold ghosts, and prescribed unknowns have the weight 0. */
export class Level {
  readonly space: FunctionSpace;
  readonly context: Context;
  /** The depth of its mesh; 0 for the finest. */
  readonly depth: number;
  /** 1 / sqrt|diagonal|, which for a multiplier is that of the approximate Schur complement. */
  readonly weights: Float64Array;
  private readonly norms = new Map<string, Promise<Level>>();
  private below?: Promise<CoarseLevel>;

  private constructor(
    readonly levelSpace: LevelSpace,
    readonly data: MatrixData,
    readonly matrix: NodeMatrix,
    private readonly isFree: Uint8Array,
    /** See `WeakDiscretisation.schur`. */
    readonly rest?: NodeMatrix,
    readonly frames?: NodeFrames,
    private readonly stiffening?: Stiffening,
  ) {
    this.space = levelSpace.space;
    this.context = levelSpace.context;
    this.depth = levelSpace.depth;
    this.weights = levelSpace.space.vector();
  }

  /** It overwrites the stage's last matrix. */
  static of(levelSpace: LevelSpace, data: MatrixData, stiffening?: Stiffening): Promise<Level> {
    const { discretisation, space, context } = levelSpace;
    const matrix = discretisation.matrix.assemble(space, data, context.kernels, levelSpace.matrix);
    levelSpace.matrix = matrix;
    const rest = discretisation.schur?.rest?.assemble(space, data, context.kernels);
    const holds = dirichletConstraintsOf(space, discretisation, data.conditions);
    const frames =
      Object.keys(discretisation.normalPrescribedBy ?? {}).length > 0 ? new NodeFrames(space, holds) : undefined;
    frames?.rotate(matrix);
    for (const { row, value } of stiffening?.entries ?? []) matrix.values[diagonalEntry(matrix, row)] += value;
    return new Level(levelSpace, data, matrix, holds.isFree, rest, frames, stiffening).weighed();
  }

  /** One of `WeakDiscretisation.norms`, with the same data. */
  norm(name: string): Promise<Level> {
    const { levelSpace, data, stiffening } = this;
    const norm = this.levelSpace.discretisation.norms?.[name];
    if (!norm) throw new Error(`the discretisation has no norm "${name}"`);
    return memo(this.norms, name, () => Level.of(levelSpace.variant(name, norm), data, stiffening));
  }

  /** With a matrix on fewer unknowns, which no coarser mesh has. The others count as prescribed. */
  reducedTo(matrix: NodeMatrix, isKept: (unknown: number) => boolean): Promise<Level> {
    const levelSpace = this.levelSpace.variant("reduced", { isSingleLevel: true });
    const isFree = this.isFree.map((_, i) => Number(isKept(i)));
    return new Level(levelSpace, this.data, matrix, isFree, this.rest, this.frames).weighed();
  }

  /** Nothing below the coarsest. */
  async coarser(): Promise<CoarseLevel | undefined> {
    const { hierarchy, depth } = this.levelSpace;
    const next = await this.levelSpace.coarser;
    const { comm, kernels } = this.context;
    if (!next) return undefined;
    const link = async () => {
      const data = this.stiffening?.coarseData ?? this.data;
      const { levelSpace } = next;
      const means = levelSpace.depth > depth ? await hierarchy.coarsen(depth, data, comm) : data;
      const level = await Level.of(
        levelSpace,
        levelSpace.discretisation.coarsened?.(means, levelSpace.space.mesh, levelSpace.depth) ?? means,
      );
      const plain = this.inFrames(next.prolongation);
      if (levelSpace.discretisation.hasInnerWalls) this.clearHeldRows(plain);
      const prolongation = level.frames ? multiply(plain, level.frames.matrix(false), kernels) : plain;
      return {
        level,
        prolongation,
        restriction: transpose(prolongation, level.space.ownCount, inGlobalOrder(this.space.numbering), kernels),
      };
    };
    this.below ??= link();
    return this.below;
  }

  /** For a matrix whose rows are the plain unknowns: Q' times it, with nothing in the rows that are held. */
  inFrames(matrix: SparseMatrix): SparseMatrix {
    if (!this.frames) return matrix;
    const rotation = this.frames.matrix(true);
    this.clearHeldRows(rotation);
    return multiply(rotation, matrix, this.context.kernels);
  }

  /** By field of the element: 1 if it is among these. */
  flagsOf(fields: readonly string[]): Uint8Array {
    return Uint8Array.from(this.space.element.fields, ({ name }) => Number(fields.includes(name)));
  }

  /** Those whose diagonal enters the approximate Schur complement. */
  get eliminated(): Uint8Array {
    const { schur, multipliers } = this.levelSpace.discretisation;
    return schur ? this.flagsOf(schur.fluxes) : this.flagsOf(multipliers).map((flag) => 1 - flag);
  }

  update(vector: Float64Array): Promise<void> {
    return this.context.clock.timeAsync("exchange", () => this.levelSpace.ghosts.update(vector), this.levelSpace.depth);
  }

  private clearHeldRows({ values, starts }: SparseMatrix): void {
    for (const [row, isFree] of this.isFree.entries()) if (!isFree) values.fill(0, starts[row], starts[row + 1]);
  }

  private async weighed(): Promise<Level> {
    const { space, weights, matrix, rest, eliminated, isFree } = this;
    const isMultiplier = this.flagsOf(this.levelSpace.discretisation.multipliers);
    const diagonalOf = (a: NodeMatrix, row: number) => Math.abs(a.values[diagonalEntry(a, row)]);
    for (const ofMultipliers of [0, 1]) {
      for (let row = 0; row < space.ownCount; row++) {
        if (!isFree[row] || isMultiplier[space.fieldOf[row]] !== ofMultipliers) continue;
        let diagonal = diagonalOf(matrix, row);
        if (ofMultipliers) {
          if (rest) diagonal += diagonalOf(rest, row);
          forRow(matrix, row, (column, value) => {
            diagonal += eliminated[space.fieldOf[column]] * (value * weights[column]) ** 2;
          });
        }
        weights[row] = diagonal > 0 ? Math.fround(diagonal ** -0.5) : 1;
      }
      await this.levelSpace.ghosts.update(weights);
    }
    return this;
  }
}
