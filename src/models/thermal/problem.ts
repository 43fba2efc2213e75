/** The checked problem of `model: thermo-poroelastic`: Biot's problem, and the data of heat. */
import type { Formula } from "../../case/formula.js";
import type { ExactField, OnMesh, Selection } from "../../case/problem.js";
import type { BiotProblem, NamedMaterial } from "../common/problem.js";

export interface HeatBoundary extends Selection {
  /** A flux is outward. */
  readonly kind: "temperature" | "heatFlux";
  readonly value: Formula;
}

/** All temperatures but the reference are rises above it. */
export interface HeatData {
  readonly reference: number;
  /** By volume. With it, the pores' expansion may follow from porosity. */
  readonly fluidExpansion?: number;
  /** By volume. With it, the flow carries heat. */
  readonly fluidCapacity?: number;
  /** By well, of time: that of what it injects, if not the rock's own. */
  readonly injected: readonly (Formula | undefined)[];
  readonly materials: readonly NamedMaterial[];
  readonly boundaries: readonly HeatBoundary[];
  readonly source?: Formula;
  readonly initial?: Formula;
  readonly exact?: ExactField;
}

export interface ThermalProblem extends BiotProblem {
  readonly heat: HeatData;
  /** Of the sequential scheme. */
  readonly sequence?: {
    /** At the start and after each jump, so many steps are not split. */
    readonly coupledSteps: number;
    /** As a multiple of the usual one. */
    readonly penalty: number;
    /** The paper's gamma, in Pa s / m^2. */
    readonly stabilisation?: number;
  };
}

export type ThermalMeshProblem = ThermalProblem & OnMesh;
