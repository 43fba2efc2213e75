/** The checked problem of `model: thermo-poroelastic`: Biot's problem, and the data of heat. */
import type { Formula } from "../../case/formula.js";
import type { ExactField, OnMesh, Selection } from "../../case/problem.js";
import type { BiotProblem, NamedMaterial } from "../common/problem.js";

export interface HeatBoundary extends Selection {
  /** A temperature is a Dirichlet condition. A heat flux is a Neumann condition, and outward. */
  readonly kind: "temperature" | "heatFlux";
  readonly value: Formula;
}

/** The data of the heat equation. All temperatures but the reference are rises above it. */
export interface HeatData {
  readonly reference: number;
  /** The fluid's thermal expansion by volume. With it, the pores' expansion may follow from porosity. */
  readonly fluidExpansion?: number;
  /** The fluid's heat capacity per volume. With it, the flow carries heat. */
  readonly fluidCapacity?: number;
  /** For each well, the temperature of what it injects as a function of time, unless that is the rock's own. */
  readonly injected: readonly (Formula | undefined)[];
  readonly materials: readonly NamedMaterial[];
  readonly boundaries: readonly HeatBoundary[];
  readonly source?: Formula;
  readonly initial?: Formula;
  readonly exact?: ExactField;
}

export interface ThermalProblem extends BiotProblem {
  readonly heat: HeatData;
  /** The settings of the sequential scheme, if the case uses it. */
  readonly sequence?: {
    /** The count of steps that are not split, at the start and after each jump in the loads. */
    readonly coupledSteps: number;
    /** The interior penalty, as a multiple of the usual one. */
    readonly penalty: number;
    /** The paper's gamma, in Pa s / m^2. */
    readonly stabilisation?: number;
  };
}

export type ThermalMeshProblem = ThermalProblem & OnMesh;
