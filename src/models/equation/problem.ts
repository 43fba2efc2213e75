/** The checked problem of `model: equation`, whose keys a user's module declares. */
import type { Formula } from "../../case/formula.js";
import type { CommonProblem, OnMesh, Selection } from "../../case/problem.js";
import type { NamedMaterial } from "../common/problem.js";
import type { SlipFlags } from "../common/smooth-walls.js";

/** A checked case of a user's equation. Its values are named by the declared keys, with one formula per component. */
export interface EquationProblem extends CommonProblem {
  readonly model: "equation";
  readonly equation: { readonly path: string };
  readonly materials: readonly NamedMaterial[];
  readonly boundaries: readonly EquationBoundary[];
  readonly sources: Formulas;
  readonly initial: Formulas;
  readonly exact: Formulas;
}

export interface EquationBoundary extends Selection, SlipFlags {
  readonly values: Formulas;
}

/** The problem of any equation on a mesh, be it a user's or a built-in one. */
export type EquationMeshProblem = Omit<EquationProblem, "model" | "equation"> &
  Partial<Pick<EquationProblem, "equation">> &
  OnMesh;

export type Formulas = Readonly<Record<string, readonly Formula[]>>;
