/** The checked problem of `model: permeability`: a voxel image of pores and solid. */
import type { Formula } from "../../case/formula.js";
import type { CommonProblem, ImageFile } from "../../case/problem.js";

export interface VoxelImage {
  readonly place: string;
  readonly shape: readonly number[];
  /** The widths of one. */
  readonly voxel: readonly number[];
  /** Whether it is doubled along each axis by its reflection. */
  readonly mirror: boolean;
  /** Or a condition on the centres. */
  readonly solid: ImageFile | { readonly where: Formula };
}

export interface PermeabilityProblem extends CommonProblem {
  readonly model: "permeability";
  readonly image: VoxelImage;
  /** Without it, the solid is tight. */
  readonly solidPermeability?: number;
}
