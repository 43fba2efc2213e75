/**
 * One level of multigrid on a mesh: its assembled matrix, its diagonal scaling, and the transfers to the next coarser
 * level.
 */
import type { FunctionSpace } from "../../fem/weak/function-space.js";
import { diagonalEntry, forRow, type NodeMatrix } from "../../fem/weak/node-matrix.js";
import { memo } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { multiply, transpose } from "../sparse/algebra.js";
import { inGlobalOrder } from "../sparse/distributed-matrix.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { dirichletConstraintsOf } from "./dirichlet.js";
import type { MatrixData, WeakDiscretisation } from "./discretisation.js";
import type { LevelSpace } from "./level-space.js";
import { NodeFrames } from "./node-frames.js";

/**
 * Terms that only the preconditioner sees: `entries` are added to the diagonal of the finest matrix, and coarser
 * matrices are assembled from `coarseData`, which has their counterpart.
 */
export interface DiagonalShift {
  readonly entries: readonly { readonly row: number; readonly value: number }[];
  readonly coarseData: MatrixData;
}

/**
 * The next coarser level, with its transfers. The prolongation keeps ghosts valid. The restriction needs valid ghosts,
 * and gives the rank's own rows.
 */
export interface CoarseLevel {
  readonly level: Level;
  readonly prolongation: SparseMatrix;
  readonly restriction: SparseMatrix;
}

/**
 * A level is a level space with an assembled matrix. Its vectors include ghosts, and Dirichlet DoFs have the weight 0.
 */
export class Level {
  readonly space: FunctionSpace;
  readonly context: Context;
  /** The depth of its mesh; 0 for the finest. */
  readonly depth: number;
  /** The diagonal scaling 1 / sqrt|a_ii|. For a multiplier, a_ii is taken from the approximate Schur complement. */
  readonly weights: Float64Array;
  private readonly norms = new Map<string, Promise<Level>>();
  private below?: Promise<CoarseLevel>;

  private constructor(
    readonly levelSpace: LevelSpace,
    readonly data: MatrixData,
    readonly matrix: NodeMatrix,
    private readonly isFree: Uint8Array,
    /** The assembled form `WeakDiscretisation.schur.rest`. */
    readonly rest?: NodeMatrix,
    /** The local axes of the nodes at which only some directions are constrained. The matrix is in these axes. */
    readonly frames?: NodeFrames,
    private readonly diagonalShift?: DiagonalShift,
  ) {
    this.space = levelSpace.space;
    this.context = levelSpace.context;
    this.depth = levelSpace.depth;
    this.weights = levelSpace.space.vector();
  }

  /** Assembles a level. This overwrites the last matrix of the level space. */
  static of(levelSpace: LevelSpace, data: MatrixData, diagonalShift?: DiagonalShift): Promise<Level> {
    return Level.assembled(levelSpace, data, diagonalShift).computeWeights();
  }

  private static assembled(levelSpace: LevelSpace, data: MatrixData, diagonalShift?: DiagonalShift): Level {
    const { discretisation, space, context } = levelSpace;
    const matrix = discretisation.matrix.assemble(space, data, context.kernels, levelSpace.matrix);
    levelSpace.matrix = matrix;
    const rest = discretisation.schur?.rest?.assemble(space, data, context.kernels, levelSpace.rest);
    levelSpace.rest = rest;
    const constraints = dirichletConstraintsOf(space, discretisation, data.conditions);
    const frames =
      Object.keys(discretisation.normalPrescribedBy ?? {}).length > 0 ? new NodeFrames(space, constraints) : undefined;
    frames?.rotate(matrix);
    for (const { row, value } of diagonalShift?.entries ?? []) matrix.values[diagonalEntry(matrix, row)] += value;
    return new Level(levelSpace, data, matrix, constraints.isFree, rest, frames, diagonalShift);
  }

  /**
   * Overwrites the matrix with that of another step length; unless `isWhole`, only in its `stepBlock` if it has one. The
   * matrix keeps its diagonal shift, which is the preconditioner's, and only the weights see the new one.
   */
  async forStep(data: MatrixData, diagonalShift: DiagonalShift | undefined, isWhole: boolean): Promise<Level> {
    const { stepBlock } = this.levelSpace.discretisation;
    const level =
      stepBlock && !isWhole
        ? this.withBlock(stepBlock, data)
        : Level.assembled(this.levelSpace, data, this.diagonalShift);
    const { values } = level.matrix;
    const changes = (this.diagonalShift?.entries ?? []).map(({ row, value }, i) => {
      const entry = diagonalEntry(level.matrix, row);
      return { entry, kept: values[entry], by: (diagonalShift?.entries[i].value ?? 0) - value };
    });
    for (const { entry, by } of changes) values[entry] += by;
    await level.computeWeights();
    for (const { entry, kept } of changes) values[entry] = kept;
    return level;
  }

  /** Returns the level whose matrix is one of `WeakDiscretisation.norms`, assembled from the same data. */
  norm(name: string): Promise<Level> {
    const { levelSpace, data, diagonalShift } = this;
    const norm = this.levelSpace.discretisation.norms?.[name];
    if (!norm) throw new Error(`the discretisation has no norm "${name}"`);
    return memo(this.norms, name, () => Level.of(levelSpace.variant(name, norm), data, diagonalShift));
  }

  /**
   * Returns a level with a matrix on fewer unknowns, and no counterpart on coarser meshes. The other unknowns count as
   * prescribed.
   */
  reducedTo(matrix: NodeMatrix, isKept: (unknown: number) => boolean): Promise<Level> {
    const levelSpace = this.levelSpace.variant("reduced", { isSingleLevel: true });
    const isFree = this.isFree.map((_, i) => Number(isKept(i)));
    return new Level(levelSpace, this.data, matrix, isFree, this.rest, this.frames).computeWeights();
  }

  /** Returns the next coarser level, which is assembled on first use, or undefined below the coarsest. */
  async coarser(): Promise<CoarseLevel | undefined> {
    const next = await this.levelSpace.coarser;
    if (!next) return undefined;
    this.below ??= this.assembleCoarser(next.levelSpace, next.prolongation);
    return this.below;
  }

  /**
   * Returns Q' M, with zeros in the Dirichlet rows, for a matrix M whose rows are in the global axes. Without node
   * frames it returns M as it is.
   */
  inFrames(matrix: SparseMatrix): SparseMatrix {
    if (!this.frames) return matrix;
    const rotation = this.frames.matrix(true);
    this.clearDirichletRows(rotation);
    return multiply(rotation, matrix, this.context.kernels);
  }

  /** Returns a flag for each field of the element: 1 if it is among these. */
  flagsOf(fields: readonly string[]): Uint8Array {
    return Uint8Array.from(this.space.element.fields, ({ name }) => Number(fields.includes(name)));
  }

  /** A flag for each field: 1 if its diagonal is inverted in the approximate Schur complement. */
  get eliminated(): Uint8Array {
    const { schur, multipliers } = this.levelSpace.discretisation;
    return schur ? this.flagsOf(schur.fluxes) : this.flagsOf(multipliers).map((flag) => 1 - flag);
  }

  /** Updates the halo of a vector. */
  update(vector: Float64Array): Promise<void> {
    return this.context.clock.timeAsync("exchange", () => this.levelSpace.ghosts.update(vector), this.levelSpace.depth);
  }

  private withBlock(block: NonNullable<WeakDiscretisation["stepBlock"]>, data: MatrixData): Level {
    const { space, matrix } = this;
    const field = space.element.indexOf(block.field);
    const clear = (column: number, _: number, entry: number) => {
      if (space.fieldOf[column] === field) matrix.values[entry] = 0;
    };
    for (let row = 0; row < matrix.rowCount; row++) if (space.fieldOf[row] === field) forRow(matrix, row, clear);
    block.matrix.addTo(matrix, space, data, this.context.kernels);
    return new Level(this.levelSpace, data, matrix, this.isFree, this.rest, this.frames, this.diagonalShift);
  }

  private async assembleCoarser(coarse: LevelSpace, embedding: SparseMatrix): Promise<CoarseLevel> {
    const { comm, kernels } = this.context;
    const data = this.diagonalShift?.coarseData ?? this.data;
    const means = coarse.depth > this.depth ? await this.levelSpace.hierarchy.coarsen(this.depth, data, comm) : data;
    const coarseData = coarse.discretisation.coarsened?.(means, coarse.space.mesh, coarse.depth) ?? means;
    const level = await Level.of(coarse, coarseData);
    const rotated = this.inFrames(embedding);
    if (coarse.discretisation.hasInnerWalls) this.clearDirichletRows(rotated);
    const prolongation = level.frames ? multiply(rotated, level.frames.matrix(false), kernels) : rotated;
    const restriction = transpose(prolongation, level.space.ownCount, inGlobalOrder(this.space.numbering), kernels);
    return { level, prolongation, restriction };
  }

  private clearDirichletRows({ values, starts }: SparseMatrix): void {
    for (const [row, isFree] of this.isFree.entries()) if (!isFree) values.fill(0, starts[row], starts[row + 1]);
  }

  private async computeWeights(): Promise<Level> {
    const { space, weights, matrix, rest, eliminated, isFree } = this;
    const isMultiplier = this.flagsOf(this.levelSpace.discretisation.multipliers);
    const diagonalOf = (a: NodeMatrix, row: number) => Math.abs(a.values[diagonalEntry(a, row)]);
    // Multipliers come second, since the diagonal of the Schur complement needs the other weights, ghosts included.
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
        // Krylov methods keep the weights in single precision, so they are rounded to it here.
        weights[row] = diagonal > 0 ? Math.fround(diagonal ** -0.5) : 1;
      }
      await this.levelSpace.ghosts.update(weights);
    }
    return this;
  }
}
