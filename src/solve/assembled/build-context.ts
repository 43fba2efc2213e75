import type { Convection } from "./convection.js";
import type { FieldBlock } from "./field-block.js";

/** What the preconditioners of one matrix share while they are built. */
export interface BuildContext {
  /** Whether the Krylov method needs them symmetric. */
  readonly isSymmetric: boolean;
  /** Another place on the coordinator. */
  nextSlot(): number;
  /** Some fields of a norm, condensed as far as the matrix at hand is. */
  inNorm(name: string, fields: readonly string[]): Promise<FieldBlock>;
  readonly convection?: Convection;
}
