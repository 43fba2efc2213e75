import type { MatrixForm } from "../../fem/weak/assembly.js";
import type { MixedElement } from "../../fem/weak/function-space.js";
import type { Precision } from "../../kernel/language.js";
import type { Mesh } from "../../mesh/unstructured/mesh.js";
import type { CycleOptions } from "../cycle-options.js";

/** What the forms of a matrix read, on the cells that a rank holds. Coarse levels take means of materials, and the largest condition. */
export interface MatrixData {
  readonly materials: Readonly<Record<string, Float64Array>>;
  readonly conditions: Readonly<Record<string, Float64Array>>;
  readonly constants: Readonly<Record<string, number>>;
}

/** All that a model tells the solver about its linear system on a mesh. */
export interface WeakDiscretisation {
  readonly element: MixedElement;
  readonly matrix: MatrixForm;
  /** Patches assume a symmetric matrix, and with this that is tested. */
  readonly mayBeUnsymmetric?: boolean;
  /** The fields of the negative block, if the system is a saddle point. */
  readonly multipliers: readonly string[];
  /** By field: the condition that is 1 on the sides where it is prescribed. */
  readonly prescribedBy: Readonly<Record<string, string>>;
  /** The same for the normal component alone, of a vector whose unknowns are values at points. */
  readonly normalPrescribedBy?: Readonly<Record<string, string>>;
  /** In which patch factors are stored. */
  readonly precision: Precision;
  /**
   * The multipliers' Schur complement is taken to be C + B diag(A)^-1 B'. With this, only the `fluxes` count in A, the
   * matrix of `rest` stands for the other fields, and multigrid corrects the means of both by that complement. It does so
   * only for want of coarser meshes if the fluxes are viscous, since the diagonal then overrates their stiffness.
   */
  readonly schur?: { readonly fluxes: readonly string[]; readonly rest: MatrixForm; readonly isViscous?: boolean };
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
] as const;
export const COUPLINGS = ["diagonal", "lower", "upper"] as const;

/** A preconditioner as plain data. */
export type PreconditionerSpec =
  | ({ readonly type: "multigrid" | "schwarz" } & CycleOptions)
  | { readonly type: "amg" | "direct" | "jacobi" }
  | { readonly type: "asmg"; readonly sweeps?: number; readonly visits?: number; readonly tolerance?: number }
  | { readonly type: "condensed"; readonly inner: PreconditionerSpec }
  | {
      readonly type: "blocks";
      readonly coupling: (typeof COUPLINGS)[number];
      readonly blocks: readonly { readonly fields: readonly string[]; readonly inner: PreconditionerSpec }[];
    };
