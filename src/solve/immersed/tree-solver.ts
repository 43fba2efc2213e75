/** Multigrid over the levels of a tree, as the preconditioner of any Krylov method. */
import type { TreeSpace } from "../../fem/immersed/space.js";
import { FOLDS } from "../../fem/immersed/unknowns.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import { AMG_KERNELS } from "../amg/amg.js";
import { SparseLu } from "../direct/sparse-lu.js";
import { sweepsAt } from "../multigrid/cycle-options.js";
import { aroundCorrection, inTurn } from "../multigrid/smoothing.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid/v-cycle.js";
import { directSolverOf } from "../sparse/gathered.js";
import { forEntriesOf, RowWriter } from "../sparse/matrix.js";
import { SystemSolver } from "../system-solver.js";
import { foldedShape, Vectors } from "../vectors.js";
import { addMembersKernel, blockInversionKernel, blockSolveKernel, listedProductKernel } from "./block-kernels.js";
import { bulkTransferKernel } from "./bulk-transfer.js";
import type { Linearisation, TreeDiscretisation } from "./discretisation.js";
import type { TreeLevel } from "./level.js";
import { sweepsOn } from "./sweeps.js";
import { coarsenLevel, type TreeTransfer } from "./transfer.js";
import { UncutPatchLine, uncutProductKernel, uncutSolveKernel } from "./uncut-kernels.js";

/**
 * The relative shift of the coarsest matrix's diagonal. It keeps linearly dependent functions from making that matrix
 * singular.
 */
const SHIFT = 1e-13;

export class TreeSolver extends SystemSolver<Linearisation, TreeLevel> {
  /** One V-cycle. Its right-hand side must have valid ghosts. */
  cycle?: Preconditioner<Float64Array>;
  private readonly transfers: TreeTransfer[] = [];

  constructor(
    readonly level: TreeLevel,
    private readonly spaces: readonly TreeSpace[],
    private readonly discretisation: TreeDiscretisation,
  ) {
    super(foldedShape(level.weights.length, FOLDS), "f64", level.context);
    this.reorthogonalises = !level.uncut;
  }

  /** Lists all kernels that the solver may call for a discretisation. */
  static kernels({ matrix, ghostPenalty, element }: TreeDiscretisation): KernelDefinition[] {
    const line = ghostPenalty && new UncutPatchLine(element.basis, element.dimension);
    return [
      ...[...matrix.kernels, ...AMG_KERNELS, ...SparseLu.kernels, ...Vectors.kernels("f64")],
      ...[blockInversionKernel, blockSolveKernel, addMembersKernel, listedProductKernel],
      ...(line ? [uncutProductKernel(line), uncutSolveKernel(line)] : []),
      ...(line ? [false, true] : []).map((isRestriction) =>
        bulkTransferKernel(element.basis, element.dimension, isRestriction),
      ),
    ];
  }

  async setUp(describe: () => Linearisation): Promise<void> {
    const { discretisation, spaces, context } = this;
    const levels: MultigridLevel<Float64Array>[] = [];
    if (this.cycle) {
      this.cycle = undefined;
      context.kernels.releaseArrays();
    }
    let { level } = this;
    let linearisation = describe();
    await level.assemble(discretisation, linearisation);
    for (let depth = 0; depth + 1 < spaces.length; depth++) {
      if (discretisation.isGalerkin || !this.transfers[depth])
        this.transfers[depth] = await coarsenLevel(
          level,
          spaces[depth + 1],
          discretisation,
          depth + 2 === spaces.length,
        );
      const { below } = this.transfers[depth];
      const cycleLevel = await this.cycleLevelOf(level, this.transfers[depth]);
      if (linearisation.state)
        linearisation = { ...linearisation, state: await meansOf(linearisation.state, cycleLevel) };
      if (!discretisation.isGalerkin) await below.assemble(discretisation, linearisation);
      levels.push(cycleLevel);
      level = below;
    }
    this.cycle = vCycle(levels, await directOn(level));
    this.weights.set(this.level.weights.subarray(0, this.level.unknowns.ownCount));
  }

  updateGhosts(vector: Reals): Promise<void> {
    return this.level.ghosts.update(vector as Float64Array);
  }

  protected async precondition(z: Reals, rhs: Reals): Promise<void> {
    await this.cycle?.(z as Float64Array, rhs as Float64Array, false);
  }

  protected product(out: Reals, x: Float64Array, b: Float64Array, factor: number): void {
    this.vectors.weigh(out, this.level.product(x), this.weights, b, factor);
  }

  private async cycleLevelOf(
    level: TreeLevel,
    { below, restrict, prolong }: TreeTransfer,
  ): Promise<MultigridLevel<Float64Array>> {
    const { options } = this.discretisation;
    const { before, after } = aroundCorrection(
      await sweepsOn(level, options),
      options.variant ?? "symmetric",
      sweepsAt(options, level.depth),
      () => level.unknowns.vector(),
    );
    return {
      coarse: { x: below.unknowns.vector(), b: below.unknowns.vector() },
      residual: async (x, b) => level.residual(x, b),
      smoothBefore: before.length > 0 ? inTurn(before) : undefined,
      smoothAfter: (x, b) => inTurn(after)(x, b, true),
      restrict,
      prolong,
    };
  }
}

/** Returns the local means of a fine vector on the coarser level: its restriction over the restriction of ones. */
async function meansOf(fine: Float64Array, { coarse, restrict }: MultigridLevel<Float64Array>): Promise<Float64Array> {
  await restrict(coarse.x, fine);
  await restrict(coarse.b, allocate("f64", fine.length).fill(1));
  return coarse.x.map((total, i) => total / coarse.b[i]);
}

/** Builds the direct solver of the coarsest level. Functions of weight 0 get a row of the identity. */
async function directOn(level: TreeLevel): Promise<Preconditioner<Float64Array>> {
  const { matrix, weights, unknowns, ghosts, context } = level;
  const writer = new RowWriter();
  for (let row = 0; row < unknowns.ownCount; row++, writer.endRow()) {
    if (weights[row] === 0) writer.add(row, 1);
    else
      forEntriesOf(
        matrix,
        row,
        (column, value) => weights[column] > 0 && writer.add(column, column === row ? value * (1 + SHIFT) : value),
      );
  }
  const solve = await directSolverOf(
    { rows: writer.finish(unknowns.numbering.length), numbering: unknowns.numbering, ghosts },
    0,
    context,
  );
  return async (x, b) => {
    await solve(x, b, false);
    await level.update(x);
  };
}
