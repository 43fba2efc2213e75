import type { FinalReport, StepReport } from "../../proto/payloads.js";
import type { Traffic } from "../../src/comm/traffic.js";
import type { Backend } from "../../src/kernel/runtime.js";
import type { Observation } from "../../src/models/model.js";
import { peakMemoryBytes } from "../../src/runtime/system.js";
import { groupBy, sum } from "../../src/runtime/util.js";
import type { Plan } from "../plan.js";
import type { Load } from "../supervision/server.js";
import type { Outcome } from "../supervision/supervision.js";

/** The version of the results format: `summary.json`, `probes.csv` and the field files. */
const RESULTS_VERSION = 1;

/** Vectors have three entries, also in 2D. */
export interface ProbeSummary {
  readonly displacement?: number[];
  readonly flux?: number[];
  readonly pressure?: number;
  /** Tensors have the entries xx, yy, zz, xy, yz, xz. This one is total, and tension is positive. */
  readonly stress?: number[];
  readonly effectiveStress?: number[];
  readonly strain?: number[];
  /** Of `model: poisson`. */
  readonly value?: number;
  /** Other models give their fields and outputs by name, and whole tensors row by row. */
  readonly [quantity: string]: number | number[] | undefined;
}

export interface StepSummary extends Omit<Observation, "probes"> {
  readonly time: number;
  readonly iterations: number;
  /** The true residual, weighted, over the weighted right side. */
  readonly residual: number;
  readonly probes: Record<string, ProbeSummary>;
}

/** What `summary.json` holds. All in SI units. */
export interface Summary {
  readonly version: number;
  readonly unknowns: number;
  readonly ranks: number;
  readonly threads: number;
  readonly backend: Backend;
  /** Inside the preconditioner. */
  readonly precision: "single" | "double";
  /** `total` also covers reading the case, starting processes and compiling kernels. */
  readonly seconds: { readonly setup: number; readonly solve: number; readonly output: number; readonly total: number };
  /** Rank 0's `solve` seconds by phase, and by phase on each level, finest first. */
  readonly breakdown: { readonly phases: Record<string, number>; readonly levels: Record<string, number>[] };
  /** Summed over all processes. */
  readonly peakMemoryBytes: number;
  /** Where the ranks ran. */
  readonly hosts: { readonly name: string; readonly ranks: number }[];
  /** The hardware threads that the ranks could use, on all hosts together. */
  readonly cores: number;
  /** What the rank that sent the most has sent during the solves. */
  readonly traffic: Readonly<Traffic>;
  /** The coordinator's own peak memory, and its share of the solves. */
  readonly coordinator: Readonly<Load> & { readonly peakMemoryBytes: number };
  /** Those before a resumption too. */
  readonly steps: StepSummary[];
  readonly resumedFromStep?: number;
  /** Relative L2 errors at the end, of the fields that have an exact solution. */
  readonly errors?: Record<string, number>;
  /** Of `model: permeability`: the tensor row by row, the share of the pores, and that of those which are not closed. */
  readonly permeability?: number[][];
  readonly porosity?: number;
  readonly openPorosity?: number;
  readonly warnings: string[];
  /** The folder that holds the results. */
  readonly out: string;
}

export function stepSummary({ time, iterations, residual, observation }: StepReport): StepSummary {
  return { time, iterations, residual, ...observation };
}

function poresOf(steps: readonly StepSummary[]): Pick<Summary, "permeability" | "porosity" | "openPorosity"> {
  const columns = steps.flatMap(({ pores }) => pores ?? []);
  if (columns.length === 0) return {};
  return { ...columns[0], permeability: columns.map((_, row) => columns.map(({ permeability }) => permeability[row])) };
}

export function summarise(
  { unknowns, ranks, threads, statistics }: Plan,
  { job, registrations, reports, load }: Outcome,
  run: Pick<Summary, "steps" | "resumedFromStep" | "warnings" | "out"> & { seconds: number; callerBytes: number },
): Summary {
  const longest = (phase: keyof FinalReport["seconds"]) => Math.max(...reports.map(({ seconds }) => seconds[phase]));
  const [{ errors, breakdown }] = reports;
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
    cores: new Set(registrations.flatMap(({ machine, cores }) => cores.flat().map((cpu) => `${machine} ${cpu}`))).size,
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
