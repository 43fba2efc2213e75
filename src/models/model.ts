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

/** What is learnt by looking at the whole problem once, before it is shared out. Plain data. */
export interface ProblemStatistics {
  readonly precision: Precision;
  /** The size of the stiffest material, which serves as the unit of stress. */
  readonly stressUnit: number;
  /** Of the most permeable rock, in m^2. */
  readonly mostPermeability?: number;
  readonly mostViscosity?: number;
  readonly mostStorage?: number;
  /** Set if some wet rock is so much tighter than that as to be a barrier, to the permeability below which it is. */
  readonly barrierPermeability?: number;
  /** Whether a constant could be added to the pressure. */
  readonly hasPressureNullSpace?: boolean;
  /** The shortest time in which a flux relaxes. */
  readonly leastRelaxation?: number;
  readonly warnings: readonly string[];
}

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
  /** Besides that, a forecast for the factors of a direct solver, which one process holds. */
  readonly factorBytes?: number;
  readonly levels: { readonly cells: number[]; readonly unknowns: number; readonly on: "ranks" | "coordinator" }[];
  /** By rank: its first cell, and its count of cells along each axis. */
  readonly partition: { readonly first: readonly number[]; readonly cells: number[] }[];
}

/** The equations of one problem, before anything large is made. */
export interface Physics {
  readonly unknowns: number;
  /** On a grid. */
  readonly space?: Space;
  /** Also checks all that can only be checked on the whole mesh. Before that, `checkFit` is told the least that the data takes, and perhaps what it is expected to. */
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

/** One rank's part of a run, at its initial state. */
export interface LocalProblem {
  readonly simulation: Simulation;
  readonly solver: SystemSolver;
  /** Those that it owns, for the log. */
  readonly cells: unknown;
  /** The entries by which the error of a step is judged, and how terms for each of them are summed. */
  watchedIn(x: Float64Array): Float64Array;
  addWatched(sums: ExactSums, which: number, terms: Float64Array): void;
  writeState(out: string, step: number, vectors: readonly Reals[]): { arrays: number; piece: CheckpointPiece };
  readState(out: string, saved: SavedState, vectors: readonly Reals[]): void;
  /** Returns the path of the step's index, within `out`. */
  writeFields(out: string, step: number): string;
}

/** A step in the form of backward Euler's: of length `tau` from the state `past`, with the loads of the time `to`. */
export interface TimeStep {
  readonly from: number;
  readonly to: number;
  /** Infinite for a steady state. */
  readonly tau: number;
  readonly past: Float64Array;
  /** The steps that are done since the start, or since the last jump in the wells or loads. */
  readonly smoothSteps?: number;
}

/** The types are those of the model's own `SystemSolver`. */
export interface LinearSolver<Description = unknown, Level = unknown> {
  /** For the matrix that is described, which is asked for only if `key` is another than last time. */
  setUp(key: string, describe: () => Description): Promise<Level>;
  /** A main solve is one for the model's unknowns. Any other starts from x = 0. Returns its iterations, or throws. */
  solve(x: Float64Array, system: StepSystem, isMain: boolean): Promise<number>;
}

/** A model's state on one rank. With x, `tau` and `memory`, it is known in full. */
export interface Simulation {
  /** The unknowns, with valid ghosts. */
  readonly x: Float64Array;
  /** That of the step which led to x, if x is scaled by it. */
  tau: number;
  /** What else a step needs of the last, such as a velocity, in vectors like x. Only `accept` changes them. */
  readonly memory?: readonly Float64Array[];
  /** Whether the initial state is zero everywhere. */
  readonly startsFromZero: boolean;
  /** What must be solved before the first step, also by a run that resumes. */
  prepare?(solver: LinearSolver): Promise<void>;
  /** A checkpoint of version 1 has restored only the first vector of `memory`, at this time. The others must follow from it. */
  completeMemory?(time: number): void;
  /** Takes x to the end of a step. */
  advance(step: TimeStep, solver: LinearSolver): Promise<void>;
  /** That step stands, and will not be taken again. */
  accept?(): void;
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
  /** Of the fluid that passes, in a model with heat. */
  readonly temperature?: number;
}

export interface PoreValues {
  readonly porosity: number;
  /** Without the closed pores. */
  readonly openPorosity: number;
  /** The column of the tensor for this step's axis. */
  readonly permeability: readonly number[];
}

export interface Observation {
  /** The step's imbalance of fluid volume, over the largest term of the balance. */
  readonly massBalance?: number;
  /** The volume average. */
  readonly meanPressure?: number;
  /** Of `model: poisson`, in place of the two above. */
  readonly mean?: number;
  /** Of a viscoelastic model: kinetic and stored, in J, or in 2D J/m. */
  readonly energy?: number;
  /** On a shape: its volume, and in a flow the force of the fluid on its surface. In 2D it is a metre thick. */
  readonly volume?: number;
  readonly force?: readonly number[];
  readonly probes: Record<string, ProbeValues>;
  readonly wells?: Record<string, WellValues>;
  /** Of `model: permeability`, which takes a step for each axis. */
  readonly pores?: PoreValues;
  /** Of a nonlinear model: the relative residual after each of Newton's iterations, over which a step's iterations are summed. */
  readonly newtonResiduals?: readonly number[];
}

/** The parts of a share whose vectors are one array, by a numbering. Error control looks at the `watched` entries. */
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

/** For each unknown: the vectors of the Krylov method and the time loop, if a typical solve takes so many iterations. */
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
  // x, b, a widened direction and the x of earlier steps; the weights; the preconditioner's right side.
  return krylov + (3 + Number(steps > 1) + 2 * Number(looksBack(schedule))) * 8 + 4 + real;
}
