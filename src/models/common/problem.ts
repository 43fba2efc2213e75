/** A checked case of rock and fluid: Biot's model, which most others extend or leave a part out of. */
import type { Formula } from "../../case/formula.js";
import type { CellCondition, CommonProblem, ExactField, OnGrid, Property, Selection } from "../../case/problem.js";
import type { PropertyName } from "./properties.js";

/** An entry of `materials`. Later entries override earlier ones in the cells that they select. */
export type Material = { readonly [Name in PropertyName]?: Property } & {
  readonly place: string;
  readonly where?: CellCondition;
  readonly dry?: boolean;
  /** One entry for all axes, one for each, or on a mesh a whole tensor, row by row. */
  readonly permeability?: readonly Property[];
};

/** An entry of `materials` whose properties go by the names that a model declares. */
export interface NamedMaterial {
  readonly place: string;
  readonly where?: CellCondition;
  readonly values: Readonly<Record<string, Property>>;
}

export type SolidCondition =
  /** A component without a value is free, and takes the traction if there is one. */
  | {
      readonly kind: "displacement";
      readonly values: readonly (Formula | undefined)[];
      readonly traction?: readonly Formula[];
    }
  | { readonly kind: "traction"; readonly values: readonly Formula[] }
  | { readonly kind: "plate"; readonly force: Formula }
  | { readonly kind: "load"; readonly value: Formula }
  | { readonly kind: "roller" };

/** A viscous fluid sticks to every face that has neither a pressure nor `slip`. */
export type FluidCondition =
  | { readonly kind: "pressure" | "flux"; readonly value: Formula }
  | { readonly kind: "velocity"; readonly values: readonly Formula[] }
  | { readonly kind: "slip" };

/** An entry of `boundaries`: the faces that it selects, and its conditions on them. */
export interface BiotBoundary extends Selection {
  readonly solid?: SolidCondition;
  readonly fluid?: FluidCondition;
}

/** How a well is run from the time `since` on. */
export interface WellControl {
  readonly since: number;
  readonly kind: "rate" | "pressure" | "shut";
  /** A function of time. A rate is into the rock; a pressure is that at the well's first point. */
  readonly value: Formula;
}

export interface Well {
  readonly name: string;
  readonly place: string;
  readonly from: readonly number[];
  readonly to: readonly number[];
  readonly radius: number;
  readonly skin: number;
  /** The controls in order of time, the first since 0. */
  readonly controls: readonly WellControl[];
}

/** Which terms of Biot's model, with Brinkman's viscous one, a model has. */
export interface ModelTerms {
  readonly hasSolid: boolean;
  readonly isViscous: boolean;
}

/** Stokes flow is Brinkman's without a solid: its velocity is the flux. */
export interface BiotProblem extends CommonProblem, ModelTerms {
  readonly model: string;
  /** The discretisation, if the case names one. */
  readonly scheme?: string;
  /** With inertia, the body needs no Dirichlet conditions against rigid motion. */
  readonly hasInertia?: boolean;
  /** The weight of the pressure's jumps in the mass balance, in 1/Pa. */
  readonly stabilisation?: number;
  /** The weight of the pressure's jumps in Darcy's law: a pure number. */
  readonly flowStabilisation?: number;
  readonly viscosity: number;
  /** The fluid's compressibility. With it, storage may follow from porosity. */
  readonly compressibility?: number;
  readonly gravity?: { readonly acceleration: readonly number[]; readonly fluidDensity: number };
  readonly wells: readonly Well[];
  readonly materials: readonly Material[];
  readonly boundaries: readonly BiotBoundary[];
  /** The force acts on the solid, or if there is none, on the fluid. */
  readonly sources: "exact" | { readonly force?: readonly Formula[]; readonly fluid?: Formula };
  readonly initial: {
    readonly displacement?: readonly Formula[];
    readonly pressure?: Formula;
    readonly equilibrate?: boolean;
  };
  /** A flux that is not viscous follows from the pressure. */
  readonly exact: {
    readonly displacement?: readonly ExactField[];
    readonly flux?: readonly ExactField[];
    readonly pressure?: ExactField;
  };
}

export type BiotGridProblem = BiotProblem & OnGrid;
