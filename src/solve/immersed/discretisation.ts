/** What a model tells the solver about its linear system on a quadtree or octree. */
import type { TreeData, TreeForm } from "../../fem/immersed/integral.js";
import type { TreeElement } from "../../fem/immersed/integral-kernel.js";
import type { Rules } from "../../fem/immersed/rules.js";
import { TreeSpace } from "../../fem/immersed/space.js";
import type { CycleOptions, Smoother } from "../multigrid/cycle-options.js";

/** All that a model tells the solver about its linear system on a tree. */
export interface TreeDiscretisation {
  readonly element: TreeElement;
  readonly matrix: TreeForm;
  /** Returns the data that the matrix's form reads on one level, apart from a `Linearisation`. */
  dataOn(rules: Rules): TreeData;
  /** Whether coarse matrices are P' A P, and not assembled anew. */
  readonly isGalerkin?: boolean;
  /**
   * The weights of a ghost penalty. The form must then be the Laplacian, which uncut patches apply without a matrix.
   */
  readonly ghostPenalty?: readonly number[];
  /** The case's options for the cycle, with the model's defaults. */
  readonly options: CycleOptions & {
    readonly smoother: Smoother;
    /**
     * Whether sweeps before the coarse correction go the same way as those after. That is not symmetric, but gains
     * more.
     */
    readonly keepsOrder?: boolean;
  };
  /** A level with at most so many unknowns is solved directly, unless `levels` are given. */
  readonly coarsestUnknowns: number;
}

/**
 * The data that may change from one matrix to the next. Forms read `state` as the vector "x", and coarser levels its
 * local means.
 */
export interface Linearisation {
  readonly constants?: Readonly<Record<string, number>>;
  readonly state?: Float64Array;
}

/** Returns the spaces of the multigrid levels, finest first. */
export function spacesBelow(
  finest: TreeSpace,
  components: number,
  { options, coarsestUnknowns }: Pick<TreeDiscretisation, "options" | "coarsestUnknowns">,
): TreeSpace[] {
  const spaces = [finest];
  for (let last = finest; last.tree.deepest > 1; last = spaces[spaces.length - 1]) {
    if (options.levels ? spaces.length >= options.levels : last.count * components <= coarsestUnknowns) break;
    spaces.push(new TreeSpace(last.tree.coarsened(), last.basis));
  }
  return spaces;
}
