import { Ghosts } from "../../comm/ghosts.js";
import { FunctionSpace } from "../../fem/weak/function-space.js";
import { embedding } from "../../fem/weak/interpolation.js";
import type { NodeMatrix } from "../../fem/weak/node-matrix.js";
import { memo } from "../../runtime/util.js";
import type { Context } from "../context.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import type { WeakDiscretisation } from "./discretisation.js";
import type { MeshHierarchy } from "./mesh-hierarchy.js";
import { colourVertices } from "./vertex-colouring.js";

/** One space of a hierarchy, with all that outlasts a change of the matrix. Coarser ones are made as they are needed. */
export class LevelSpace {
  matrix?: NodeMatrix;
  private colouring?: Promise<{ colours: Float64Array; count: number }>;
  private readonly variants = new Map<string, LevelSpace>();
  private below?: Promise<{ levelSpace: LevelSpace; prolongation: SparseMatrix }>;

  private constructor(
    readonly discretisation: WeakDiscretisation,
    readonly hierarchy: MeshHierarchy,
    /** Of its mesh; 0 for the finest. */
    readonly depth: number,
    readonly space: FunctionSpace,
    readonly ghosts: Ghosts,
    readonly context: Context,
    private readonly original?: LevelSpace,
  ) {}

  static async of(
    discretisation: WeakDiscretisation,
    hierarchy: MeshHierarchy,
    depth: number,
    context: Context,
  ): Promise<LevelSpace> {
    const space = new FunctionSpace(hierarchy.meshes[depth], discretisation.element, context.comm);
    return new LevelSpace(
      discretisation,
      hierarchy,
      depth,
      space,
      await Ghosts.of(space.numbering, context.comm),
      context,
    );
  }

  get colours(): Promise<{ colours: Float64Array; count: number }> {
    this.colouring ??= this.original?.colours ?? colourVertices(this.space.mesh, this.context.comm);
    return this.colouring;
  }

  /** The same space with another matrix. */
  variant(name: string, changes: Partial<WeakDiscretisation>): LevelSpace {
    const { discretisation, hierarchy, depth, space, ghosts, context } = this;
    const changed = { ...discretisation, lowest: undefined, ...changes };
    return memo(this.variants, name, () => new LevelSpace(changed, hierarchy, depth, space, ghosts, context, this));
  }

  /** The next mesh; or below the last, the lowest degree. */
  get coarser() {
    const { discretisation, hierarchy, depth, context, space } = this;
    const refinement = discretisation.isSingleLevel ? undefined : hierarchy.refinements.at(depth);
    const next = refinement ? discretisation : discretisation.lowest;
    this.below ??=
      next &&
      LevelSpace.of(next, hierarchy, refinement ? depth + 1 : depth, context).then((levelSpace) => ({
        levelSpace,
        prolongation: embedding(space, levelSpace.space, refinement),
      }));
    return this.below;
  }
}
