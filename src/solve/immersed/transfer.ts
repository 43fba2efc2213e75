/** The transfers between one level of a tree's multigrid and the next coarser. */
import { Numbering } from "../../comm/ghosts.js";
import type { TreeSpace } from "../../fem/immersed/space.js";
import { TreeUnknowns } from "../../fem/immersed/unknowns.js";
import { allocate, share } from "../../kernel/memory.js";
import { range } from "../../runtime/util.js";
import { sparseTransfer } from "../multigrid/sparse-transfer.js";
import type { MultigridLevel } from "../multigrid/v-cycle.js";
import { galerkinProduct, restrictionOf } from "../sparse/distributed-matrix.js";
import { RowWriter, type SparseMatrix } from "../sparse/matrix.js";
import { addMembersKernel } from "./block-kernels.js";
import { BulkTransfer } from "./bulk-transfer.js";
import type { TreeDiscretisation } from "./discretisation.js";
import { TreeLevel } from "./level.js";

/** The next coarser level, with the transfers to it and from it. */
export interface TreeTransfer extends Pick<MultigridLevel<Float64Array>, "restrict" | "prolong"> {
  readonly below: TreeLevel;
}

/** Builds the level on `space` below a finer one, and the transfers between them. */
export async function coarsenLevel(
  level: TreeLevel,
  space: TreeSpace,
  discretisation: TreeDiscretisation,
  isCoarsest: boolean,
): Promise<TreeTransfer> {
  const { unknowns: fine, depth, context } = level;
  const { kernels, clock, comm } = level.context;
  const owners = new Int32Array(space.tree.firstChildren ?? []).map((leaf) => fine.owners[leaf]);
  const coarse = new TreeUnknowns(space, fine.components, owners, comm);
  const bulk = level.uncut && new BulkTransfer(fine, coarse, kernels);
  // Sparse matrices transfer those of the rank's own unknowns that the matrix-free transfer leaves out.
  const rows = share("i32", bulk?.others ?? range(fine.ownCount));
  const prolongation = embeddingOf(fine, coarse, bulk ? rows.map((row) => fine.ownFunctions[row]) : fine.ownFunctions);
  const own = { rows: { ...level.matrix, rowCount: fine.ownCount }, numbering: fine.numbering, ghosts: level.ghosts };
  const product = discretisation.isGalerkin
    ? await galerkinProduct(own, prolongation, coarse.numbering, context)
    : undefined;
  const rowNumbering = new Numbering(
    new Float64Array(rows).map((row) => fine.numbering.own[row]),
    comm,
  );
  const restriction =
    product?.restriction ?? (await restrictionOf(prolongation, rowNumbering, coarse.numbering, context));
  const below = await (product
    ? TreeLevel.of(product.coarser, coarse, discretisation, depth + 1, isCoarsest, context)
    : TreeLevel.assembled(coarse, discretisation, depth + 1, isCoarsest, context));
  // This has an entry for each of `rows`, and then the restriction's own ghosts.
  const packed = allocate("f64", restriction.rows.columnCount);
  const sparse = sparseTransfer(prolongation, restriction.rows, kernels);
  return {
    below,
    async restrict(out, x) {
      for (let i = 0; i < rows.length; i++) packed[i] = x[rows[i]];
      await clock.timeAsync("exchange", () => restriction.ghosts.update(packed), depth);
      const transfer = () => {
        sparse.restrict(out, packed);
        bulk?.restrict(out, x);
      };
      clock.time("transfer", transfer, depth);
      await below.update(out);
    },
    prolong(out, x, add) {
      const transfer = () => {
        if (!add) out.fill(0);
        sparse.prolong(packed, x, false);
        kernels.get(addMembersKernel)({ x: out, change: packed, members: rows, factor: 1 }, 0, rows.length);
        bulk?.prolong(out, x);
      };
      clock.time("transfer", transfer, depth);
      return level.update(out);
    },
  };
}

/**
 * Returns the rows of the prolongation for some of the rank's own functions. A truncated basis preserves coefficients,
 * so each entry is the coefficient of the coarse function in the fine one's lattice.
 */
function embeddingOf(fine: TreeUnknowns, coarse: TreeUnknowns, functions: Int32Array): SparseMatrix {
  const writer = new RowWriter();
  let component = 0;
  const add = (f: number, weight: number) => writer.add(coarse.firstOf(f) + component, weight);
  for (const f of functions) {
    const place = fine.space.placeOf(f);
    for (component = 0; component < fine.components; component++, writer.endRow())
      coarse.space.expand(fine.space.levels[f], place[0], place[1], place[2], 1, add);
  }
  return writer.finish(coarse.numbering.length);
}
