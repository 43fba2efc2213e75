import type { BilinearForm, LinearForm } from "../../fem/weak/assembly.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import type { Precision } from "../../kernel/language.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { CycleOptions } from "../multigrid/cycle-options.js";

/** What the forms of a matrix read, on the cells that a rank holds. Coarse levels take means of materials, and the largest condition. */
export interface MatrixData {
  readonly materials: Readonly<Record<string, Float64Array>>;
  readonly conditions: Readonly<Record<string, Float64Array>>;
  readonly constants: Readonly<Record<string, number>>;
}

/** By field, the conditions that are 1 on the sides where it is prescribed. */
export interface DirichletRules {
  readonly prescribedBy: Readonly<Record<string, string>>;
  /** The normal component alone, of a vector whose unknowns come a component for each axis. */
  readonly normalPrescribedBy?: Readonly<Record<string, string>>;
  /** Its component along each axis. */
  readonly axesPrescribedBy?: Readonly<Record<string, readonly string[]>>;
}

/** Another matrix on the same space, for the blocks of a preconditioner. Its multipliers are negative too. */
export type Norm = Pick<WeakDiscretisation, "matrix" | "schur" | "fluxSpaces" | "withoutMean">;

/** All that a model tells the solver about its linear system on a mesh. */
export interface WeakDiscretisation extends DirichletRules {
  readonly element: MixedElement;
  readonly matrix: BilinearForm;
  /** Patches assume a symmetric matrix, and with this that is tested. */
  readonly mayBeUnsymmetric?: boolean;
  /** The fields of the negative block, if the system is a saddle point. */
  readonly multipliers: readonly string[];
  /** In which patch factors are stored. */
  readonly precision: Precision;
  /**
   * The multipliers' Schur complement is taken to be C + B diag(A)^-1 B'. With this, only the `fluxes` count in A, the
   * matrix of `rest` stands for the other fields, and multigrid corrects the means of both by that complement. It does so
   * only for want of coarser meshes if the fluxes are viscous, since the diagonal then overrates their stiffness.
   */
  readonly schur?: { readonly fluxes: readonly string[]; readonly rest?: BilinearForm; readonly isViscous?: boolean };
  /** What a coarser mesh is to be discretised with, from the means. */
  coarsened?(data: MatrixData, mesh: Mesh, depth: number): MatrixData;
  /** Whether unknowns are prescribed where those of coarser meshes are free. Prolongation must then leave them alone. */
  readonly hasInnerWalls?: boolean;
  /**
   * A patch holds the mean of its multipliers at zero unless it touches a side that settles it: by default, any boundary
   * where some field is free. Cells that are `absent` stay out of the mean.
   */
  floating?(mesh: Mesh, data: MatrixData): { settles(side: number): boolean; absent(cell: number): boolean };
  /** Of the lowest degree, for multigrid to go on with below the coarsest mesh. */
  readonly lowest?: WeakDiscretisation;
  /** Whether its spaces have no prolongation, so that multigrid must do without coarser meshes. */
  readonly isSingleLevel?: boolean;
  /** The sets of fields that one continuous function of degree 1 sets together; by default, each field by itself. */
  readonly vertexSpaces?: readonly (readonly string[])[];
  /** The fields that static condensation eliminates; by default, it takes all unknowns within cells. */
  readonly condensable?: readonly string[];
  /** For Hiptmair and Xu's method: continuous scalars of degree 1, with the Laplacians that stand for the flux's block. */
  readonly fluxSpaces?: Record<"components" | "potentials", WeakDiscretisation>;
  /** Of a norm: a mass of multipliers, with these row sums, acts on all but their mean, if a condition holds on the whole boundary. */
  readonly withoutMean?: { readonly weights: LinearForm; readonly ifAll: string };
  /** A further term in the rows of one discontinuous field, which `MeshSolver.convect` sets. */
  readonly convection?: { readonly field: string; readonly matrix: BilinearForm };
  readonly norms?: Readonly<Record<string, Norm>>;
  /** For a case that names no preconditioner. */
  readonly usual?: PreconditionerSpec;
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

export interface BlockSpec {
  readonly fields: readonly string[];
  readonly inner: PreconditionerSpec;
  /** The matrix that it is taken from, if not the system's. */
  readonly norm?: string;
  /** With it, `inner` preconditions an iteration that goes on until the residual has fallen so far. */
  readonly tolerance?: number;
}

export function normsIn(spec?: PreconditionerSpec): string[] {
  if (spec?.type === "condensed") return normsIn(spec.inner);
  return spec?.type === "blocks" ? spec.blocks.flatMap(({ norm = [] }) => norm) : [];
}
