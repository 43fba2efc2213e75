/** Multigrid over the levels of a tree, as the preconditioner of any Krylov method. */
import type { TreeSpace } from "../../fem/immersed/space.js";
import { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import type { KernelDefinition } from "../../kernel/kernel.js";
import { allocate, type Reals } from "../../kernel/memory.js";
import { AMG_KERNELS } from "../amg.js";
import { sweepsAt } from "../cycle-options.js";
import { SparseLu } from "../direct/sparse-lu.js";
import { directSolverOf } from "../gathered.js";
import { type MultigridLevel, type Preconditioner, vCycle } from "../multigrid.js";
import { aroundCorrection, inTurn } from "../smoothing.js";
import { forEntriesOf, RowWriter, type SparseMatrix } from "../sparse.js";
import { productKernel } from "../sparse-kernels.js";
import { galerkinProduct, type Restriction, restrictionOf } from "../spread-matrix.js";
import { SystemSolver } from "../system-solver.js";
import { plainShape, Vectors } from "../vectors.js";
import { addMembersKernel, blockInversionKernel, blockSolveKernel, listedProductKernel } from "./block-kernels.js";
import { BulkTransfer, bulkTransferKernel } from "./bulk-transfer.js";
import type { Linearisation, TreeDiscretisation } from "./discretisation.js";
import { TreeLevel } from "./level.js";
import { sweepsOn } from "./sweeps.js";
import { PatchLine, uncutProductKernel, uncutSolveKernel } from "./uncut-kernels.js";

/** Of the diagonal of the coarsest matrix. It keeps functions that depend on each other from making that singular. */
const SHIFT = 1e-13;

/** To the next coarser level. */
interface Link {
  readonly coarse: TreeLevel;
  readonly prolongation: SparseMatrix;
  readonly restriction: Restriction;
  /** The matrices leave its rows empty. */
  readonly bulk?: BulkTransfer;
}

export class TreeSolver extends SystemSolver<Linearisation, TreeLevel> {
  /** One cycle. Its right side has valid ghosts. */
  cycle?: Preconditioner<Float64Array>;
  private readonly links: Link[] = [];
  private readonly image: Float64Array;

  constructor(
    readonly level: TreeLevel,
    private readonly spaces: readonly TreeSpace[],
    private readonly method: TreeDiscretisation,
  ) {
    super(plainShape(level.weights.length, level.unknowns.ownCount), "f64", level.context);
    [this.image, this.isSkewed] = [level.unknowns.vector(), !level.uncut];
  }

  static kernels({ matrix, ghostPenalty, element }: TreeDiscretisation): KernelDefinition[] {
    const line = ghostPenalty && new PatchLine(element.basis, element.dimension);
    return [
      ...[...matrix.kernels, ...AMG_KERNELS, ...SparseLu.kernels, ...Vectors.kernels("f64")],
      ...[blockInversionKernel, blockSolveKernel, addMembersKernel, listedProductKernel],
      ...(line ? [uncutProductKernel(line), uncutSolveKernel(line)] : []),
      ...(line ? [false, true] : []).map((isDown) => bulkTransferKernel(element.basis, element.dimension, isDown)),
    ];
  }

  async setUp(describe: () => Linearisation): Promise<void> {
    const [{ method, spaces, context }, levels] = [this, [] as MultigridLevel<Float64Array>[]];
    if (this.cycle) {
      this.cycle = undefined;
      context.kernels.releaseArrays();
    }
    let [{ level }, linearisation] = [this, describe()];
    await level.assemble(method, linearisation);
    for (let depth = 0; depth + 1 < spaces.length; depth++) {
      if (method.isGalerkin || !this.links[depth]) this.links[depth] = await this.linkBelow(level);
      const [{ coarse }, ownLevel] = [this.links[depth], await this.cycleLevelOf(level, this.links[depth])];
      if (linearisation.state)
        linearisation = { ...linearisation, state: await meansOf(linearisation.state, ownLevel) };
      if (!method.isGalerkin) await coarse.assemble(method, linearisation);
      levels.push(ownLevel);
      level = coarse;
    }
    this.cycle = vCycle(levels, await directOn(level));
    this.weights.set(this.level.weights.subarray(0, this.level.unknowns.ownCount));
  }

  updateGhosts(vector: Reals): Promise<void> {
    return this.level.ghosts.update(vector as Float64Array);
  }

  protected async precondition(z: Reals, right: Reals): Promise<void> {
    const [{ length }, cycle] = [this.image, this.cycle as Preconditioner<Float64Array>];
    await cycle((z as Float64Array).subarray(0, length), (right as Float64Array).subarray(0, length), false);
  }

  protected product(out: Reals, x: Float64Array, b: Float64Array, factor: number): void {
    this.level.multiply(this.image, x);
    this.vectors.weigh(out, this.image, this.weights, b, factor);
  }

  private async linkBelow({ unknowns: fine, matrix, ghosts, depth, uncut }: TreeLevel): Promise<Link> {
    const [{ method, context }, space, isCoarsest] = [this, this.spaces[depth + 1], depth + 2 === this.spaces.length];
    const owners = new Int32Array(space.tree.firstChildren ?? []).map((leaf) => fine.owners[leaf]);
    const unknowns = new TreeUnknowns(space, fine.components, owners, context.comm);
    const bulk = uncut && new BulkTransfer(fine, unknowns, context.kernels);
    const prolongation = embeddingOf(fine, unknowns, bulk?.serves);
    if (method.isGalerkin) {
      const own = { rows: { ...matrix, rowCount: fine.ownCount }, numbering: fine.numbering, ghosts };
      const { restriction, coarser } = await galerkinProduct(own, prolongation, unknowns.numbering, context);
      return {
        prolongation,
        restriction,
        coarse: await TreeLevel.of(coarser, unknowns, method, depth + 1, isCoarsest, context),
      };
    }
    const restriction = await restrictionOf(prolongation, fine.numbering, unknowns.numbering, context);
    return {
      prolongation,
      restriction,
      bulk,
      coarse: await TreeLevel.assembled(unknowns, method, depth + 1, isCoarsest, context),
    };
  }

  private async cycleLevelOf(
    level: TreeLevel,
    { coarse, prolongation, restriction, bulk }: Link,
  ): Promise<MultigridLevel<Float64Array>> {
    const [{ options }, { kernels, clock, comm }, { depth, unknowns }] = [this.method, this.context, level];
    const { before, after } = aroundCorrection(
      await sweepsOn(level, options),
      options.variant ?? "symmetric",
      sweepsAt(options, depth),
      () => unknowns.vector(),
    );
    const [down, up] = [
      kernels.bind(productKernel, { ...restriction.rows, keep: 0 }),
      kernels.bind(productKernel, { ...prolongation, keep: 1 }),
    ];
    // The restriction has ghosts of its own.
    const lent = comm.size > 1 ? allocate("f64", restriction.rows.columnCount) : undefined;
    return {
      coarse: { x: coarse.unknowns.vector(), b: coarse.unknowns.vector() },
      residual: async (x, b) => level.residual(x, b),
      smoothBefore: before.length > 0 ? inTurn(before) : undefined,
      smoothAfter: (x, b) => inTurn(after)(x, b, true),
      async restrict(out, x) {
        lent?.set(x.subarray(0, unknowns.ownCount));
        if (lent) await clock.timeAsync("exchange", () => restriction.ghosts.update(lent), depth);
        clock.time("transfer", () => down({ out, x: lent ?? x }, 0, coarse.unknowns.ownCount), depth);
        clock.time("transfer", () => bulk?.down(out, x), depth);
        await coarse.update(out);
      },
      prolong(out, x, add) {
        clock.time("transfer", () => up({ out: add ? out : out.fill(0), x }, 0, unknowns.ownCount), depth);
        clock.time("transfer", () => bulk?.up(out, x), depth);
        return level.update(out);
      },
    };
  }
}

/** In the own rows. A truncated basis keeps coefficients, so each is that of the coarse function in the fine one's lattice. */
function embeddingOf(fine: TreeUnknowns, coarse: TreeUnknowns, isLeftOut?: Uint8Array): SparseMatrix {
  const [writer, order] = [new RowWriter(), allocate("i32", fine.ownCount).fill(-1)];
  let component = 0;
  const add = (f: number, weight: number) => writer.add(coarse.firstOf(f) + component, weight);
  for (let i = 0, written = 0; i < fine.ownFunctions.length; i++) {
    if (isLeftOut?.[i]) continue;
    const [level, place] = [fine.space.levels[fine.ownFunctions[i]], fine.space.placeOf(fine.ownFunctions[i])];
    for (component = 0; component < fine.components; component++, writer.endRow()) {
      coarse.space.expand(level, place[0], place[1], place[2], 1, add);
      order[i * fine.components + component] = written++;
    }
  }
  return writer.finishAs(order, coarse.numbering.length);
}

async function meansOf(fine: Float64Array, { coarse, restrict }: MultigridLevel<Float64Array>): Promise<Float64Array> {
  await restrict(coarse.x, fine);
  await restrict(coarse.b, allocate("f64", fine.length).fill(1));
  return coarse.x.map((total, i) => total / coarse.b[i]);
}

async function directOn(level: TreeLevel): Promise<Preconditioner<Float64Array>> {
  const [{ matrix, weights, unknowns, ghosts, context }, writer] = [level, new RowWriter()];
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
    { rows: writer.finish(weights.length), numbering: unknowns.numbering, ghosts },
    0,
    context,
  );
  return async (x, b) => {
    await solve(x, b, false);
    await level.update(x);
  };
}
