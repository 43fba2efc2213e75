/** The layout of stresses and strains in the output, and the state that they are computed from. */
import { AXIS_NAMES } from "../../mesh/grid.js";

/** ParaView's order for a symmetric tensor. */
export const TENSOR_ENTRIES = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [1, 2],
  [0, 2],
];

/** The tensors that the models with a solid report. */
export const TENSORS = ["stress", "effectiveStress", "strain"] as const;
export const TENSOR_ENTRY_NAMES = TENSOR_ENTRIES.map(([a, b]) => AXIS_NAMES[a] + AXIS_NAMES[b]);
export const TENSOR_WIDTH = TENSOR_ENTRIES.length;

/** A solution x, with what else its output depends on. */
export interface PoroelasticState {
  readonly x: Float64Array;
  /** The displacement of the equilibrium that x counts from. It strains nothing, but it is stressed. */
  readonly equilibrium?: Float64Array;
  readonly time?: number;
}
