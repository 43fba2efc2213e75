import type { BlockSpec, PreconditionerSpec } from "../../../solve/assembled/discretisation.js";

export const MULTIGRID = { type: "multigrid" } as const;

export const DIRECT = { type: "direct" } as const;

export const condensing = (inner: PreconditionerSpec): PreconditionerSpec => ({ type: "condensed", inner });

/** The last block is solved first. */
export const triangular = (...blocks: BlockSpec[]): PreconditionerSpec => ({
  type: "blocks",
  coupling: "upper",
  blocks,
});
