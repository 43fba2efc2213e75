/** The diagonal block of a level's matrix that belongs to some of its fields. */
import type { Level } from "./level.js";

/**
 * A field block is what a preconditioner acts on: the free unknowns of some fields of a level. The preconditioner
 * leaves all other unknowns zero.
 */
export class FieldBlock {
  /** The level's weights within the block, and zero outside it. */
  readonly weights: Float64Array;

  constructor(
    readonly level: Level,
    readonly fields: readonly string[] = level.space.element.fields.map(({ name }) => name),
  ) {
    const { space } = level;
    const flags = level.flagsOf(fields);
    this.weights = flags.every(Boolean) ? level.weights : space.vector();
    for (let i = 0; i < space.length; i++) this.weights[i] = level.weights[i] * flags[space.fieldOf[i]];
  }

  /** Whether all of its fields are multipliers, so that its matrix stands for a negative Schur complement. */
  get isNegative(): boolean {
    return this.fields.every((field) => this.level.levelSpace.discretisation.multipliers.includes(field));
  }
}
