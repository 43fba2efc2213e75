/** Shorthands from which models compose their default preconditioners. */
import type { BlockSpec, PreconditionerSpec } from "../../../solve/assembled/discretisation.js";

export const MULTIGRID = { type: "multigrid" } as const;

export const DIRECT = { type: "direct" } as const;

/** Static condensation, with `inner` on the condensed system. */
export const condensing = (inner: PreconditionerSpec): PreconditionerSpec => ({ type: "condensed", inner });

/** A block upper triangular preconditioner. The last block is solved first. */
export const triangular = (...blocks: BlockSpec[]): PreconditionerSpec => ({
  type: "blocks",
  coupling: "upper",
  blocks,
});
