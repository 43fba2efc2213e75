/** The checked problem of `model: permeability`: a voxel image of pores and solid. */
import type { Formula } from "../../case/formula.js";
import type { CommonProblem, ImageFile } from "../../case/problem.js";

export interface VoxelImage {
  readonly place: string;
  readonly shape: readonly number[];
  /** The widths of one voxel. */
  readonly voxel: readonly number[];
  /** Whether the image is doubled along each axis by its reflection. */
  readonly mirror: boolean;
  /** Which voxels are solid: a file says so, or a condition on their centres. */
  readonly solid: ImageFile | { readonly where: Formula };
}

export interface PermeabilityProblem extends CommonProblem {
  readonly model: "permeability";
  readonly image: VoxelImage;
  /** The permeability of a porous solid. Without it, the solid is impermeable. */
  readonly solidPermeability?: number;
}
