import type { Formula } from "../../case/formula.js";
import type { CellCondition, CommonProblem, Property, Selection } from "../../case/problem.js";

/** Values go by the keys that the equation declares, each with one formula per component. */
export interface EquationProblem extends CommonProblem {
  readonly model: "equation";
  readonly equation: { readonly path: string };
  readonly materials: readonly {
    readonly place: string;
    readonly where?: CellCondition;
    readonly values: Readonly<Record<string, Property>>;
  }[];
  readonly boundaries: readonly (Selection & { readonly values: Formulas })[];
  readonly sources: Formulas;
  readonly initial: Formulas;
  readonly exact: Formulas;
}

export type Formulas = Readonly<Record<string, readonly Formula[]>>;
