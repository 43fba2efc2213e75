/**
 * One level of a tree's multigrid, on one rank. It stores the rows of all blocks that touch the rank's own unknowns, so
 * no sweep depends on the partition.
 */
import { Ghosts } from "../../comm/ghosts.js";
import { TreeAssembly } from "../../fem/immersed/assembly.js";
import { addGhostPenalty, ghostFacesOf } from "../../fem/immersed/ghost-penalty.js";
import type { TreeData } from "../../fem/immersed/integral.js";
import { measureOf, Rules } from "../../fem/immersed/rules.js";
import type { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { allocate, share } from "../../kernel/memory.js";
import { CUT } from "../../mesh/immersed/shape.js";
import { InputError } from "../../runtime/errors.js";
import { range, sum } from "../../runtime/util.js";
import type { Context } from "../context.js";
import { type DistributedMatrix, withGhostRows } from "../sparse/distributed-matrix.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import { LARGEST_BLOCK, listedProductKernel } from "./block-kernels.js";
import { blocksOf, coloursIn, type SchwarzBlock } from "./blocks.js";
import type { Linearisation, TreeDiscretisation } from "./discretisation.js";
import { UncutPatches } from "./uncut-patches.js";

/**
 * A function whose diagonal entry is below this fraction of the largest has no support in the shape, and stays zero.
 */
const LEAST_DIAGONAL = 1e-50;

/** The relative shift of a cut cell's diagonal is `ofWhole` over the cell's volume fraction, up to `most`. */
const DIAGONAL_SHIFT = { ofWhole: 1e-13, most: 1e-9 };

/** The blocks of a smoother, as `block-kernels.ts` reads them. */
export interface PackedBlocks {
  readonly firsts: Int32Array;
  readonly members: Int32Array;
  readonly offsets: Int32Array;
  /** The first block of each colour that some rank has, and then the count of blocks. */
  readonly firstBlocks: readonly number[];
}

export class TreeLevel {
  /** The diagonal scaling 1 / sqrt|a_ii|, ghosts included. */
  readonly weights: Float64Array;
  /** The own rows that are stored. */
  private readonly rows: Int32Array;
  private work?: Float64Array;

  private constructor(
    readonly unknowns: TreeUnknowns,
    readonly ghosts: Ghosts,
    readonly matrix: SparseMatrix,
    readonly blocks: PackedBlocks,
    readonly depth: number,
    readonly context: Context,
    /** What the matrix is assembled from. A Galerkin product has none. */
    readonly source?: { readonly assembly: TreeAssembly; readonly rules: Rules; readonly data: TreeData },
    /** The patches on which the matrix is applied without being stored. */
    readonly uncut?: UncutPatches,
  ) {
    this.weights = unknowns.vector();
    const rows: number[] = [];
    const { ownCount } = unknowns;
    for (let row = 0; row < ownCount; row++) if (matrix.starts[row + 1] > matrix.starts[row]) rows.push(row);
    this.rows = share("i32", rows);
  }

  /**
   * Makes a level whose matrix is zero until `assemble` fills it. The coarsest level has no blocks, and stores all of
   * its rows.
   */
  static async assembled(
    unknowns: TreeUnknowns,
    discretisation: TreeDiscretisation,
    depth: number,
    isCoarsest: boolean,
    context: Context,
  ) {
    const { space, components } = unknowns;
    const { ghostPenalty, options } = discretisation;
    const uncut = ghostPenalty && !isCoarsest ? new UncutPatches(unknowns, context.kernels) : undefined;
    const blocks = isCoarsest ? [] : blocksOf(unknowns, options.smoother, uncut?.cutSeeds);
    const rows = new Set(uncut ? [] : unknowns.ownFunctions);
    for (const { members } of blocks) for (const member of members) rows.add(Math.floor(member / components));
    const across = ghostPenalty && ((leaf: number) => ghostFacesOf(space.tree, leaf).map(({ other }) => other));
    const assembly = new TreeAssembly(unknowns, rows, across);
    const rules = new Rules(space.tree, space.basis.size);
    const packed = await pack(blocks, unknowns, context);
    const source = { assembly, rules, data: discretisation.dataOn(rules) };
    return new TreeLevel(
      unknowns,
      await Ghosts.of(unknowns.numbering, context.comm),
      assembly.matrix,
      packed,
      depth,
      context,
      source,
      uncut,
    );
  }

  /** Makes a level from the rank's own rows of a Galerkin product. */
  static async of(
    { rows }: DistributedMatrix,
    unknowns: TreeUnknowns,
    discretisation: TreeDiscretisation,
    depth: number,
    isCoarsest: boolean,
    context: Context,
  ) {
    const { numbering } = unknowns;
    const packed = await pack(isCoarsest ? [] : blocksOf(unknowns, discretisation.options.smoother), unknowns, context);
    const matrix = await withGhostRows(rows, await Ghosts.of(numbering, context.comm), numbering);
    const level = new TreeLevel(unknowns, await Ghosts.of(numbering, context.comm), matrix, packed, depth, context);
    await level.computeWeights();
    return level;
  }

  async assemble(
    { matrix: form, ghostPenalty, isGalerkin }: TreeDiscretisation,
    { constants, state }: Linearisation,
  ): Promise<void> {
    const { unknowns } = this;
    const { assembly, rules, data } = this.source as NonNullable<TreeLevel["source"]>;
    const all = { ...data, materials: { ...data.materials, ...constants }, vectors: state && { x: state } };
    this.matrix.values.fill(0);
    form.run({ unknowns, rules, leaves: assembly.leaves }, all, this.context.kernels, (leaf, ...local) => {
      if (isGalerkin && unknowns.space.tree.kinds[leaf] === CUT) shiftDiagonal(unknowns, rules, leaf, ...local);
      assembly.add(unknowns.space.extractionOf(leaf), ...local);
    });
    if (ghostPenalty) addGhostPenalty(assembly, unknowns.space, ghostPenalty);
    await this.computeWeights();
  }

  /** Updates the halo of a vector. */
  update(vector: Float64Array): Promise<void> {
    return this.context.clock.timeAsync("exchange", () => this.ghosts.update(vector), this.depth);
  }

  /** Returns keep b + sign A x in the rank's own rows, in a vector that the next call overwrites. */
  product(x: Float64Array, sign = 1, b = x, keep = 0): Float64Array {
    this.work ??= this.unknowns.vector();
    const args = { out: this.work, x, b, keep, sign };
    this.uncut?.multiply(args);
    this.context.kernels.get(listedProductKernel)({ ...this.matrix, rows: this.rows, ...args }, 0, this.rows.length);
    return this.work;
  }

  residual(x: Float64Array, b: Float64Array): Float64Array {
    return this.context.clock.time("residual", () => this.product(x, -1, b, 1), this.depth);
  }

  private async computeWeights(): Promise<void> {
    const { weights, rows } = this;
    const { starts, columns, values } = this.matrix;
    const { comm } = this.context;
    this.uncut?.fillDiagonal(weights);
    for (const row of rows)
      for (let e = starts[row]; e < starts[row + 1]; e++) if (columns[e] === row) weights[row] = Math.abs(values[e]);
    let largest = 0;
    for (let row = this.unknowns.ownCount - 1; row >= 0; row--) largest = Math.max(largest, weights[row]);
    // The allreduce can only add, so each rank fills an entry of its own.
    const largestByRank = await comm.sum(new Float64Array(comm.size).fill(largest, comm.rank, comm.rank + 1));
    const least = LEAST_DIAGONAL * Math.max(...largestByRank);
    for (let row = 0; row < weights.length; row++)
      weights[row] = weights[row] > least ? Math.fround(1 / Math.sqrt(weights[row])) : 0;
    await this.ghosts.update(weights);
  }
}

/**
 * Enlarges the diagonal of a cut cell's matrix slightly. On a sliver, functions are linearly dependent to rounding. De
 * Prenter et al. drop some from their blocks, which leaves modes on which conjugate gradients never converge. The shift
 * keeps the functions independent; the smaller the sliver, the larger it can be without effect.
 */
function shiftDiagonal(
  { space, components }: TreeUnknowns,
  rules: Rules,
  leaf: number,
  local: Float64Array,
  first: number,
  stride: number,
): void {
  const volumeFraction = measureOf(rules.cells(leaf)) / measureOf(rules.whole(leaf));
  for (const c of range(components))
    for (const i of range(space.size))
      local[first + (c * (components + 1) * space.size + i) * stride + i] *=
        1 + Math.min(DIAGONAL_SHIFT.most, DIAGONAL_SHIFT.ofWhole / volumeFraction);
}

async function pack(blocks: readonly SchwarzBlock[], unknowns: TreeUnknowns, { comm }: Context): Promise<PackedBlocks> {
  const { components, space } = unknowns;
  const counts = new Float64Array(coloursIn(unknowns.space));
  const firsts = allocate("i32", blocks.length + 1);
  const offsets = allocate("i32", blocks.length + 1);
  const members = allocate("i32", sum(blocks.map((block) => block.members.length)));
  blocks.forEach((block, i) => {
    const { length } = block.members;
    counts[block.colour]++;
    firsts[i + 1] = firsts[i] + length;
    offsets[i + 1] = offsets[i] + length ** 2;
    // A negative offset has overflowed.
    if (length > LARGEST_BLOCK || offsets[i + 1] < 0)
      throw new InputError("the smoother's blocks are too large for one rank; use more ranks");
    for (let j = 0; j < length; j++)
      members[firsts[i] + j] =
        unknowns.firstOf(Math.floor(block.members[j] / components)) + (block.members[j] % components);
  });
  const globalCounts = await comm.sum(counts.slice());
  const firstBlocks = [0];
  for (const colour of range(coloursIn(space)))
    if (globalCounts[colour] > 0) firstBlocks.push(firstBlocks[firstBlocks.length - 1] + counts[colour]);
  return { firsts, offsets, members, firstBlocks };
}
