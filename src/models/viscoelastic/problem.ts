/** The checked problem of the two viscoelastic models. */
import type { Formula } from "../../case/formula.js";
import type { ExactField, OnMesh } from "../../case/problem.js";
import type { BiotProblem, NamedMaterial } from "../common/problem.js";

/** A source at a point. Its strengths are functions of time, and the moment is a tensor, row by row. */
export interface PointSource {
  readonly at: readonly number[];
  readonly force?: readonly Formula[];
  readonly moment?: readonly Formula[];
  readonly supply?: Formula;
}

/** In the model with heat, the rise in temperature and its flux take the places of the pressure and the fluid's. */
export interface ViscoelasticProblem extends BiotProblem {
  readonly viscous: {
    readonly scalar: "pressure" | "temperature";
    /** The reference temperature, or 0 if the scalar is a pressure. */
    readonly reference: number;
    readonly theta: number;
    readonly penalty: number;
    readonly stabilisation?: number;
    readonly materials: readonly NamedMaterial[];
    readonly points: readonly PointSource[];
  };
  /** `creep` is the displacement that the viscous stress relaxes towards. */
  readonly exact: BiotProblem["exact"] & { readonly creep?: readonly ExactField[] };
  /** The initial state. `rate` is the time derivative of the scalar. */
  readonly initial: Omit<ViscoelasticProblem["exact"], "pressure"> & {
    readonly velocity?: readonly Formula[];
    readonly pressure?: Formula;
    readonly rate?: Formula;
  };
}

export type ViscoelasticMeshProblem = ViscoelasticProblem & OnMesh;
