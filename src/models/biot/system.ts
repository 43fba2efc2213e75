/** What the time step of Biot's model needs of a discretisation. Grids and meshes each give one. */
import type { Formula } from "../../case/formula.js";

import type { ExactSums } from "../../comm/exact-sums.js";
import type { OutputFields } from "../../io/vtk.js";
import type { BiotProblem } from "../common/problem.js";
import type { Rock } from "../common/rock.js";
import type { PoroelasticState } from "../common/stress.js";
import type { LinearSolver, ProbeValues } from "../model.js";
import type { Regime } from "./regime.js";
import type { SolverUnits } from "./units.js";

export const fluxNameOf = ({ model }: BiotProblem): string => (model === "stokes" ? "velocity" : "flux");

/** Where a well meets one cell, in the solver's units, for a step of one second. */
export interface WellConnection {
  /** The cell's index in the arrays of the rock. */
  readonly index: number;
  /** The position of the cell's mean pressure in a vector. */
  readonly row: number;
  readonly conductance: number;
  readonly volume: number;
  readonly head: number;
  readonly isOwned: boolean;
}

/** What the preconditioner alone takes for storage. */
export interface ExtraStorage {
  /** A text that tells this storage from every other. */
  readonly key: string;
  readonly connections: readonly WellConnection[];
}

/** A rigid plate, as the DoFs that move with it. */
export interface PlateShape {
  readonly force: Formula;
  /** 1 if a unit move goes out of the body, and otherwise -1. */
  readonly outward: number;
  /** The unknowns of its faces after a unit move, as far as this rank stores them. */
  readonly shape: readonly { readonly row: number; readonly value: number; readonly isOwned: boolean }[];
}

/** The right-hand sides and Dirichlet values of a problem. */
export interface BiotLoads<Matrix> {
  readonly hasFluidSources: boolean;
  readonly plates: readonly PlateShape[];
  /** b -= (tau source, q), in the cells that hold fluid */
  addFluidSources(b: Float64Array, time: number, tau: number): void;
  /** b += (fluid density g + force on the fluid, z) - <given pressure, z.n>, and the given tangential velocities */
  addToFlow(b: Float64Array, time: number, tau: number, matrix: Matrix): void;
  /** b += (density g, w) */
  addWeight(b: Float64Array): void;
  /** b += (force, w) + <traction, w>, and the given tangential displacements */
  addToSolid(b: Float64Array, time: number, matrix: Matrix): void;
  /** Sets the normal displacements that are given. */
  prescribeSolid(x: Float64Array, time: number): void;
  /** Sets the fluxes that are given, or in some schemes the pressures. Sealed faces keep the zero that they start with. */
  prescribeFlux(x: Float64Array, time: number, tau: number): void;
  /**
   * The outflows over a step, for a scheme whose flux is not locally conservative. x is the solution for the right-hand
   * side b.
   */
  reactions?(x: Float64Array, b: Float64Array, time: number, tau: number): Float64Array;
}

/** The terms of the mass balance, on the cells and faces that a rank owns. */
export interface MassBalanceTerms<Matrix> {
  /**
   * Adds to the two sums from `first` on: each cell's integral of storage p + biot div u, and the sum of the two parts' sizes;
   * or its integrals of p and of 1, if it is wet.
   */
  addCellTerms(sums: ExactSums, first: number, what: "content" | "pressure", x: Float64Array, matrix: Matrix): void;
  /** The outflow through each face of the boundary. */
  outflows(x: Float64Array, matrix: Matrix): Float64Array;
  /** A copy of the rows of the cells' mean pressures. */
  meanRows(b: Float64Array): Float64Array;
}

/** The cells as a network through which fluid flows. A cell is known by its index in the arrays of the rock. */
export interface PoreCells {
  readonly rock: Rock;
  readonly owned: readonly number[];
  /** The owned cells that have a face with a given pressure. */
  readonly drained: readonly number[];
  /** The position of a cell's mean pressure in a vector. */
  rowOf(cell: number): number;
  /** The cells that share a face with an owned one. They may be ghosts, or on a grid the sites outside it. */
  neighboursOf(cell: number): number[];
  numberOf(cell: number): number;
  placeOf(cell: number): string;
}

/** A `Matrix` stays the same object while the solver's operator and preconditioner do, and its members join the system of a step. */
export interface BiotSystem<Matrix extends object> {
  readonly units: SolverUnits;
  readonly dimension: number;
  readonly massBalanceTerms: MassBalanceTerms<Matrix>;
  /** The connections of each well. */
  readonly connections: readonly (readonly WellConnection[])[];
  /** Whether the system has further unknowns, such as a temperature, which a constant pressure acts on. */
  readonly isExtended?: boolean;
  /** Lists the cells, if each has a mass balance of its own. */
  poreCells(): PoreCells | undefined;
  vector(): Float64Array;
  setInitial(x: Float64Array): void;
  loadsOf(problem: BiotProblem): BiotLoads<Matrix>;
  /** Sets the solver up for a step of length `tau`, and returns the step's matrix. */
  setUp(solver: LinearSolver, tau: number, regime: Regime, extra?: ExtraStorage): Promise<Matrix>;
  /** out = A x, or only minus the fluid content, in the owned rows. */
  apply(part: "whole" | "content", out: Float64Array, x: Float64Array, matrix: Matrix): void;
  /** out = -(biot p, div w), the action of the pressure on the solid */
  pressureCoupling(out: Float64Array, x: Float64Array): void;
  /** Zeroes the pressure in dry cells. */
  clearDry(x: Float64Array): void;
  shiftPressure(x: Float64Array, by: number): void;
  scaleFlux(x: Float64Array, factor: number): void;
  /** `tau` is the length of step that the flux is scaled by. */
  probes(state: PoroelasticState, tau: number): Promise<Record<string, ProbeValues>>;
  errors(state: PoroelasticState, tau: number, time: number): Promise<Record<string, number>>;
  fields(state: PoroelasticState, tau: number): OutputFields;
}
