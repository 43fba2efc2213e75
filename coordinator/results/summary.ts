/** The summary of a run, which `run` returns and `summary.json` stores. */
import type { FinalReport, StepReport } from "../../proto/payloads.js";
import type { Traffic } from "../../src/comm/traffic.js";
import type { Backend } from "../../src/kernel/runtime.js";
import type { Observation } from "../../src/models/model.js";
import { peakMemoryBytes } from "../../src/runtime/system.js";
import { groupBy, sum } from "../../src/runtime/util.js";
import type { CoordinatorLoad, JobOutcome } from "../outcome.js";
import type { Plan } from "../plan.js";

/** The version of the results format: `summary.json`, `probes.csv` and the field files. */
const RESULTS_VERSION = 1;

/** The values at one probe. Vectors have three entries, also in 2D. */
export interface ProbeSummary {
  readonly displacement?: number[];
  readonly flux?: number[];
  readonly pressure?: number;
  /** The total stress, with tension positive. Symmetric tensors have the entries xx, yy, zz, xy, yz, xz. */
  readonly stress?: number[];
  readonly effectiveStress?: number[];
  readonly strain?: number[];
  /** The solution of `model: poisson`. */
  readonly value?: number;
  /** Other models give their fields and outputs by name, and whole tensors row by row. */
  readonly [quantity: string]: number | number[] | undefined;
}

/** The results of one time step. */
export interface StepSummary extends Omit<Observation, "probes"> {
  readonly time: number;
  readonly iterations: number;
  /** The weighted norm of the true residual, over that of the right-hand side. */
  readonly residual: number;
  readonly probes: Record<string, ProbeSummary>;
}

/** The contents of `summary.json`. All quantities are in SI units. */
export interface Summary {
  readonly version: number;
  readonly unknowns: number;
  readonly ranks: number;
  readonly threads: number;
  readonly backend: Backend;
  /** The floating-point precision inside the preconditioner. */
  readonly precision: "single" | "double";
  /** The wall time by phase. `total` also covers reading the case, starting processes and compiling kernels. */
  readonly seconds: { readonly setup: number; readonly solve: number; readonly output: number; readonly total: number };
  /** Rank 0's `solve` seconds by phase, and by phase on each level, finest first. */
  readonly breakdown: { readonly phases: Record<string, number>; readonly levels: Record<string, number>[] };
  /** The peak memory, summed over all processes. */
  readonly peakMemoryBytes: number;
  /** The hosts on which the ranks ran. */
  readonly hosts: { readonly name: string; readonly ranks: number }[];
  /** The hardware threads that the ranks could use, on all hosts together. */
  readonly cores: number;
  /** The traffic during the solves of the rank that sent the most bytes. */
  readonly traffic: Readonly<Traffic>;
  /** The coordinator's own peak memory, and its part in the solves. */
  readonly coordinator: Readonly<CoordinatorLoad> & { readonly peakMemoryBytes: number };
  /** All time steps, including those before a resumption. */
  readonly steps: StepSummary[];
  readonly resumedFromStep?: number;
  /** Relative L2 errors at the end, of the fields that have an exact solution. */
  readonly errors?: Record<string, number>;
  /** The permeability tensor of `model: permeability`, row by row. */
  readonly permeability?: number[][];
  /** The volume fraction of the pores, in `model: permeability`. */
  readonly porosity?: number;
  /** The volume fraction of the pores that are not closed, in `model: permeability`. */
  readonly openPorosity?: number;
  readonly warnings: string[];
  /** The folder that holds the results. */
  readonly out: string;
}

export function stepSummary({ time, iterations, residual, observation }: StepReport): StepSummary {
  return { time, iterations, residual, ...observation };
}

/** Joins the results of `model: permeability`, each of whose steps gives one column of the tensor. */
function poresOf(steps: readonly StepSummary[]): Pick<Summary, "permeability" | "porosity" | "openPorosity"> {
  const columns = steps.flatMap(({ pores }) => pores ?? []);
  if (columns.length === 0) return {};
  return { ...columns[0], permeability: columns.map((_, row) => columns.map(({ permeability }) => permeability[row])) };
}

export function summarise(
  { unknowns, ranks, threads, statistics }: Plan,
  { job, registrations, reports, load }: JobOutcome,
  run: Pick<Summary, "steps" | "resumedFromStep" | "warnings" | "out"> & { seconds: number; callerBytes: number },
): Summary {
  const longest = (phase: keyof FinalReport["seconds"]) => Math.max(...reports.map(({ seconds }) => seconds[phase]));
  const { errors, breakdown } = reports[0];
  const hardwareThreads = registrations.flatMap(({ machine, cores }) => cores.flat().map((cpu) => `${machine} ${cpu}`));
  return {
    version: RESULTS_VERSION,
    unknowns,
    ranks,
    threads,
    backend: job.backend,
    precision: statistics.precision === "f32" ? "single" : "double",
    seconds: { setup: longest("setup"), solve: longest("solve"), output: longest("output"), total: run.seconds },
    breakdown,
    peakMemoryBytes: run.callerBytes + peakMemoryBytes() + sum(reports.map((report) => report.peakMemoryBytes)),
    hosts: groupBy(registrations, ({ host }) => host).map((ranks) => ({ name: ranks[0].host, ranks: ranks.length })),
    cores: new Set(hardwareThreads).size,
    traffic: reports.map(({ traffic }) => traffic).reduce((a, b) => (b.bytes > a.bytes ? b : a)),
    coordinator: { ...load, peakMemoryBytes: peakMemoryBytes() },
    steps: run.steps,
    ...(run.resumedFromStep !== undefined && { resumedFromStep: run.resumedFromStep }),
    ...(Object.keys(errors).length > 0 && { errors }),
    ...poresOf(run.steps),
    warnings: run.warnings,
    out: run.out,
  };
}
