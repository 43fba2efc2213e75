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
  start(subdomain: Subdomain): { properties: SiteData; simulate(level: GridLevel, context: Context): Simulation };
}

/** A model's state on one rank. */
export interface Simulation {
  /** The unknowns, with valid ghosts. */
  readonly x: Float64Array;
  /** Whether the initial state is zero everywhere. */
  readonly startsFromZero: boolean;
  /** The system of the step that leads from the state in x to `time`. */
  stepTo(time: number): StepSystem;
  /** The model's entries in the summary of the step that was just solved. */
  observe(): Promise<Observation>;
  /** Relative L2 errors of the fields that have an exact solution. */
  errors(time: number): Promise<Record<string, number>>;
  fields(): OutputFields;
}

export type ProbeValues = Record<string, number | number[]>;

export interface Observation {
  readonly probes: Record<string, ProbeValues>;
  readonly [total: string]: number | Record<string, ProbeValues>;
}

/** What a model adds to the memory of the solver's vectors. */
export interface Footprint {
  /** Properties, coefficients and patch data, on every level. */
  readonly bytesPerSite: number;
  /** Materials, output and the like. */
  readonly bytesPerFineCell: number;
  /** What every process takes to read the case's files. */
  readonly readingBytes: number;
  /** The shared patch factors of a process that smooths on the whole of these grids. */
  factorBytes(grids: readonly Grid[]): number;
  /** Of a typical solve: that many vectors of the Krylov basis come into use. */
  readonly iterations: number;
}
