/**
 * What a model tells the solver about its linear system on a mesh, and how a case describes a preconditioner for it.
 */
import type { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import type { Precision } from "../../kernel/language.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { CycleOptions } from "../multigrid/cycle-options.js";

/**
 * The data that the forms of a matrix read, on a rank's own and ghost cells. Coarse levels take the means of the
 * materials, and the largest value of each condition.
 */
export interface MatrixData {
  readonly materials: Readonly<Record<string, Float64Array>>;
  readonly conditions: Readonly<Record<string, Float64Array>>;
  readonly constants: Readonly<Record<string, number>>;
}

/**
 * The Dirichlet conditions of a system. Each rule maps a field to the name of a condition in `MatrixData`, which is 1
 * on the sides where the field is prescribed.
 */
export interface DirichletRules {
  /** These conditions prescribe all components of a field. */
  readonly prescribedBy: Readonly<Record<string, string>>;
  /** These prescribe the normal component alone, of a vector that has an unknown for each axis at each node. */
  readonly normalPrescribedBy?: Readonly<Record<string, string>>;
  /** These prescribe single components of such a vector, with one condition for each axis. */
  readonly axesPrescribedBy?: Readonly<Record<string, readonly string[]>>;
}

/**
 * A norm is another matrix on the same space, from which the blocks of a preconditioner are taken. Its multipliers'
 * block is negative, like the system's.
 */
export type Norm = Pick<WeakDiscretisation, "matrix" | "schur" | "fluxSpaces" | "withoutMean">;

/** All that a model tells the solver about its linear system on a mesh. */
export interface WeakDiscretisation extends DirichletRules {
  readonly element: MixedElement;
  readonly matrix: BilinearForm;
  /** Patches assume a symmetric matrix. With this flag, the solver tests the matrix for symmetry first. */
  readonly mayBeUnsymmetric?: boolean;
  /** Whether a longer time step does nothing but scale down a positive block, such as the drag on a flux. */
  readonly softensWithStep?: boolean;
  /**
   * The diagonal block of one field, if the step's length enters no other part of the matrix. The rest can then be
   * kept from one length to the next. The field must have no node frames.
   */
  readonly stepBlock?: { readonly field: string; readonly matrix: BilinearForm };
  /** The fields of the negative block, if the system is a saddle point. */
  readonly multipliers: readonly string[];
  /** The precision in which patch factors are stored. */
  readonly precision: Precision;
  /**
   * The multipliers' Schur complement is approximated by C + B diag(A)^-1 B'. With this member, only the `fluxes` count
   * in A, the matrix of `rest` stands for the other fields, and multigrid corrects the means of the fluxes and the
   * multipliers by that complement. If their block is of second order, it does so only where there is no coarser mesh, since
   * the diagonal then overrates their stiffness.
   */
  readonly schur?: {
    readonly fluxes: readonly string[];
    readonly rest?: BilinearForm;
    readonly isSecondOrder?: boolean;
  };
  /** For auxiliary-space multigrid, if the problem is mixed diffusion: the materials xx, xy and yy of its inverse diffusivity. */
  readonly inverseDiffusivity?: readonly string[];
  /** Returns the data that a coarser mesh is discretised with, given the means of the finer mesh's data. */
  coarsened?(data: MatrixData, mesh: Mesh, depth: number): MatrixData;
  /**
   * Whether unknowns are prescribed where those of coarser meshes are free. Prolongation must then leave them alone.
   */
  readonly hasInnerWalls?: boolean;
  /**
   * Describes the constant null space of the multipliers on a patch. A patch constrains their mean to zero, unless it
   * touches a side that `determinesMean`: by default, any boundary side on which some field is free.
   * A cell that `isExcluded` stays out of the mean.
   */
  patchNullSpace?(
    mesh: Mesh,
    data: MatrixData,
  ): { determinesMean(side: number): boolean; isExcluded(cell: number): boolean };
  /** The same system at the lowest degree, with which multigrid goes on below the coarsest mesh. */
  readonly lowest?: WeakDiscretisation;
  /** Whether its spaces have no prolongation, so that multigrid must do without coarser meshes. */
  readonly isSingleLevel?: boolean;
  /** The sets of fields that one continuous function of degree 1 sets together; by default, each field by itself. */
  readonly vertexSpaces?: readonly (readonly string[])[];
  /** The fields that static condensation eliminates; by default, it takes all unknowns within cells. */
  readonly condensable?: readonly string[];
  /**
   * The auxiliary spaces of Hiptmair and Xu's method: continuous scalars of degree 1, with the Laplacians that stand
   * for the block of the flux `field`.
   */
  readonly fluxSpaces?: {
    readonly field: string;
    readonly components: WeakDiscretisation;
    readonly potentials: WeakDiscretisation;
  };
  /**
   * In a norm, this says that a mass matrix of the multipliers acts on all but their mean, if the condition `ifAll` is
   * set on the whole boundary. `weights` gives that matrix's row sums.
   */
  readonly withoutMean?: { readonly weights: LinearForm; readonly ifAll: string };
  /** A further term in the rows of one discontinuous field, which `MeshSolver.convect` sets. */
  readonly convection?: { readonly field: string; readonly matrix: BilinearForm };
  /** The norms that the blocks of a preconditioner may name. */
  readonly norms?: Readonly<Record<string, Norm>>;
  /** The preconditioner for a case that names none. */
  readonly defaultPreconditioner?: PreconditionerSpec;
}

export const PRECONDITIONERS = [
  "multigrid",
  "schwarz",
  "amg",
  "direct",
  "jacobi",
  "blocks",
  "condensed",
  "asmg",
  "hiptmair-xu",
] as const;
/** A block preconditioner is block diagonal, or block lower or upper triangular. */
export const COUPLINGS = ["diagonal", "lower", "upper"] as const;

/** A preconditioner as plain data. */
export type PreconditionerSpec =
  | ({ readonly type: "multigrid" | "schwarz" } & CycleOptions)
  | { readonly type: "amg" | "direct" | "jacobi" | "hiptmair-xu" }
  | { readonly type: "asmg"; readonly sweeps?: number; readonly visits?: number; readonly tolerance?: number }
  | { readonly type: "condensed"; readonly inner: PreconditionerSpec }
  | {
      readonly type: "blocks";
      readonly coupling: (typeof COUPLINGS)[number];
      readonly blocks: readonly BlockSpec[];
    };

/** One diagonal block of a block preconditioner. */
export interface BlockSpec {
  readonly fields: readonly string[];
  readonly inner: PreconditionerSpec;
  /** The norm whose matrix the block is taken from, if not the system's. */
  readonly norm?: string;
  /** With a tolerance, `inner` preconditions an iteration that goes on until the residual has fallen by this factor. */
  readonly tolerance?: number;
}

/** Lists the names of the norms that a preconditioner uses. */
export function normsIn(spec?: PreconditionerSpec): string[] {
  if (spec?.type === "condensed") return normsIn(spec.inner);
  return spec?.type === "blocks" ? spec.blocks.flatMap(({ norm = [] }) => norm) : [];
}
