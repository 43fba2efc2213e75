/** Which models can solve their patches by iteration. */
import { InputError } from "../../../runtime/errors.js";
import type { PreconditionerSpec } from "../../../solve/assembled/discretisation.js";
import { iteratesOnPatches } from "../../../solve/assembled/local-multigrid/degree-hierarchy.js";

/**
 * Refuses a preconditioner that asks for iterative patch solves where they do not apply. `source` starts the message.
 */
export function refuseUnfitLocal(spec: PreconditionerSpec | undefined, isGraded: boolean, source: string): void {
  if (!iteratesOnPatches(spec)) return;
  if (!isGraded)
    throw new InputError(
      `${source}solver.preconditioner.local: only \`model: stokes\` with \`scheme: continuous\` can solve its patches by iteration; leave \`local\` out`,
    );
  if (spec?.type === "blocks")
    throw new InputError(
      `${source}solver.preconditioner.blocks: \`local\` works on velocity and pressure together; give it to the type multigrid or schwarz, outside blocks`,
    );
}
