/** What the functions that build preconditioners pass to each other. */
import type { Convection } from "./convection.js";
import type { FieldBlock } from "./field-block.js";

/** The settings and resources that the preconditioners of one matrix share while they are built. */
export interface BuildContext {
  /** Whether the Krylov method needs a symmetric preconditioner. */
  readonly isSymmetric: boolean;
  /** Reserves a slot on the coordinator, in which it keeps the solver of one gathered matrix. */
  nextSlot(): number;
  /** Returns some fields of a named norm's matrix, condensed as far as the matrix at hand is. */
  inNorm(name: string, fields: readonly string[]): Promise<FieldBlock>;
  readonly convection?: Convection;
}
