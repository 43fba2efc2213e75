/** The structured data inside the `bytes` fields of `porolith.proto`. */
import type { Problem } from "../src/case/problem.js";
import type { Address } from "../src/comm/sockets.js";
import type { Traffic } from "../src/comm/traffic.js";
import type { CheckpointPiece, SavedState } from "../src/io/state-files.js";
import type { Toolchain } from "../src/kernel/compiler.js";
import type { Backend } from "../src/kernel/runtime.js";
import type { Observation, ProblemStatistics } from "../src/models/model.js";
import type { Breakdown } from "../src/runtime/stopwatch.js";

/** A rank's first message, which says who and where it is. */
export interface Registration {
  readonly rank: number;
  readonly host: string;
  readonly pid: number;
  readonly address: Address;
  /** The `machineIdentity` of its host. */
  readonly machine: string;
  /** The `processorIdentity` of its host. */
  readonly processor: string;
  /** The cores that it may run on, each as a list of its hardware threads. */
  readonly cores: readonly (readonly number[])[];
  /** The memory of the whole machine. */
  readonly memoryBytes: number;
}

/** What the coordinator tells one rank alone. */
export interface RankPlacement {
  /** The hardware threads to bind to, if any. */
  readonly cpus?: readonly number[];
  /** Ranks prepare their kernels in turns, so that of those who share a cache only one compiles. */
  readonly turn: number;
}

/** The count of turns: the first rank on each kind of processor, the first on each other host, and the rest. */
export const TURNS = 3;

/** What the coordinator tells all ranks. */
export interface JobSpecification {
  readonly job: Job;
  /** The address of each rank's inbox, indexed by rank. */
  readonly addresses: readonly Address[];
}

/** What every rank is to do. */
export interface Job {
  readonly problem: Problem;
  readonly statistics: ProblemStatistics;
  readonly threads: number;
  readonly backend: Backend;
  /** Whether a host that cannot run native kernels may use JavaScript. */
  readonly mayFallBack: boolean;
  /** The coordinator's toolchain, for hosts that have no compiler. */
  readonly toolchain?: Toolchain;
  /** The restart length of GMRES. */
  readonly restart: number;
  /** The folder for results. */
  readonly out: string;
  /** Where the run starts from: step 0, with no vectors, unless it is resumed. */
  readonly saved: SavedState;
}

/** Rank 0's report of a solved time step. */
export interface StepReport {
  readonly time: number;
  readonly iterations: number;
  readonly residual: number;
  readonly observation: Observation;
  /** The index of this step's field files, relative to the results, if it wrote them. */
  readonly fieldFile?: string;
  readonly isLast: boolean;
}

/** A rank's report that its piece of a checkpoint is on disk. */
export interface PieceReport extends Pick<SavedState, "step" | "clock" | "arrays" | "vectors" | "memories"> {
  readonly piece: CheckpointPiece;
}

/** A rank's report at the end of a job. */
export interface FinalReport {
  readonly seconds: { readonly setup: number; readonly solve: number; readonly output: number };
  readonly breakdown: Breakdown;
  readonly traffic: Traffic;
  readonly peakMemoryBytes: number;
  readonly errors: Record<string, number>;
}

/** Where the solver stands. Steps count from 1, with 0 for an initial equilibrium, and their count may be an estimate. The residual is relative. */
export interface Progress {
  readonly step: number;
  readonly steps: number;
  readonly iteration: number;
  readonly residual: number;
  readonly tolerance: number;
}
