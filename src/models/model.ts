/** The interfaces between the models and the processes that run them. */
import { isSingleStep, looksBack, type Schedule } from "../case/schedule.js";
import type { Services } from "../comm/communicator.js";
import type { ExactSums } from "../comm/exact-sums.js";
import type { Numbering } from "../comm/ghosts.js";
import type { Space } from "../fem/grid/space.js";
import { readMeshState, writeMeshState } from "../io/mesh-state.js";
import type { CheckpointPiece, SavedState } from "../io/state-files.js";
import type { OutputFields } from "../io/vtk.js";
import type { KernelDefinition } from "../kernel/kernel.js";
import type { Precision } from "../kernel/language.js";
import type { Reals } from "../kernel/memory.js";
import type { Context } from "../solve/context.js";
import { GUESS_BASIS_SIZE, SHORTEST_CYCLE, type StepSystem, type SystemSolver } from "../solve/system-solver.js";

/** The statistics of a whole problem, found once before it is partitioned. They are plain data, which the ranks are sent. */
export interface ProblemStatistics {
  readonly precision: Precision;
  /** The size of the stiffest material, which serves as the unit of stress. */
  readonly stressUnit: number;
  /** The permeability of the most permeable rock, in m^2. */
  readonly mostPermeability?: number;
  readonly mostViscosity?: number;
  readonly mostStorage?: number;
  /** The ratio of the largest shear modulus to the least. */
  readonly stiffnessContrast?: number;
  /** The largest ratio of lambda to mu. */
  readonly mostLambdaRatio?: number;
  /** The largest ratio between a cell's permeabilities along two axes. */
  readonly anisotropy?: number;
  /** On a grid, the count of axes along which permeability or storage varies. */
  readonly flowAxes?: number;
  /** On a grid, the range of layers along the last axis that have wet cells. */
  readonly wetLayers?: readonly [from: number, to: number];
  /** Whether a constant could be added to the pressure. */
  readonly hasPressureNullSpace?: boolean;
  /** The shortest time in which a flux relaxes. */
  readonly leastRelaxation?: number;
  readonly warnings: readonly string[];
}

/** The resources of a run, and the longest Krylov cycle that they must hold. */
export interface RunShape {
  readonly ranks: number;
  readonly threads: number;
  readonly restart: number;
}

/** How a problem would be solved. On a mesh, `cells` is one count, and a part has no `first` cell. */
export interface RunPlan {
  readonly statistics: ProblemStatistics;
  /** The peak of all processes together, beyond what they take at rest. */
  readonly dataBytes: number;
  /** A forecast of the further bytes for the factors of a direct solver, which one process holds. */
  readonly factorBytes?: number;
  readonly levels: { readonly cells: number[]; readonly unknowns: number; readonly on: "ranks" | "coordinator" }[];
  /** For each rank, its first cell, and its count of cells along each axis. */
  readonly partition: { readonly first: readonly number[]; readonly cells: number[] }[];
}

/** The equations of one problem, before anything large is made. */
export interface Physics {
  readonly unknowns: number;
  /** The finite element space, if the problem is on a grid. */
  readonly space?: Space;
  /**
   * Plans a run, and checks all that can only be checked on the whole mesh. Before that, `checkFit` is told the least memory that
   * the data takes, and perhaps how much it is expected to take.
   */
  outline(run: RunShape, checkFit: (dataBytes: number, expectedBytes?: number) => void): RunPlan;
  model(statistics: ProblemStatistics): Model;
}

/** All that the processes need to know of a model. */
export interface Model {
  readonly kernels: readonly KernelDefinition[];
  /** The coordinator's side of the solver. */
  services(ranks: number, context: Context): Services;
  start(context: Context): Promise<LocalProblem>;
}

/** Says what the rows of a rank's system stand for, so that a message can name one. */
export interface RowMap {
  /** The names of the fields. The components of a vector may each repeat its name. */
  readonly fields: readonly string[];
  forEachOwned(visit: (row: number, field: number) => void): void;
  /** The global number of an owned row. */
  numberOf(row: number): number;
  /** Describes the cell of an owned row. */
  placeOf(row: number): string;
}

/** One rank's part of a run, at its initial state. */
export interface LocalProblem {
  readonly simulation: Simulation;
  readonly solver: SystemSolver;
  readonly rows: RowMap;
  /** The cells that the rank owns, for the log. */
  readonly cells: unknown;
  /** Picks out the entries of x by which the error of a step is judged. */
  watchedIn(x: Float64Array): Float64Array;
  /** Adds a term for each of those entries to one of some exact sums. */
  addWatched(sums: ExactSums, which: number, terms: Float64Array): void;
  writeState(out: string, step: number, vectors: readonly Reals[]): { arrays: number; piece: CheckpointPiece };
  readState(out: string, saved: SavedState, vectors: readonly Reals[]): void;
  /** Writes the rank's field files, and returns the path of the step's index, within `out`. */
  writeFields(out: string, step: number): string;
}

/** A step in the form of backward Euler's: of length `tau` from the state `past`, with the loads of the time `to`. */
export interface TimeStep {
  readonly from: number;
  readonly to: number;
  /** The length of the step, which is infinite for a steady state. */
  readonly tau: number;
  readonly past: Float64Array;
  /** The steps that are done since the start, or since the last jump in the wells or loads. */
  readonly smoothSteps?: number;
}

/** The solver as a simulation sees it. The type parameters are those of the model's own `SystemSolver`. */
export interface LinearSolver<Description = unknown, Level = unknown> {
  /**
   * Sets the solver up for a matrix, whose description is asked for only if `key` or `tau` has changed. A matrix that
   * is given with its step length `tau` may be preconditioned as that of a nearby length, which is then described too.
   */
  setUp(key: string, describe: (tau: number) => Description, tau?: number): Promise<Level>;
  /** A main solve is one for the model's unknowns. Any other starts from x = 0. Returns its iterations, or throws. */
  solve(x: Float64Array, system: StepSystem, isMain: boolean): Promise<number>;
}

/** A model's state on one rank. With x, `tau` and `memory`, it is known in full. */
export interface Simulation {
  /** The unknowns, with valid ghosts. */
  readonly x: Float64Array;
  /** The length of the step that led to x, if x is scaled by it. */
  tau: number;
  /** What else a step needs of the last, such as a velocity, in vectors like x. Only `accept` changes them. */
  readonly memory?: readonly Float64Array[];
  /** Whether the initial state is zero everywhere. */
  readonly startsFromZero: boolean;
  /** Solves what must precede the first step, also in a run that resumes. */
  prepare?(solver: LinearSolver): Promise<void>;
  /** Derives the other vectors of `memory` from the first, which is all that a checkpoint of version 1 restores. */
  completeMemory?(time: number): void;
  /** Takes x to the end of a step. */
  advance(step: TimeStep, solver: LinearSolver): Promise<void>;
  /** Commits the last step, which will not be taken again. */
  accept?(): void;
  /** The model's entries in the summary of the step that was just solved. */
  observe(): Promise<Observation>;
  /** Relative L2 errors of the fields that have an exact solution. */
  errors(time: number): Promise<Record<string, number>>;
  fields(): OutputFields;
}

export type ProbeValues = Record<string, number | number[]>;

export interface WellValues {
  /** The rate of flow into the rock. */
  readonly rate: number;
  /** The pressure at the well's first point. */
  readonly pressure: number;
  /** The temperature of the fluid that passes, in a model with heat. */
  readonly temperature?: number;
}

export interface PoreValues {
  readonly porosity: number;
  /** The porosity without the closed pores. */
  readonly openPorosity: number;
  /** The column of the tensor for this step's axis. */
  readonly permeability: readonly number[];
}

/** The entries of one step in the summary. */
export interface Observation {
  /** The step's imbalance of fluid volume, over the largest term of the balance. */
  readonly massBalance?: number;
  /** The volume average of the pressure. */
  readonly meanPressure?: number;
  /** The volume average in Poisson's problem, in place of the two above. */
  readonly mean?: number;
  /** The kinetic and stored energy of a viscoelastic model, in J, or in 2D J/m. */
  readonly energy?: number;
  /** The volume of a shape, and in a flow the force of the fluid on its surface. In 2D it is a metre thick. */
  readonly volume?: number;
  readonly force?: readonly number[];
  readonly probes: Record<string, ProbeValues>;
  readonly wells?: Record<string, WellValues>;
  /** The results for a voxel image, which takes a step for each axis. */
  readonly pores?: PoreValues;
  /** In a nonlinear model, the relative residual after each of Newton's iterations, over which a step's iterations are summed. */
  readonly newtonResiduals?: readonly number[];
}

/** The members of a local problem whose vectors are single arrays with a global numbering. Error control looks at the `watched` entries. */
export function numberedState(
  numbering: Numbering,
  watched: () => readonly number[],
): Pick<LocalProblem, "watchedIn" | "addWatched" | "writeState" | "readState"> {
  return {
    watchedIn: (x) => Float64Array.from(watched(), (i) => x[i]),
    addWatched: (sums, which, terms) => sums.addAll(which, terms),
    writeState: (out, step, vectors) => ({ arrays: 1, piece: writeMeshState(out, step, numbering, vectors) }),
    readState: (out, saved, vectors) => readMeshState(out, saved, numbering, vectors),
  };
}

/** The bytes for each unknown in the vectors of the Krylov method and the time loop, if a typical solve takes so many iterations. */
export function solverBytes(
  schedule: Schedule,
  { restart }: RunShape,
  precision: Precision,
  iterations: number,
): number {
  const steps = isSingleStep(schedule) ? 1 : schedule.steps.kind === "equal" ? schedule.steps.count : Infinity;
  const real = precision === "f32" ? 4 : 8;
  // The Krylov space grows as it is needed; in single precision a solve takes two cycles.
  const cycle = Math.min(restart, Math.max(SHORTEST_CYCLE, precision === "f32" ? iterations / 2 + 1 : iterations));
  const krylov = real * (2 * cycle + 1 + Math.min(steps - 1, GUESS_BASIS_SIZE + 1));
  // x, b, a widened direction and the x of earlier steps; the weights; the preconditioner's right-hand side.
  return krylov + (3 + Number(steps > 1) + 2 * Number(looksBack(schedule))) * 8 + 4 + real;
}
