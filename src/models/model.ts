import type { Space } from "../fem/space.js";
import type { OutputFields } from "../io/vtk.js";
import type { Precision } from "../kernel/language.js";
import type { Grid } from "../mesh/grid.js";
import type { SiteData } from "../mesh/site-data.js";
import type { Subdomain } from "../mesh/subdomain.js";
import type { Context } from "../solve/context.js";
import type { Discretisation, GridLevel } from "../solve/discretisation.js";
import type { StepSystem } from "../solve/grid-solver.js";

/** What is learnt by looking at the whole problem once, before it is shared out. Plain data. */
export interface Survey {
  readonly precision: Precision;
  /** The size of the stiffest material, which serves as the unit of stress. */
  readonly stressUnit: number;
  /** Of the most permeable rock, in m^2. */
  readonly mostPermeability?: number;
  /** Set if some wet rock is so much tighter than that as to be a barrier, to the permeability below which it is. */
  readonly barrierPermeability?: number;
  /** Whether a constant could be added to the pressure. */
  readonly pressureFloats?: boolean;
  readonly warnings: readonly string[];
}

/** The equations of one problem, before anything large is made. */
export interface Physics {
  readonly space: Space;
  /** The least that the model can take, known without a look at the mesh. */
  readonly leastFootprint: Footprint;
  /** Also checks all that can only be checked on the whole mesh. */
  survey(): { survey: Survey; footprint: Footprint };
  model(survey: Survey): Model;
}

/** A physical model on a grid: all that the processes and the time loop need to know of it. */
export interface Model {
  readonly discretisation: Discretisation;
  /** Reads materials and boundary kinds for one rank, and starts from the initial state. */
  start(subdomain: Subdomain, context: Context): Simulation;
}

/** A step in the form of backward Euler's: of length `tau` from the state `past`, with the loads of the time `to`. */
export interface TimeStep {
  readonly from: number;
  readonly to: number;
  /** Infinite for a steady state. */
  readonly tau: number;
  readonly past: Float64Array;
}

export interface LinearSolver {
  /** For the matrix of these properties, which are asked for only if `key` is another than last time. */
  setUp(key: string, properties: () => SiteData): Promise<GridLevel>;
  /** A main solve is one for the model's unknowns. Any other starts from x = 0. Throws if it does not converge. */
  solve(x: Float64Array, system: StepSystem, isMain: boolean): Promise<void>;
}

/** A model's state on one rank. With x and `tau`, it is known in full. */
export interface Simulation {
  /** The unknowns, with valid ghosts. */
  readonly x: Float64Array;
  /** That of the step which led to x, if x is scaled by it. */
  tau: number;
  /** Whether the initial state is zero everywhere. */
  readonly startsFromZero: boolean;
  /** The array of x by which the error of a step is judged. */
  readonly watched: number;
  /** What must be solved before the first step, also by a run that resumes. */
  prepare?(solver: LinearSolver): Promise<void>;
  /** Takes x to the end of a step. */
  advance(step: TimeStep, solver: LinearSolver): Promise<void>;
  /** The model's entries in the summary of the step that was just solved. */
  observe(): Promise<Observation>;
  /** Relative L2 errors of the fields that have an exact solution. */
  errors(time: number): Promise<Record<string, number>>;
  fields(): OutputFields;
}

export type ProbeValues = Record<string, number | number[]>;

export interface WellValues {
  /** Into the rock. */
  readonly rate: number;
  /** At the well's first point. */
  readonly pressure: number;
}

export interface Observation {
  readonly probes: Record<string, ProbeValues>;
  readonly wells?: Record<string, WellValues>;
  readonly massBalance?: number;
  readonly meanPressure?: number;
  readonly mean?: number;
}

/** What a model adds to the memory of the solver's vectors. */
export interface Footprint {
  /** Properties, coefficients and patch data, on every level. */
  readonly bytesPerSite: number;
  /** Materials, output and the like. */
  readonly bytesPerFineCell: number;
  /** What every process takes to read the case's files. */
  readonly readingBytes: number;
  /** The shared patch factors of the processes that smooth on these grids. */
  factorBytes(grids: readonly Grid[], ranks: number): number;
  /** Of a typical solve: that many vectors of the Krylov basis come into use. */
  readonly iterations: number;
}
