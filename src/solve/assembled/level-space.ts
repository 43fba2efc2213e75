/** The function spaces of a multigrid hierarchy on meshes. */
import { Ghosts } from "../../comm/ghosts.js";
import { FunctionSpace } from "../../fem/weak/function-space.js";
import { embedding } from "../../fem/weak/interpolation.js";
import type { NodeMatrix } from "../../fem/weak/node-matrix.js";
import { memo } from "../../runtime/util.js";
import type { Context } from "../context.js";
import type { SparseMatrix } from "../sparse/matrix.js";
import type { WeakDiscretisation } from "./discretisation.js";
import type { MeshHierarchy } from "./mesh-hierarchy.js";
import { colourVertices, type VertexColouring } from "./vertex-colouring.js";

/**
 * A level space is one function space of a hierarchy, with all that outlasts a change of the matrix. Coarser ones are
 * made as they are needed.
 */
export class LevelSpace {
  /** The last matrix that was assembled on it, whose storage the next assembly reuses. */
  matrix?: NodeMatrix;
  /** The same for the form `WeakDiscretisation.schur.rest`. */
  rest?: NodeMatrix;
  private colouring?: Promise<VertexColouring>;
  private readonly variants = new Map<string, LevelSpace>();
  private below?: Promise<{ levelSpace: LevelSpace; prolongation: SparseMatrix }>;

  private constructor(
    readonly discretisation: WeakDiscretisation,
    readonly hierarchy: MeshHierarchy,
    /** The depth of its mesh; 0 for the finest. */
    readonly depth: number,
    readonly space: FunctionSpace,
    readonly ghosts: Ghosts,
    readonly context: Context,
    /** The level space that this is a variant of, and whose colouring it shares. */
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

  /** The colouring of the mesh's vertices, which is computed on first use. */
  get colours(): Promise<VertexColouring> {
    this.colouring ??= this.original?.colours ?? colourVertices(this.space.mesh, this.context.comm);
    return this.colouring;
  }

  /** Returns the same space with another matrix. Variants are cached by name. */
  variant(name: string, changes: Partial<WeakDiscretisation>): LevelSpace {
    const { discretisation, hierarchy, depth, space, ghosts, context } = this;
    const changed = { ...discretisation, lowest: undefined, ...changes };
    return memo(this.variants, name, () => new LevelSpace(changed, hierarchy, depth, space, ghosts, context, this));
  }

  /**
   * The next coarser space, with the prolongation from it. It lies on the next coarser mesh; or below the coarsest
   * mesh, it has the lowest degree. It is undefined if there is neither.
   */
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
